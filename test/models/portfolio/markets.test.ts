// Dates, curves and currencies: values against closed forms, and what is refused.
import { describe, expect, it } from 'vitest';
import { compute, prepare, refusalOf } from '../../support/compute.js';
import { lossesOf } from '../../support/drive-model.js';
import { expectDerivativesToMatch } from '../../support/finite-differences.js';
import { ASSETS, CURVES, worldBookOf } from './markets.js';
import { blackScholes, bookOf, build, CLOSED_FORMS, presentValueOf, SIMULATED, spotAt } from './support.js';

const requestOf = (model, rest) => ({ model, measures: [{ type: 'mean' }], sampling: { samples: 256 }, ...rest });
const call = { type: 'european', right: 'call', strike: 98, maturity: 0.5 };
const stock = { type: 'stock' };

describe('a date', () => {
  const valueAt = (maturity, asOf = '2024-02-28') => presentValueOf(bookOf([{ ...call, maturity }], { asOf }));

  it('is its days over 365 away, with a leap day counted', () => {
    expect(valueAt('2025-02-28')).toBe(valueAt(366 / 365));
    expect(valueAt('2024-03-01', '2024-02-29')).toBe(valueAt(1 / 365));
  });

  it('of expiry on the valuation date leaves the intrinsic value', () => {
    expect(valueAt('2024-02-28')).toBeCloseTo(2, 12);
  });

  it('of expiry that is past leaves nothing, and a warning that names the position', () => {
    const model = bookOf([stock, { ...call, id: 'old', maturity: '2024-02-27' }], { asOf: '2024-02-28' });
    const result = compute(requestOf(model, { contributions: true, sensitivities: { wrt: ['strike'] } }));
    expect(result.presentValue).toBe(100);
    expect(result.measures[0].contributions[1].estimate).toBe(0);
    expect(result.measures[0].sensitivities[0].estimate).toBe(0);
    expect(result.warnings).toContainEqual({ code: 'matured-position', message: expect.stringContaining('"old"') });
  });

  it('among the fixings may be past, if its price is given', () => {
    const asian = { ...call, type: 'asian', average: 'geometric', pastFixings: [97] };
    const bookWith = (fixings) => bookOf([{ ...asian, fixings }], { asOf: '2024-02-28' });
    expect(presentValueOf(bookWith(['2024-01-31', '2024-03-29']))).toBe(presentValueOf(bookWith([30 / 365])));
    const refusal = refusalOf(requestOf(bookWith(['2023-12-29', '2024-01-31', '2024-03-29'])));
    expect(refusal.pointer).toBe('/model/positions/0/pastFixings');
  });
});

describe('the loss in one scenario', () => {
  // With no correlation the normals are the drivers: those of the assets, and then those of the nodes.
  const normals = [0.7, -1.2, 0.4, 0.5, -0.3, 1.1, -0.9];
  const curves = [
    { id: 'UST', tenors: ['3M', 2], rates: [0.05, 0.04], volatility: 0.01 },
    { id: 'ESTR', currency: 'EUR', tenors: ['1M', '1Y'], rates: [-0.005, 0.01], volatility: [0.02, 0.01] },
  ];
  const horizon = 10 / 252;
  const lossOf = (position, rest) => {
    const model = build(worldBookOf([position], { curves, correlation: 0, horizon: { days: 10 }, ...rest }));
    return lossesOf(model, { normals: [normals] })[0];
  };
  const moved = ASSETS.map(
    ({ spot, volatility, drift = 0 }, i) =>
      spot * Math.exp((drift - volatility ** 2 / 2) * horizon + volatility * Math.sqrt(horizon) * normals[i]),
  );
  const between = (time, [t0, t1], [r0, r1]) => r0 + ((r1 - r0) * (time - t0)) / (t1 - t0);
  const shifted = (rate, volatility, row) => rate + volatility * Math.sqrt(horizon) * normals[row];

  it('converts along the chain, in both directions, and applies the multiplier', () => {
    const loss = 300 * ((100 / 101) * 1.1 - (moved[0] / moved[2]) * moved[1]);
    expect(lossOf({ ...stock, quantity: 3, multiplier: 100 })).toBeCloseTo(loss, 10);
  });

  it.each([
    [true, 0.75 - horizon],
    [false, 0.75],
  ])('prices an option on an exchange rate on both moved curves, with aging %s', (aging, timeLeft) => {
    const option = { ...call, asset: 'EURUSD', strike: 1.12, maturity: 0.75 };
    const valueOf = (spot, timeToExpiry, dollarRates, euroRates) =>
      blackScholes(option, {
        spot,
        timeToExpiry,
        volatility: 0.1,
        rate: between(timeToExpiry, [0.25, 2], dollarRates),
        dividendYield: between(timeToExpiry, [1 / 12, 1], euroRates),
      });
    const dollarRates = [shifted(0.05, 0.01, 3), shifted(0.04, 0.01, 4)];
    const euroRates = [shifted(-0.005, 0.02, 5), shifted(0.01, 0.01, 6)];
    const loss = valueOf(1.1, 0.75, [0.05, 0.04], [-0.005, 0.01]) - valueOf(moved[1], timeLeft, dollarRates, euroRates);
    expect(lossOf(option, { aging })).toBeNear(loss, { within: 1e-9 });
  });

  it("carries a payoff to the horizon on today's curve, and converts it there", () => {
    const assets = [{ id: 'S', currency: 'EUR', spot: 100, volatility: 0 }, ASSETS[1], ASSETS[2]];
    const euroRate = (time) => between(time, [1 / 12, 1], [-0.005, 0.01]);
    const carried = Math.exp(euroRate(0.9) * 0.9 - euroRate(0.3) * 0.3);
    const today = 100 - 90 * Math.exp(-euroRate(0.3) * 0.3);
    const exchangeRate = 1.1 * Math.exp(-0.005 * 0.9 + 0.1 * Math.sqrt(0.9) * normals[1]);
    const loss = lossOf({ type: 'forward', strike: 90, maturity: 0.3 }, { assets, horizon: 0.9 });
    expect(loss).toBeCloseTo(today * 1.1 - 10 * carried * exchangeRate, 10);
  });
});

describe('with no aging', () => {
  const lossAt = (position, normal) =>
    lossesOf(build(bookOf([position], { aging: false })), { normals: [[normal]] })[0];
  const soon = { ...call, maturity: 0.02 };

  it.each([
    ...Object.entries(CLOSED_FORMS),
    ['call that expires within the horizon', soon],
    ['call that expires today', { ...call, maturity: 0 }],
  ])('a %s loses what it would if the spot were moved today', (_name, position) => {
    // The outer two are past every barrier.
    for (const normal of [-2.5, -0.4, 0.6, 2.5]) {
      const moved = presentValueOf(bookOf([position], { asset: { spot: spotAt(normal) } }));
      expect(lossAt(position, normal)).toBeNear(presentValueOf(bookOf([position])) - moved, { within: 1e-7 });
    }
  });
});

describe('pathwise derivatives in three currencies match finite differences', () => {
  // The checker holds each event as it was drawn, so the step must be too small to change one.
  const options = { step: 1e-6 };
  const positions = Object.values({ stock, ...CLOSED_FORMS, ...SIMULATED }).map((each) => ({ ...each, multiplier: 5 }));

  it.each([
    ['on a foreign stock', 'S', {}],
    ['on a cross', 'EURJPY', {}],
    ['that expire before the horizon', 'EURJPY', { horizon: 0.75 }],
    ['with no aging', 'S', { aging: false }],
  ])('for exotics %s', (_name, asset, rest) => {
    // Every instrument on the stock, and every second one on the cross.
    const held = positions.filter((_, i) => asset === 'S' || i % 2).map((position) => ({ ...position, asset }));
    const wrt = ['spot', 'volatility', 'dividendYield', 'rate', 'rateVolatility', 'barrier'];
    expectDerivativesToMatch(worldBookOf(held, rest), { ...options, wrt });
  });
});

it('a spread adds its zero rates to those of the curve under it, which may come later in the list', () => {
  const curves = [
    { id: 'BBB', over: 'UST', tenors: [1, 3], rates: [0.01, 0.02] },
    { id: 'UST', tenors: ['1Y'], rates: [-0.004] },
  ];
  const payment = { id: 'p', type: 'cash', quantity: 1, maturity: '2026-02-27' };
  const valueOn = (curve) => presentValueOf(worldBookOf([], { curves, positions: [{ ...payment, curve }] }));
  expect(valueOn(undefined)).toBeCloseTo(Math.exp(0.004 * 2), 12);
  expect(valueOn('BBB')).toBeCloseTo(Math.exp(-0.011 * 2), 12);
});

describe('parameters', () => {
  const namesOf = (model, wrt) =>
    prepare(requestOf(model, { sensitivities: { wrt } })).outputs.parameters.map(({ name }) => name);
  const withFlatRate = worldBookOf([stock], { rate: 0.05, curves: CURVES.slice(1) });

  it('are selected by node, by curve and by family', () => {
    expect(namesOf(worldBookOf([stock]), ['rate[UST/2]', 'rateVolatility[ESTR]'])).toEqual([
      'rate[UST/2]',
      'rateVolatility[ESTR/1M]',
      'rateVolatility[ESTR/1Y]',
    ]);
    const nodes = ['ESTR/1M', 'ESTR/1Y', 'JGB/1W', 'JGB/3M', 'JGB/2Y'];
    expect(namesOf(withFlatRate, ['rate'])).toEqual(['rate', ...nodes.map((node) => `rate[${node}]`)]);
  });

  it('of a curve that gives no volatility have that only by name', () => {
    const model = worldBookOf([stock], { curves: [{ id: 'UST', tenors: [1], rates: [0.05] }] });
    expect(namesOf(model, 'all')).not.toContain('rateVolatility[UST/1]');
    expect(namesOf(model, ['rateVolatility'])).toEqual(['rateVolatility[UST/1]']);
  });
});

describe('a refusal has its pointer and the way out', () => {
  const curve = { id: 'UST', tenors: ['1Y', '10Y', '20Y'], rates: [0.01, 0.01, 0.01] };
  const withCurve = (fields) => ({ curves: [{ ...curve, ...fields }, ...CURVES.slice(1)] });
  const dollarYen = { id: 'USDJPY', foreignCurrency: 'USD', currency: 'JPY', spot: 92, volatility: 0.1 };

  it.each([
    ['no exchange rate', { assets: ASSETS.slice(0, 2) }, '/model/assets/0/currency', 'Add one to "assets"'],
    ['two chains', { assets: [...ASSETS, dollarYen] }, /^\/model\/assets\/\d\/foreignCurrency/, 'Two chains'],
    ['no curve', { curves: CURVES.slice(0, 2) }, '/model/positions/0/asset', '"currency": "JPY"'],
    ['no base currency', { currency: undefined }, '/model/curves/1/currency', 'Give the model a "currency"'],
    ['a rate beside a curve', { rate: 0.05 }, '/model/rate', 'Remove "rate"'],
    ['no correlation', { correlation: undefined }, '/model/correlation', '10 factors'],
    ['a correlation of the assets alone', { correlation: { loadings: [[0], [0], [0]] } }, '/loadings', '"UST/3M"'],
    [
      'a currency in another case',
      { assets: ASSETS.with(0, { ...ASSETS[0], currency: 'jpy' }), curves: [{ ...curve, currency: 'jpy' }] },
      '/model/assets/0/currency',
      'If "JPY" is meant',
    ],
    ['a horizon as text', { horizon: '10D' }, '/model/horizon', '{"days": 10}'],
    ['tenors out of order', withCurve({ tenors: ['1Y', '6M', '2Y'] }), '/model/curves/0/tenors/1', 'ascending'],
    ['one tenor twice', withCurve({ tenors: ['1Y', '12M', '2Y'] }), '/model/curves/0/tenors/1', 'Remove one'],
    ['a tenor that is none', withCurve({ tenors: ['1Y', '2 yrs', '3Y'] }), '/model/curves/0/tenors/1', '"10Y"'],
    ['tenors in days', withCurve({ tenors: [30, 90, 180] }), '/model/curves/0/tenors/2', '"180D"'],
    ['too few rates', withCurve({ rates: [0.01] }), '/model/curves/0/rates', 'one for each tenor'],
    ['too few volatilities', withCurve({ volatility: [0.01] }), '/model/curves/0/volatility', 'one for each tenor'],
    ['percents', withCurve({ rates: [4.3, 4.1, 4] }), '/model/curves/0/rates/0', '5% is 0.05'],
    ['basis points', withCurve({ volatility: 90 }), '/model/curves/0/volatility', '0.009'],
    ['unfit par rates', withCurve({ quote: 'par', rates: [0.01, 0.01, 0.2] }), '/model/curves/0/rates/2', 'No curve'],
    ['a curve over itself', withCurve({ over: 'UST' }), '/model/curves/0/over', 'Remove "over"'],
    ['a curve over none', withCurve({ over: 'SOFR' }), '/model/curves/0/over', 'Add it to "curves"'],
    ['a spread in another currency', withCurve({ currency: 'USD', over: 'ESTR' }), '/model/curves/0/over', 'its own'],
  ])('for %s', (_name, rest, pointer, wayOut) => {
    const refusal = refusalOf(requestOf(worldBookOf([call], rest)));
    expect(refusal.pointer).toMatch(pointer);
    expect(refusal.detail).toContain(wayOut);
  });

  it('for no rate, but only where something is discounted', () => {
    expect(presentValueOf(bookOf([stock], { rate: undefined }))).toBe(100);
    expect(refusalOf(requestOf(bookOf([call], { rate: undefined }))).detail).toContain('flat "rate"');
  });

  it('and rates that are probably percents get a warning', () => {
    const { warnings } = compute(requestOf(worldBookOf([stock], withCurve({ rates: [0.1, 0.9, 1.5] }))));
    expect(warnings).toContainEqual({ code: 'suspicious-unit', message: expect.stringContaining('give 0.009') });
  });

  it('and so do tenors that are probably days', () => {
    const { warnings } = compute(requestOf(worldBookOf([stock], withCurve({ tenors: [7, 30, 90] }))));
    expect(warnings).toContainEqual({ code: 'suspicious-unit', message: expect.stringContaining('give "90D"') });
  });
});
