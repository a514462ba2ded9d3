import { describe, expect, it } from 'vitest';
import { dot, range, sampleVariance, sum } from '../../../src/numerics/vectors.js';
import { compute, refusalOf } from '../../support/compute.js';
import {
  blackScholes,
  bookOf,
  build,
  CLOSED_FORMS,
  described,
  presentValueOf,
  returnsOf,
  run,
  sampleCorrelation,
  SIMULATED,
} from './support.js';

const seriesOf = (phase, length = 41) =>
  range(length).map((i) => 100 * Math.exp(0.03 * Math.sin(i * i + phase) + 0.001 * i));
const prices = seriesOf(0);
const measures = [{ type: 'var', level: 0.9 }];

describe('a replay', () => {
  const replayOf = (positions, rows, history, asset) =>
    bookOf(positions, {
      horizon: rows / 252,
      asset: { prices, drift: 0, ...asset },
      history: { use: 'replay', ...history },
    });

  it('revalues an option in full under each overlapping return', () => {
    const book = replayOf([CLOSED_FORMS.put], 5);
    const value = (spot, timeToExpiry) =>
      blackScholes(CLOSED_FORMS.put, { ...book.assets[0], rate: 0.05, spot, timeToExpiry });
    expect(build(book).scenarios).toMatchObject({
      kind: 'given',
      count: 36,
      probabilities: undefined,
      dependent: true,
    });
    const { losses } = run(book);
    for (const s of range(36)) {
      expect(losses[s]).toBeCloseTo(value(100, 0.5) - value((100 * prices[s + 5]) / prices[s], 0.5 - 5 / 252), 11);
    }
  });

  it('takes the spot from the last price, and VaR from the latest returns', () => {
    const model = replayOf([{ type: 'stock', quantity: 3 }], 1, { window: 20 }, { spot: undefined });
    const losses = returnsOf(prices.slice(-21)).map((move) => -3 * prices[40] * Math.expm1(move));
    const result = compute({ model, measures });
    expect(result.measures[0].estimate).toBeCloseTo(losses.sort((a, b) => a - b)[17], 10);
    expect(result.presentValue).toBeCloseTo(3 * prices[40], 10);
  });

  it('weights returns by their age', () => {
    const weights = range(40).map((i) => 0.9 ** (39 - i));
    const losses = returnsOf(prices).map((move) => -100 * Math.expm1(move));
    const result = compute({ model: replayOf([{ type: 'stock' }], 1, { decay: 0.9 }), measures: [{ type: 'mean' }] });
    expect(result.measures[0].estimate).toBeCloseTo(dot(weights, losses) / sum(weights), 10);
  });

  it('hits barriers and takes fixings on the rows in between', () => {
    const asset = { prices: [100, 120, 100, 101, 102], dividendYield: 0 };
    const knockOut = { ...CLOSED_FORMS['up-and-out call'], maturity: 2 / 252, rebate: 0 };
    const asian = {
      ...SIMULATED['arithmetic Asian call'],
      maturity: 2 / 252,
      fixings: [1 / 252, 2 / 252],
      pastFixings: [],
    };
    const payoffsOf = (position) => {
      const book = replayOf([position], 2, {}, asset);
      return run(book)
        .losses.slice(0, 3)
        .map((loss) => presentValueOf(book) - loss);
    };
    expect(payoffsOf(knockOut)).toEqual([0, 0, 4].map((payoff) => expect.closeTo(payoff, 9)));
    expect(payoffsOf(asian)).toEqual([12, 0, 3.5].map((payoff) => expect.closeTo(payoff, 9)));
  });

  it('values a nested position quietly', () => {
    const [exact, nested] = ['closed-form', 'nested'].map(
      (valuation) => run(replayOf([{ ...CLOSED_FORMS.put, valuation }], 1)).losses,
    );
    expect(Math.max(...nested.map((loss, s) => Math.abs(loss - exact[s])))).toBeLessThan(0.02);
  });

  it('says what it rounded, lacked and could not use', () => {
    const { warnings } = described({
      ...replayOf([{ type: 'stock' }], 2.4, { window: 500 }, { drift: 0.1 }),
      correlation: 0,
    });
    expect(warnings.map(({ code }) => code)).toEqual(['unused-in-replay', 'horizon-rounded', 'short-history']);
  });

  it.each([
    [replayOf([{ type: 'stock' }], 0.3), '/model/horizon', 'at least one'],
    [replayOf([{ type: 'stock' }], 40), '/model/history', '41 rows'],
    [replayOf([{ type: 'stock' }], 1, {}, { prices: undefined }), '/model/assets/0/prices', 'has no "prices"'],
    [
      replayOf([{ type: 'stock' }], 1, {}, { volatilityShock: { volatility: 1, correlation: 0 } }),
      '/model/assets/0/volatilityShock',
      'fit',
    ],
    [bookOf([{ type: 'stock' }], { asset: { prices } }), '/model/assets/0/prices', '"history"'],
  ])('refuses what it cannot do (%#)', (model, pointer, words) => {
    expect(refusalOf({ model, measures })).toMatchObject({ pointer, detail: expect.stringContaining(words) });
  });
});

describe('a fit', () => {
  const fitOf = (series, history, more) =>
    bookOf(
      series.map((_, i) => ({ type: 'stock', asset: `A${i}` })),
      {
        assets: series.map((own, i) => ({ id: `A${i}`, prices: own })),
        history: { use: 'fit', ...history },
        ...more,
      },
    );

  it('reports the sample volatilities and correlation', () => {
    const { fitted } = described(fitOf([prices, seriesOf(1)], { rowsPerYear: 52 })).findings;
    expect(fitted.returns).toBe(40);
    expect(fitted.assets[0]).toEqual({
      id: 'A0',
      spot: prices[40],
      volatility: expect.closeTo(Math.sqrt(52 * sampleVariance(returnsOf(prices))), 12),
    });
    expect(fitted.correlation[0][1]).toBeCloseTo(sampleCorrelation(returnsOf(prices), returnsOf(seriesOf(1))), 12);
  });

  it('weights by age', () => {
    // The weights are 1/7, 2/7 and 4/7, so the mean is 0.03/7 and 1 − Σw² is 4/7.
    const series = [0, 0.01, 0, 0.01].map((level) => Math.exp(level));
    const variance = (0.01 ** 2 - (0.03 / 7) ** 2) / (4 / 7);
    const { fitted } = described(fitOf([series], { decay: 0.5 })).findings;
    expect(fitted.assets[0].volatility).toBeCloseTo(Math.sqrt(252 * variance), 12);
  });

  it('keeps what the request gives', () => {
    const model = fitOf([prices, seriesOf(1)], {}, { correlation: 0.1 });
    model.assets[0] = { ...model.assets[0], spot: 7, volatility: 0.5 };
    const { fitted } = described(model).findings;
    expect(fitted.assets[0]).toEqual({ id: 'A0', spot: 7, volatility: 0.5 });
    expect(fitted.correlation).toBeUndefined();
  });

  it.each([41, 4])('simulates what it reports, from %d rows of 6 assets, one of them still', (rows) => {
    const model = fitOf([...range(5).map((phase) => seriesOf(phase, rows)), new Array(rows).fill(5)]);
    const sampling = { samples: 2 ** 14 };
    const result = compute({ model, measures, sampling });
    const { assets, correlation } = result.model.fitted;
    const given = compute({ model: { ...model, history: undefined, assets, correlation }, measures, sampling })
      .measures[0];
    expect(assets[5].volatility).toBe(0);
    expect(Math.abs(result.measures[0].estimate - given.estimate)).toBeLessThan(
      5 * Math.hypot(given.standardError, result.measures[0].standardError) + 1e-9,
    );
  });

  it('refuses series of different lengths', () => {
    expect(refusalOf({ model: fitOf([prices, prices.slice(1)]), measures }).pointer).toBe('/model/assets/1/prices');
  });
});
