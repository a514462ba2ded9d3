// Large books and long histories, made from the desk and the rates book.
import { range } from '../../src/numerics/vectors.js';
import { spread } from '../../test/support/desks.js';
import { normalsOf } from '../../test/support/series.js';
import { assetLoadings, withModel } from './workloads.js';

/** The desk at a horizon of one day, with so many daily moves of each asset to replay or to fit. They share one factor. */
export function deskWithHistory(desk, use, rows) {
  const market = normalsOf(1, rows);
  const assets = desk.model.assets.map(({ id, spot, volatility }, i) => {
    const own = normalsOf(i + 2, rows);
    const prices = [spot];
    for (let row = 0; row < rows; row++) {
      prices.push(prices[row] * Math.exp((volatility / Math.sqrt(252)) * (0.6 * market[row] + 0.8 * own[row])));
    }
    return { id, prices: prices.reverse().map((price) => Number(price.toPrecision(6))) };
  });
  const request = withModel(desk, { horizon: { days: 1 }, correlation: undefined, history: { use }, assets });
  return use === 'replay' ? { ...request, sampling: {} } : request;
}

/**
 * Of every ten trades, four are options, two swaps, two bonds, one a stock and one a forward. The first curve discounts, and
 * the others are spreads over it, among which the bonds and the swaps' floating legs are shared out. All nodes move.
 */
export function mixedBook(desk, rates, size) {
  const assets = range(size.assets).map((i) => ({ ...desk.model.assets[i % desk.model.assets.length], id: `A${i}` }));
  const [base] = rates.model.curves;
  const curves = range(size.curves).map((c) =>
    c === 0 ? base : { ...base, id: `S${c}`, over: base.id, rates: base.rates.map(() => 0.001 * c), volatility: 0.003 },
  );
  const [bonds, swaps] = ['bond', 'swap'].map((type) => rates.model.positions.filter((trade) => trade.type === type));

  function tradeOf(i) {
    const [round, kind] = [Math.floor(i / 10), i % 10];
    const { id: asset, spot } = assets[Math.floor(spread(i, 2, 0, assets.length))];
    const { id: curve } = curves[round % curves.length];
    const quantity = Math.round(spread(i, 3, -100, 100));
    const terms = {
      asset,
      quantity,
      strike: Math.round(spot * spread(i, 5, 80, 120)) / 100,
      maturity: Math.round(spread(i, 7, 100, 2000)) / 1000,
    };
    if (kind < 4) return { type: 'european', right: kind % 2 ? 'call' : 'put', ...terms };
    if (kind < 6) return { ...swaps[(2 * round + kind) % swaps.length], forwardCurve: curve };
    if (kind < 8) return { ...bonds[(2 * round + kind) % bonds.length], curve };
    return kind === 8 ? { type: 'stock', asset, quantity } : { type: 'forward', ...terms };
  }

  // The nodes have three factors of their own: the level, the slope, and one that moves the spreads against the rates.
  const nodeLoadings = curves.flatMap((_, c) =>
    base.tenors.map((_, node) => [
      0.1,
      0,
      0,
      0,
      0,
      c ? -0.2 : 0.85,
      0.4 * (node / base.tenors.length - 0.5),
      c ? 0.8 : 0,
    ]),
  );
  return withModel(
    { ...desk, sensitivities: { wrt: ['spot', 'rate'] } },
    {
      asOf: rates.model.asOf,
      rate: undefined,
      assets,
      curves,
      correlation: { loadings: [...assets.map((_, i) => [...assetLoadings(i), 0, 0, 0]), ...nodeLoadings] },
      positions: range(size.trades).map((i) => ({ ...tradeOf(i), id: `T${i}` })),
    },
  );
}
