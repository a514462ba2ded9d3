// Seeded histories of a market whose covariance is known.
import { normalsOf } from './series.js';

const ROWS_PER_YEAR = 252;

/**
 * For each factor, its moves in one row. A factor is {volatility, loadings}, on common normals and one of its own. With
 * `freedom` they are a multivariate Student t of the same covariance.
 */
export function movesOf(seed, factors, rows, freedom = 0) {
  const common = factors[0].loadings.length;
  const width = common + factors.length + freedom;
  const normals = normalsOf(seed, rows * width);
  const byRow = Array.from({ length: rows }, (_, t) => normals.slice(t * width, (t + 1) * width));
  const scales = byRow.map((z) => (freedom ? Math.sqrt(freedom - 2) / Math.hypot(...z.slice(-freedom)) : 1));
  return factors.map(({ volatility, loadings }, i) => {
    const own = Math.sqrt(1 - Math.hypot(...loadings) ** 2);
    return byRow.map((z, t) => {
      const driver = loadings.reduce((total, loading, k) => total + loading * z[k], own * z[common + i]);
      return (volatility / Math.sqrt(ROWS_PER_YEAR)) * scales[t] * driver;
    });
  });
}

function correlationOf(factors) {
  const entry = (a, b) => a.loadings.reduce((total, loading, k) => total + loading * b.loadings[k], 0);
  return factors.map((a) => factors.map((b) => (a === b ? 1 : entry(a, b))));
}

/** The levels that make these moves and end at `last`. */
export function levelsOf(moves, last) {
  const levels = [last];
  for (const move of moves.toReversed()) levels.push(levels.at(-1) - move);
  return levels.reverse();
}

export const pricesOf = (moves, spot) => levelsOf(moves, 0).map((level) => spot * Math.exp(level));

/** Equal holdings of stocks at 100, with a volatility of 30% and a correlation of 0.36. */
export function stocksOf(count) {
  const factors = Array.from({ length: count }, () => ({ volatility: 0.3, loadings: [0.6] }));
  const positions = factors.map((_, i) => ({ id: `shares ${i}`, type: 'stock', asset: `S${i}`, quantity: 10 }));
  const book = { type: 'portfolio', horizon: { days: 1 }, positions };
  return {
    factors,
    known: { ...book, correlation: 0.36, assets: factors.map((_, i) => ({ id: `S${i}`, spot: 100, volatility: 0.3 })) },
    fittedTo: (moves, history = {}) => ({
      ...book,
      history: { use: 'fit', ...history },
      assets: moves.map((own, i) => ({ id: `S${i}`, prices: pricesOf(own, 100) })),
    }),
  };
}

/** Shares, bought and sold options and bonds, on three assets and a curve of three nodes. */
export function deskOf() {
  const assets = [
    { id: 'A', spot: 100, volatility: 0.25, loadings: [0.7, 0.1] },
    { id: 'B', spot: 50, volatility: 0.4, loadings: [0.6, 0.2] },
    { id: 'C', spot: 20, volatility: 0.3, loadings: [0.5, -0.1] },
  ];
  const nodes = [
    { tenor: '1Y', rate: 0.03, volatility: 0.008, loadings: [0.2, 0.85] },
    { tenor: '5Y', rate: 0.035, volatility: 0.01, loadings: [0.2, 0.95] },
    { tenor: '10Y', rate: 0.04, volatility: 0.009, loadings: [0.15, 0.93] },
  ];
  const option = { type: 'european', maturity: 0.25 };
  const book = {
    type: 'portfolio',
    asOf: '2025-06-30',
    horizon: { days: 10 },
    positions: [
      { id: 'shares', type: 'stock', asset: 'A', quantity: 1000 },
      { id: 'hedge', type: 'stock', asset: 'C', quantity: -3000 },
      { ...option, id: 'puts', asset: 'B', right: 'put', strike: 48, quantity: -3000, impliedVolatility: 0.42 },
      { ...option, id: 'calls', asset: 'A', right: 'call', strike: 105, quantity: -1500 },
      { id: 'long note', type: 'bond', quantity: 600_000, coupon: 0.04, maturity: '2034-05-15' },
      { id: 'short note', type: 'bond', quantity: -400_000, coupon: 0.03, maturity: '2028-11-15' },
    ],
  };
  const factors = [...assets, ...nodes];
  const of = (field) => nodes.map((node) => node[field]);
  const curve = { id: 'UST', tenors: of('tenor') };
  return {
    factors,
    known: {
      ...book,
      assets: assets.map(({ id, spot, volatility }) => ({ id, spot, volatility })),
      curves: [{ ...curve, rates: of('rate'), volatility: of('volatility') }],
      correlation: correlationOf(factors),
    },
    fittedTo(moves, history = {}) {
      const rates = nodes.map(({ rate }, i) => levelsOf(moves[assets.length + i], rate));
      return {
        ...book,
        history: { use: 'fit', ...history },
        assets: assets.map(({ id, spot }, i) => ({ id, prices: pricesOf(moves[i], spot) })),
        curves: [{ ...curve, pastRates: rates[0].map((_, t) => rates.map((own) => own[t])) }],
      };
    },
  };
}
