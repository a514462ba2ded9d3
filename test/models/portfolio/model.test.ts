import { describe, expect, it } from 'vitest';
import { normalPdf } from '../../../src/numerics/special.js';
import { mean, range, sum } from '../../../src/numerics/vectors.js';
import { compute, refusalOf } from '../../support/compute.js';
import {
  blackScholes,
  bookOf,
  build,
  CLOSED_FORMS,
  estimate,
  expectNear,
  presentValueOf,
  run,
  SIMULATED,
} from './support.js';

const { call, put, forward } = CLOSED_FORMS;
const everything = [{ type: 'stock' }, ...Object.values(CLOSED_FORMS), ...Object.values(SIMULATED)];
const inner = { draws: 2, replica: 0, sampler: 'sobol' };
const measures = [{ type: 'cvar', level: 0.95 }];
const short = (position) => ({ ...position, quantity: -1 });

describe('a perfect hedge loses exactly nothing', () => {
  it.each([
    ['an option and its opposite', bookOf([call, short(call)])],
    ['put–call parity', bookOf([call, short(put), short(forward)])],
    ['expired digitals', bookOf([CLOSED_FORMS['digital call'], short(CLOSED_FORMS['digital call'])], { horizon: 1 })],
    ['no quantity', bookOf(everything.map((position) => ({ ...position, quantity: 0 })))],
  ])('with %s', (_name, book) => {
    const { losses, sums } = run(book, { wrt: ['spot'], inner });
    expect(losses.every((loss) => loss === 0)).toBe(true);
    expect(Math.abs(sums[0])).toBeLessThan(1e-12);
  });
});

describe('every loss and derivative is finite', () => {
  const nested = everything.slice(1).map((position) => ({ ...position, valuation: 'nested' }));
  const atTheMoney = everything.map((position) => (position.strike ? { ...position, strike: 100 } : position));
  const expiringNow = everything
    .slice(1)
    .map((position) => ({ ...position, maturity: 0, ...(position.fixings && { fixings: [0] }) }));
  const still = { rate: 0, asset: { volatility: 0, drift: 0, dividendYield: 0 } };
  const shock = (correlation) => ({ volatilityShock: { volatility: 10, correlation } });

  it.each([
    ['no volatility', bookOf([...everything, ...nested], { asset: { volatility: 0 } })],
    ['nothing moving, at the money', bookOf([...atTheMoney, { ...call, strike: 100, valuation: 'nested' }], still)],
    ['a tiny volatility', bookOf([...everything, ...nested], { asset: { volatility: 1e-4 } })],
    ['a huge volatility', bookOf([...everything, ...nested], { horizon: 0.4, asset: { volatility: 10 } })],
    [
      'a price that underflows',
      bookOf(
        everything.map((held) => (held.maturity ? { ...held, maturity: 100 } : held)),
        { horizon: 50, asset: { volatility: 10 } },
      ),
    ],
    ['a huge shock', bookOf([...everything, ...nested], { horizon: 0.4, asset: shock(0.9) })],
    ['a tiny horizon', bookOf(everything, { horizon: 1e-9 })],
    ['negative rates', bookOf([...everything, ...nested], { rate: -0.5, asset: { dividendYield: -0.5 } })],
    ['a spot far above', bookOf([...everything, ...nested], { asset: { spot: 1e9 } })],
    ['a spot far below', bookOf([...everything, ...nested], { asset: { spot: 1e-5 } })],
    ['positions that expire today', bookOf(expiringNow)],
    [
      'no implied volatility',
      bookOf(everything.filter(({ right, kind }) => right && !kind).map((held) => ({ ...held, impliedVolatility: 0 }))),
    ],
  ])('with %s', (_name, book) => {
    const { losses, sums, parameters } = run(book, { wrt: 'all', inner });
    expect(losses.filter((loss) => !Number.isFinite(loss))).toEqual([]);
    expect(parameters.filter((_, column) => !(Math.abs(sums[column]) < 1e12)).map(({ name }) => name)).toEqual([]);
  });

  it('except by a shock correlation at its limit, which is null with a warning', () => {
    const model = bookOf([call], { asset: shock(-1) });
    const result = compute({
      model,
      measures,
      sensitivities: { wrt: ['shockCorrelation', 'spot'] },
      sampling: { samples: 4096 },
    });
    expect(result.measures[0].sensitivities.map(({ estimate }) => estimate)).toEqual([null, expect.any(Number)]);
    expect(result.warnings.map(({ code }) => code)).toContain('singular-correlation');
  });
});

it.each([1e-7, 1e7])('scales with the unit of money, by %d', (unit) => {
  const inUnits = (position) => ({
    ...position,
    ...Object.fromEntries(
      ['strike', 'barrier', 'rebate']
        .filter((field) => field in position)
        .map((field) => [field, position[field] * unit]),
    ),
    ...(position.pastFixings && { pastFixings: position.pastFixings.map((price) => price * unit) }),
    ...(position.type === 'digital' && { quantity: unit }),
  });
  const scaled = run(bookOf(everything.map(inUnits), { asset: { spot: 100 * unit } }), { inner }).losses;
  run(bookOf(everything), { inner }).losses.forEach((loss, s) => expect(scaled[s] / unit).toBeCloseTo(loss, 8));
});

it('shocks the volatility by a lognormal of mean 1 that is correlated with the driver', () => {
  const [shock, correlation, horizon] = [1.2, -0.7, 0.1];
  const book = bookOf([put], { asset: { volatilityShock: { volatility: shock, correlation } } });
  const grid = range(80).map((i) => (i - 39.5) / 5);
  const valueAt = (driver, own) => {
    const normal = correlation * driver + Math.sqrt(1 - correlation ** 2) * own;
    const volatility = 0.25 * Math.exp(shock * Math.sqrt(horizon) * normal - (shock ** 2 * horizon) / 2);
    const spot = 100 * Math.exp((0.08 - 0.25 ** 2 / 2) * horizon + 0.25 * Math.sqrt(horizon) * driver);
    return blackScholes(put, { spot, volatility, timeToExpiry: 0.4, rate: 0.05, dividendYield: 0.02 });
  };
  const expected =
    256 * mean(grid.flatMap((driver) => grid.map((own) => normalPdf(driver) * normalPdf(own) * valueAt(driver, own))));
  expectNear(estimate(book), 'value', presentValueOf(book) - expected, 0.005);
});

it('carries the rebate of a barrier that is already hit', () => {
  const book = bookOf([{ ...CLOSED_FORMS['up-and-out call'], barrier: 90 }]);
  expect(run(book).losses[0]).toBeCloseTo(3 - 3 * Math.exp(0.005), 12);
});

it('takes a maturity that misses the horizon by rounding as the horizon', () => {
  const lossesAt = (maturity) =>
    run(bookOf([{ ...CLOSED_FORMS['digital call'], maturity }], { horizon: 1 / 52 })).losses;
  expect(lossesAt(0.01923077)).toEqual(lossesAt(1 / 52));
});

it('gives contributions by position, in order, under any id', () => {
  const assets = ['__proto__', 'EUR/USD]['].map((id) => ({ id, spot: 100, volatility: 0.2 }));
  const positions = [
    { ...call, id: 'constructor', asset: assets[1].id },
    { ...put, id: 'idle', asset: assets[0].id, quantity: 0 },
    { type: 'stock', id: '__proto__', asset: assets[0].id },
  ];
  const request = { model: bookOf(positions, { assets }), measures, contributions: true, sampling: { samples: 4096 } };
  const [cvar] = compute({ ...request, sensitivities: { wrt: ['quantity[__proto__]'] } }).measures;
  expect(cvar.contributions.map(({ id }) => id)).toEqual(['constructor', 'idle', '__proto__']);
  expect(cvar.contributions[1].estimate).toBe(0);
  expect(cvar.contributions[2].estimate).toBeCloseTo(cvar.sensitivities[0].estimate, 9);
  expect(sum(cvar.contributions.map(({ estimate }) => estimate))).toBeCloseTo(cvar.estimate, 9);
});

it('says when the loss is not smooth', () => {
  const roughnessOf = (position) => build(bookOf([{ ...position, id: 'x' }])).loss.roughness;
  expect([call, { ...forward, maturity: 0.05 }, CLOSED_FORMS['geometric Asian call']].map(roughnessOf)).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
  for (const position of [{ ...call, maturity: 0.1 }, CLOSED_FORMS['up-and-in put'], SIMULATED['lookback put']]) {
    expect(roughnessOf(position)).toContain('"x"');
  }
});

it.each([
  [bookOf([{ ...call, asset: 'T' }]), '/model/positions/0/asset', '"T"'],
  [bookOf([call, { ...put, id: 'p0' }]), '/model/positions/1/id', '"p0"'],
  [bookOf([call], { asset: { spot: undefined } }), '/model/assets/0/spot', '"history"'],
  [bookOf([call], { asset: { volatility: 20 } }), '/model/assets/0/volatility', '20% is 0.2'],
  [bookOf([{ ...SIMULATED['lookback put'], fixings: [0.3, 0.2] }]), '/model/positions/0/fixings/1', 'ascending'],
  [bookOf([{ ...SIMULATED['lookback put'], fixings: [3] }]), '/model/positions/0/fixings/0', 'after the maturity'],
  [bookOf([{ ...SIMULATED['lookback put'], fixings: [] }]), '/model/positions/0/fixings', 'at least one'],
  [
    bookOf([{ ...SIMULATED['lookback put'], valuation: 'closed-form' }]),
    '/model/positions/0/valuation',
    'no closed form',
  ],
  [
    bookOf([{ ...CLOSED_FORMS['up-and-in put'], impliedVolatility: 0 }]),
    '/model/positions/0/impliedVolatility',
    'above 0',
  ],
])('refuses a bad book, and says where and why (%#)', (model, pointer, words) => {
  expect(refusalOf({ model, measures })).toMatchObject({ pointer, detail: expect.stringContaining(words) });
});
