// Curves, exchange rates and implied volatilities, replayed and fitted.
import { describe, expect, it } from 'vitest';
import { inverseNormal } from '../../../src/numerics/special.js';
import { mean, range, sampleVariance } from '../../../src/numerics/vectors.js';
import { compute, refusalOf } from '../../support/compute.js';
import { expectDerivativesToMatch } from '../../support/finite-differences.js';
import { blackScholes, described, returnsOf, run, sampleCorrelation } from './support.js';

const ROWS = 41;
const seriesOf = (level, size, phase) => range(ROWS).map((i) => level * Math.exp(size * Math.sin(i * i + phase)));
const changesOf = (series) => series.slice(1).map((value, i) => value - series[i]);
const findingsOf = (input) => described(input).findings;

const past = {
  stock: seriesOf(50, 0.02, 0),
  euro: seriesOf(1.1, 0.005, 1),
  short: seriesOf(0.03, 0.02, 2),
  long: seriesOf(0.04, 0.02, 2.5),
  implied: seriesOf(20, 0.05, 3),
};
const put = {
  id: 'put',
  type: 'european',
  asset: 'S',
  quantity: -10,
  right: 'put',
  strike: 48,
  maturity: 2,
  impliedVolatility: 0.3,
};
const payment = { id: 'payment', type: 'cash', quantity: 500, currency: 'EUR', maturity: 5 };

/** A stock in euros, a euro curve that moves and a dollar rate that does not. */
function bookOf(positions, history, { curve, ...more } = {}) {
  const pastRates = range(ROWS).map((i) => [past.short[i], past.long[i]]);
  return {
    type: 'portfolio',
    asOf: '2024-03-01',
    currency: 'USD',
    horizon: { days: 3 },
    rate: 0.05,
    assets: [
      { id: 'S', currency: 'EUR', prices: past.stock, volatilityShock: { pastVolatilities: past.implied } },
      { id: 'EURUSD', foreignCurrency: 'EUR', prices: past.euro },
    ],
    curves: [{ id: 'EUR', currency: 'EUR', tenors: ['1Y', '5Y'], pastRates, ...curve }],
    positions,
    history: { use: 'replay', ...history },
    ...more,
  };
}

function valueOf({ stock, euro, short, long, implied }, elapsed) {
  const rateTo = (years) => short + ((long - short) * (years - 1)) / 4;
  const [timeToExpiry, timeToPayment] = [2 - elapsed, 5 - elapsed];
  const volatility = (0.3 * implied) / past.implied.at(-1);
  const option = blackScholes(put, { spot: stock, timeToExpiry, rate: rateTo(timeToExpiry), volatility });
  return euro * (-10 * option + 500 * Math.exp(-rateTo(timeToPayment) * timeToPayment));
}

const mapFactors = (change) =>
  Object.fromEntries(Object.entries(past).map(([name, series]) => [name, change(series, name)]));
const isRate = (name) => name === 'short' || name === 'long';
const movesOf = (series, name) => (isRate(name) ? changesOf(series) : returnsOf(series));
const today = mapFactors((series) => series.at(-1));

function ewmaOf(moves, decay) {
  const variances = [mean(moves.map((move) => move ** 2))];
  for (const move of moves) variances.push(decay * variances.at(-1) + (1 - decay) * move ** 2);
  const next = variances.at(-1);
  return { next, moves: moves.map((move, t) => move * Math.sqrt(next / variances[t])) };
}

describe('a replay', () => {
  it.each([
    ['with aging', {}, true, (moves) => moves],
    ['at once', {}, false, (moves) => moves],
    ['filtered row by row', { filter: { type: 'ewma', decay: 0.9 } }, true, (moves) => ewmaOf(moves, 0.9).moves],
  ])('moves every kind of factor over three days, %s', (_, history, aging, rescale) => {
    const { losses } = run(bookOf([put, payment], history, { aging }));
    for (const s of range(ROWS - 3)) {
      const moved = mapFactors((series, name) => {
        const move = 3 * mean(rescale(movesOf(series, name)).slice(s, s + 3));
        return isRate(name) ? today[name] + move : today[name] * Math.exp(move);
      });
      expect(losses[s]).toBeCloseTo(valueOf(today, 0) - valueOf(moved, aging ? 3 / 252 : 0), 8);
    }
  });

  it('leaves a curve that has no history still, and says so if it has a volatility', () => {
    const curve = { pastRates: undefined, rates: [0.03, 0.04], volatility: 0.01 };
    const book = bookOf([payment], {}, { curve, aging: false });
    const value = 500 * Math.exp(-0.2) * today.euro;
    expect(run(book).losses[0]).toBeCloseTo(value * (1 - past.euro[3] / past.euro[0]), 9);
    expect(described(book).warnings).toEqual([
      { code: 'unused-in-replay', message: expect.stringContaining('"EUR" (which stayed still)') },
    ]);
  });

  it("has derivatives by today's par rates, spots and terms", () => {
    const bond = { id: 'bond', type: 'bond', quantity: 700, currency: 'EUR', coupon: 0.04, maturity: '2028-06-15' };
    const book = bookOf(
      [put, payment, bond],
      { filter: { type: 'ewma' } },
      { curve: { quote: 'par', rates: [0.031, 0.038] } },
    );
    book.assets = book.assets.map((asset) => ({ ...asset, spot: asset.prices.at(-1), volatility: 0.2 }));
    expectDerivativesToMatch(book, { step: 1e-6 });
  });
});

describe('a fit', () => {
  const names = { S: 'stock', EURUSD: 'euro', 'EUR/1Y': 'short', 'EUR/5Y': 'long', 'S/volatility': 'implied' };
  const moves = mapFactors(movesOf);

  it('correlates the assets, the nodes and the implied volatilities', () => {
    const { fitted } = findingsOf(bookOf([put], { use: 'fit' }));
    expect(fitted.factors).toEqual(Object.keys(names));
    const series = Object.values(names).map((name) => moves[name]);
    expect(fitted.correlation).toEqual(
      series.map((x) => series.map((y) => expect.closeTo(sampleCorrelation(x, y), 10))),
    );
    const annual = (name) => expect.closeTo(Math.sqrt(252 * sampleVariance(moves[name])), 10);
    expect(fitted.curves).toEqual([
      {
        id: 'EUR',
        tenors: ['1Y', '5Y'],
        rates: [today.short, today.long],
        volatility: [annual('short'), annual('long')],
      },
    ]);
    expect(fitted.assets[0].shockVolatility).toEqual(annual('implied'));
  });

  it('takes the next variance, and the correlation of the rescaled moves, from a filter', () => {
    const { fitted, filter } = findingsOf(bookOf([put], { use: 'fit', filter: { type: 'ewma' } }));
    const [stock, long] = [moves.stock, moves.long].map((series) => ewmaOf(series, 0.94));
    expect(filter.map(({ id }) => id)).toEqual(Object.keys(names));
    expect(fitted.assets[0].volatility).toBeCloseTo(Math.sqrt(252 * stock.next), 12);
    expect(fitted.curves[0].volatility[1]).toBeCloseTo(Math.sqrt(252 * long.next), 12);
    expect(fitted.correlation[0][3]).toBeCloseTo(sampleCorrelation(stock.moves, long.moves), 10);
  });

  it('draws a foreign payment with the variance of its history', () => {
    // Its logarithm moves by that of the euro, less 5 times the move of the 5-year rate.
    const variance = 3 * sampleVariance(moves.euro.map((move, t) => move - 5 * moves.long[t]));
    const convexity = (3 * sampleVariance(moves.euro)) / 2;
    const expected =
      -500 *
      Math.exp(-5 * today.long) *
      today.euro *
      Math.expm1(-convexity - inverseNormal(0.95) * Math.sqrt(variance));
    const model = bookOf([payment], { use: 'fit' }, { aging: false });
    const [{ estimate }] = compute({
      model,
      measures: [{ type: 'var', level: 0.95 }],
      sampling: { samples: 8192 },
    }).measures;
    expect(estimate).toBeNear(expected, { within: 0.01 * expected });
  });

  it('moves two volatilities as one if they have one history', () => {
    const assets = ['A', 'B'].map((id) => ({
      id,
      prices: past.stock,
      volatilityShock: { pastVolatilities: past.implied },
    }));
    const hedge = [
      { ...put, asset: 'A' },
      { ...put, id: 'hedge', asset: 'B', quantity: 10 },
    ];
    const { losses } = run(bookOf(hedge, { use: 'fit' }, { assets, curves: undefined }));
    expect(Math.max(...losses.map(Math.abs))).toBeLessThan(1e-4);
  });

  it('ties a volatility to its own asset alone if the request gives the correlation', () => {
    const book = bookOf([put], { use: 'fit' }, { correlation: 0.2 });
    const [asset, euro] = book.assets;
    const volatilityShock = {
      volatility: Math.sqrt(252 * sampleVariance(moves.implied)),
      correlation: sampleCorrelation(moves.stock, moves.implied),
    };
    const given = run({ ...book, assets: [{ ...asset, volatilityShock }, euro] }).losses;
    expect(run(book).losses).toEqual(given.map((loss) => expect.closeTo(loss, 7)));
  });

  it('refuses a moving curve that it knows nothing of', () => {
    const curve = { pastRates: undefined, rates: [0.03, 0.04], volatility: 0.01 };
    const request = { model: bookOf([payment], { use: 'fit' }, { curve }), measures: [{ type: 'mean' }] };
    expect(refusalOf(request)).toMatchObject({
      pointer: '/model/curves/0/volatility',
      detail: expect.stringContaining('"correlation"'),
    });
  });
});
