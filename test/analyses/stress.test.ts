import { describe, expect, it } from 'vitest';
import { requestSchema } from '../../src/datasets/request.js';
import { resolveRequest } from '../../src/datasets/resolve.js';
import { RequestError } from '../../src/problems/problem.js';
import { parseWith } from '../../src/schemas/parse.js';
import { resultCsv } from '../../src/report/csv.js';
import { resultTable } from '../../src/report/terminal.js';
import { runOn } from '../datasets/run-files.js';
import { blackScholes } from '../models/portfolio/support.js';
import { lossSeries, THREE_NORMALS, warningCodes } from '../support/books.js';
import { compute, computeApart, refusalOf } from '../support/compute.js';
import { read } from '../tables/support.js';

function requestOf(model, ...stresses) {
  const isGiven = model.type === 'scenarios' || model.history?.use === 'replay';
  return {
    model,
    measures: [{ type: 'mean' }],
    sampling: isGiven ? {} : { samples: 64, batches: 2, method: 'mc' },
    stress: stresses.map((stress, i) => ({ id: `s${i}`, ...stress })),
  };
}
const stressed = (model, stress) => compute(requestOf(model, stress)).stress[0];
const lossesOf = ({ positions }) => positions.map(({ loss }) => loss);
const movesOf = ({ moves }) => Object.fromEntries(moves.map(({ factor, move }) => [factor, move]));
const near = (values) => values.map((value) => expect.closeTo(value, 7));

const A = { id: 'A', spot: 100, volatility: 0.2 };
const bookOf = (positions, fields = {}) => ({
  type: 'portfolio',
  horizon: 0.1,
  rate: 0.05,
  assets: [A],
  positions: positions.map((position, i) => ({ id: `p${i}`, quantity: 1, ...position })),
  ...fields,
});
const stock = (asset) => ({ type: 'stock', asset });
const call = (fields = {}) => ({ type: 'european', asset: 'A', right: 'call', strike: 100, maturity: 1, ...fields });
const fall = (relative, parameter = 'spot[A]') => ({ parameter, relative });
const callAt = (spot, volatility = 0.2, rate = 0.05) =>
  blackScholes(call(), { spot, timeToExpiry: 1, rate, volatility });

describe('a stress by hand', () => {
  it('revalues at once, by position and group, and holds the volatility that a price implies', () => {
    const positions = [
      { ...stock('A'), quantity: 2, group: 'cash' },
      call({ multiplier: 10, group: 'options/own' }),
      call({ price: callAt(100, 0.3), group: 'options/listed' }),
    ];
    const shocks = [fall(-0.2), { parameter: 'rate', absolute: 0.01 }, { parameter: 'volatility', value: 0.4 }];
    const result = compute(requestOf(bookOf(positions), { shocks }));
    const [stress] = result.stress;
    const expected = [40, 10 * (callAt(100) - callAt(80, 0.4, 0.06)), callAt(100, 0.3) - callAt(80, 0.3, 0.06)];
    expect(lossesOf(stress)).toEqual(near(expected));
    expect(stress.loss).toBeCloseTo(expected[0] + expected[1] + expected[2], 7);
    expect(stress.groups).toContainEqual({ group: 'options', depth: 1, loss: near([expected[1] + expected[2]])[0] });
    expect(warningCodes(result)).toContain('volatility-not-shocked');
  });

  it("holds a future's price of today, whichever parameter moves its forward", () => {
    const shocks = [fall(-0.1), { parameter: 'dividendYield', value: 0.03 }, { parameter: 'rate', value: 0.07 }];
    const { loss } = stressed(bookOf([{ type: 'future', asset: 'A', maturity: 2 }]), { shocks });
    expect(loss).toBeCloseTo(100 * Math.exp(0.1) - 90 * Math.exp(0.08), 9);
  });

  it('hits a barrier that it crosses, and brings back none that is hit already', () => {
    const barrier = (kind, level) => call({ type: 'barrier', kind, barrier: level, rebate: 2 });
    const valueToday = (position) => compute(requestOf(bookOf([position]))).presentValue;
    const crossed = [barrier('down-and-out', 90), barrier('down-and-in', 90)];
    const stress = stressed(bookOf([...crossed, barrier('up-and-out', 95), barrier('up-and-in', 95)]), {
      shocks: [fall(-0.2)],
    });
    expect(lossesOf(stress)).toEqual(
      near([valueToday(crossed[0]) - 2, valueToday(crossed[1]) - callAt(80), 0, callAt(100) - callAt(80)]),
    );
  });

  it('converts along a chain of exchange rates, as they have moved', () => {
    const assets = [
      { id: 'EURUSD', foreignCurrency: 'EUR', spot: 1.1, volatility: 0.1 },
      { id: 'EURJPY', foreignCurrency: 'EUR', currency: 'JPY', spot: 160, volatility: 0.1 },
    ];
    const model = bookOf([{ type: 'cash', currency: 'JPY', quantity: 1600 }], { currency: 'USD', assets });
    const { loss } = stressed(model, { shocks: [fall(-0.1, 'spot[EURUSD]'), fall(0.25, 'spot[EURJPY]')] });
    expect(loss).toBeCloseTo(11 - (11 * 0.9) / 1.25, 9);
  });

  it('simulates what has no closed form, with an error and the same bits apart', () => {
    // With one fixing, at its maturity, an Asian is a European. A lookback's value is in proportion to the spot.
    const lookback = { type: 'lookback', asset: 'A', right: 'put', maturity: 1, fixings: [0.5] };
    const model = bookOf([call({ type: 'asian', average: 'arithmetic', fixings: [1] }), lookback, stock('A')]);
    const request = requestOf(model, { shocks: [fall(-0.2)] });
    request.sampling.nested = { inner: 4, biasCorrection: 'none' };
    const { stress } = compute(request);
    const [asian, ofLookback, shares] = stress[0].positions;
    const forwardStartPut = blackScholes(call({ right: 'put' }), { ...A, timeToExpiry: 0.5, rate: 0.05 });
    expect(asian.loss).toBeNear(callAt(100) - callAt(80), { within: 5 * asian.standardError + 1e-9 });
    expect(ofLookback.loss).toBeNear(0.2 * forwardStartPut, { within: 5 * ofLookback.standardError });
    expect(ofLookback.standardError).toBeLessThan(1e-3);
    expect(shares).toEqual({ id: 'p2', loss: expect.closeTo(20, 9) });
    expect(computeApart(request).stress).toEqual(stress);
  });
});

/** Annual par rates at 1 and 2 years, and a payment of 1 at each. 2025 and 2026 have 365 days. */
const parBook = (curve, fields = {}) =>
  bookOf(
    ['2026-01-02', '2027-01-02'].map((maturity) => ({ type: 'cash', maturity })),
    {
      asOf: '2025-01-02',
      rate: undefined,
      assets: [],
      curves: [{ id: 'UST', quote: 'par', frequency: 1, tenors: ['1Y', '2Y'], rates: [0.03, 0.04], ...curve }],
      ...fields,
    },
  );
const discountsOf = (first, second) => [1 / (1 + first), (1 - second / (1 + first)) / (1 + second)];
const zeroRatesOf = (first, second) => discountsOf(first, second).map((discount, i) => -Math.log(discount) / (i + 1));
const TODAY = discountsOf(0.03, 0.04);

describe('a stress of a par curve', () => {
  it('bootstraps it again', () => {
    const stress = stressed(parBook({}), { shocks: [{ parameter: 'rate[UST/1Y]', absolute: 0.02 }] });
    expect(lossesOf(stress)).toEqual(near(discountsOf(0.05, 0.04).map((discount, i) => TODAY[i] - discount)));
  });

  it('keeps the shocked par rate while the other nodes follow', () => {
    const model = parBook({ volatility: [0.01, 0.02] }, { correlation: 0.8 });
    const stress = stressed(model, { shocks: [{ parameter: 'rate[UST/2Y]', value: 0.07 }], propagate: true });
    const [first, second] = lossesOf(stress).map((loss, i) => TODAY[i] - loss);
    expect((1 - second) / (first + second)).toBeCloseTo(0.07, 9);
    expect(movesOf(stress)['UST/1Y']).toBeCloseTo(0.4 * movesOf(stress)['UST/2Y'], 9);
  });

  it("takes the past's changes of zero rates", () => {
    const pastRates = [
      [0.01, 0.015],
      [0.02, 0.018],
      [0.021, 0.019],
      [0.022, 0.02],
    ];
    const history = { use: 'replay', window: 2, dates: ['2020-03-02', '2020-03-03', '2020-03-04', '2020-03-05'] };
    const stress = stressed(parBook({ pastRates }, { history, horizon: { days: 1 } }), {
      from: '2020-03-02',
      to: '2020-03-03',
    });
    const [before, after] = pastRates.map((row) => zeroRatesOf(...row));
    expect(lossesOf(stress)).toEqual(near(TODAY.map((d, i) => d * (1 - Math.exp((before[i] - after[i]) * (i + 1))))));
  });
});

const DATES = ['2020-02-28', '2020-03-02', '2020-03-03', '2020-03-04', '2020-03-05', '2020-03-06'];
const withHistory = (history, pricesOfB = [50, 48, 45, 46, 44, 45]) =>
  bookOf([call(), stock('B')], {
    horizon: { days: 1 },
    history: { dates: DATES, window: 3, ...history },
    assets: [
      { ...A, prices: [80, 72, 70, 71, 69, 72], volatilityShock: { pastVolatilities: [20, 30, 31, 30, 33, 29] } },
      { id: 'B', prices: pricesOfB },
    ],
  });

describe('a stress by a period', () => {
  const period = { from: '2020-02-28', to: '2020-03-02' };

  it.each(['replay', 'fit'])('takes its moves unfiltered, from outside the window of a %s', (use) => {
    const stress = stressed(withHistory({ use, filter: { type: 'ewma' } }), period);
    expect(lossesOf(stress)).toEqual(near([callAt(100) - callAt(90, 0.3), 45 * 0.04]));
  });

  it('takes the last close before a weekend, and says so', () => {
    const result = compute(requestOf(withHistory({ use: 'replay' }), { ...period, from: '2020-02-29' }));
    expect(result.stress[0].positions[1].loss).toBeCloseTo(45 * 0.04, 9);
    expect(result.warnings).toContainEqual({
      code: 'stress-date-moved',
      message: expect.stringMatching(/"s0".*2020-02-28/),
    });
  });

  it('refuses a series that starts later, unless the others are propagated to it', () => {
    // In the window, B's log returns are twice A's.
    const model = withHistory({ use: 'replay' }, [null, null, ...[70, 71, 69, 72].map((price) => price ** 2)]);
    expect(refusalOf(requestOf(model, period))).toMatchObject({
      pointer: '/stress/0/from',
      detail: expect.stringMatching(/"B" has no value/),
    });
    const result = compute(requestOf(model, { ...period, propagate: true }));
    expect(movesOf(result.stress[0]).B).toBeCloseTo(2 * Math.log(0.9), 5);
    expect(warningCodes(result)).toContain('move-propagated');
  });

  it.each([
    ['prices', [100, 80, 60, 90], 4],
    ['returns', [0.1, -0.2, -0.25, 0.1], 4],
    ['pnl', [7, -1, -2, 7], 30],
    ['loss', [7, -1, -2, 7], -30],
  ])('of given %s', (values, series, loss) => {
    const model = {
      type: 'scenarios',
      values,
      dates: DATES.slice(0, 4),
      positions: [{ id: 'x', quantity: 10, series }],
    };
    expect(stressed(model, { from: DATES[0], to: DATES[2] }).loss).toBeCloseTo(loss, 9);
  });
});

describe('a propagated stress', () => {
  const three = (correlation) =>
    bookOf([stock('A'), stock('B'), stock('C'), call()], {
      correlation,
      assets: [
        { ...A, drift: 0.5, volatilityShock: { volatility: 1, correlation: -0.7 } },
        { id: 'B', spot: 50, volatility: 0.4 },
        { id: 'C', spot: 10, volatility: 0.3 },
      ],
    });
  const [x, y] = [Math.log(0.8), Math.log(0.9)];

  it('moves prices and volatilities by their conditional means', () => {
    const stress = stressed(three(0.5), { shocks: [fall(-0.2, 'spot[B]'), fall(-0.1, 'spot[C]')], propagate: true });
    // With one correlation ρ, the mean of a standard normal given two others is ρ/(1 + ρ) of their sum.
    const driver = (x / 0.4 + y / 0.3) / 3;
    const spot = 100 * Math.exp(0.2 * driver);
    expect(lossesOf(stress)).toEqual(
      near([100 - spot, 10, 1, callAt(100) - callAt(spot, 0.2 * Math.exp(-0.7 * driver))]),
    );
  });

  it('takes a shocked correlation, and leaves a volatility where a shock has set it', () => {
    const shocks = [fall(-0.2), { parameter: 'correlation', value: 0.9 }, { parameter: 'volatility[A]', value: 0.5 }];
    const stress = stressed(three(0.5), { shocks, propagate: true });
    expect(movesOf(stress).B).toBeCloseTo(0.9 * 2 * x, 8);
    expect(stress.positions[3].loss).toBeCloseTo(callAt(100) - callAt(80, 0.5), 8);
  });

  it('follows the nearest possible moves of factors that move as one, and says so', () => {
    const shocks = [fall(-0.2), fall(-0.1, 'spot[B]')];
    const result = compute(requestOf(three(1), { shocks, propagate: true }));
    expect(movesOf(result.stress[0]).C).toBeCloseTo((0.3 * (x / 0.2 + y / 0.4)) / 2, 5);
    expect(warningCodes(result)).toContain('impossible-moves');
  });

  it('says what had no effect', () => {
    const shocks = [{ parameter: 'drift', value: -1 }];
    const result = compute(requestOf(three(0.5), { shocks, propagate: true }));
    expect(result.stress[0].loss).toBe(0);
    expect(warningCodes(result)).toEqual(expect.arrayContaining(['idle-shock', 'nothing-propagated']));
  });

  it('moves the factors of a delta-gamma model', () => {
    const model = {
      ...THREE_NORMALS,
      correlation: 0.5,
      constant: 9,
      gamma: [
        [0, 1, 0],
        [1, 0, 0],
        [0, 0, 0],
      ],
    };
    const stress = stressed(model, { shocks: [{ parameter: 'mean[a]', absolute: -6 }], propagate: true });
    expect(lossesOf(stress)).toEqual(near([6 - 12, 4 - 12, 12, 0]));
  });
});

describe('stresses from a file', () => {
  const LIBRARY = `Id,Parameter,Relative,Absolute (bp),From,To,Propagate
crash,spot,-20%,,,,
March,,,,2020-02-28,2020-03-02,
crash,rate,,100,,,TRUE
`;
  async function resolved(fields, file = LIBRARY) {
    const request = parseWith(requestSchema, { ...requestOf(withHistory({ use: 'replay' })), ...fields });
    return resolveRequest(request, new Map([['library', await read(file)]]));
  }
  const crash = [fall(-0.2, 'spot'), { parameter: 'rate', absolute: 0.01 }];

  it('are the rows with one id, in the units of their headers', async () => {
    expect((await resolved({ stress: { dataset: 'library' } })).request.stress).toEqual([
      { id: 'crash', shocks: crash, propagate: true },
      { id: 'March', from: '2020-02-28', to: '2020-03-02', propagate: false },
    ]);
  });

  it('give the shocks of one stress, or of a what-if', async () => {
    const asked = [{ id: 'mine', shocks: { dataset: 'library', where: { Id: 'crash' } } }];
    const { request } = await resolved({ stress: asked, whatIf: asked });
    expect([request.stress[0].shocks, request.whatIf[0].shocks]).toEqual([crash, crash]);
  });

  it.each([
    ['/stress/dataset', { dataset: 'library' }],
    ['/stress/0/shocks/dataset', [{ id: 'mine', shocks: { dataset: 'library', where: { Id: 'crash' } } }]],
  ])('name the row of a faulty shock, at %s', async (pointer, stress) => {
    const { request, locate } = await resolved({ stress }, LIBRARY.replace('rate', 'rat'));
    const [fault] = locate(new RequestError('invalid-request', [refusalOf(request)])).errors;
    expect(fault).toMatchObject({ pointer, detail: expect.stringMatching(/row 4.*"rat"/) });
  });
});

describe('a stress', () => {
  const shocks = [fall(-0.2)];
  const book = bookOf([stock('A')]);
  const replay = withHistory({ use: 'replay' });
  it.each([
    [book, {}, '/stress/0', /either "shocks"/],
    [replay, { shocks, from: DATES[0], to: DATES[1] }, '/stress/0', /either "shocks"/],
    [book, { shocks: [fall(-1)] }, '/stress/0/shocks/0', /out of its range. "spot\[A\]" is 0.*total loss/],
    [parBook({}), { shocks: [{ parameter: 'rate[UST/2Y]', value: 1.9 }] }, '/stress/0/shocks/0', /No curve fits/],
    [book, { from: DATES[0], to: DATES[1] }, '/stress/0/from', /no history with dates/],
    [replay, { from: DATES[1], to: DATES[0] }, '/stress/0/to', /not after/],
    [replay, { from: '2008-09-12', to: DATES[1] }, '/stress/0/from', /runs from 2020-02-28/],
    [{ ...replay, asOf: DATES[4] }, { from: DATES[0], to: DATES[5] }, '/stress/0/to', /"asOf"/],
    [THREE_NORMALS, { shocks: [fall(1, 'volatility')] }, '/stress/0/shocks/0/parameter', /is no move/],
    [THREE_NORMALS, { shocks: [fall(1, 'mean')] }, '/stress/0/shocks/0/relative', /moves nothing/],
    [lossSeries([1, 2]), { shocks: [fall(1, 'quantity')] }, '/stress/0/shocks', /no market/],
    [{ type: 'formula', loss: '1' }, { shocks }, '/stress', /no value today/],
  ])('is refused where it has no meaning: %#', (model, stress, pointer, detail) => {
    expect(refusalOf(requestOf(model, stress))).toMatchObject({ pointer, detail: expect.stringMatching(detail) });
  });

  it('doubts a shock that looks like a percent', () => {
    const { warnings } = compute(
      requestOf(book, { shocks: [fall(20, 'spot'), { parameter: 'rate', absolute: 0.25 }] }),
    );
    expect(warnings).toEqual([{ code: 'suspicious-unit', message: expect.stringMatching(/2000%.*"rate".*25%/) }]);
  });

  const bond = { id: 'bond', type: 'bond', coupon: 0.05, maturity: '2030-01-15', quantity: 100 };
  const curve = { id: 'UST', tenors: ['5Y'], rates: [0.02] };
  const period = { from: DATES[0], to: DATES[2] };

  it('says that a curve with no history stayed still in a period', () => {
    const model = { ...replay, rate: undefined, curves: [curve], positions: [bond] };
    const { stress, warnings } = compute(requestOf(model, period));
    expect(stress[0].loss).toBe(0);
    expect(warnings).toContainEqual({ code: 'no-past-moves', message: expect.stringContaining('"UST"') });
  });

  it("widens the spread that a bond's price implies", () => {
    const zero = { ...bond, coupon: 0, price: 80 };
    const model = bookOf([zero], { asOf: '2025-01-15', assets: [] });
    const { loss } = stressed(model, { shocks: [{ parameter: 'zSpread', absolute: 0.01 }] });
    expect(loss).toBeCloseTo(80 * (1 - Math.exp((-0.01 * 1826) / 365)), 8);
  });

  it('says that a smaller quantity is lost, and not sold', () => {
    const result = compute(requestOf(book, { shocks: [fall(-0.5, 'quantity')] }));
    expect([result.stress[0].loss, ...warningCodes(result)]).toEqual([50, 'quantity-shocked']);
  });

  it('says that a shock of all spots moves the exchange rates too', () => {
    const assets = [A, { id: 'EURUSD', foreignCurrency: 'EUR', spot: 1.1, volatility: 0.1 }];
    const model = bookOf([stock('A')], { currency: 'USD', correlation: 0, assets });
    const codesOf = (parameter) => warningCodes(compute(requestOf(model, { shocks: [fall(-0.2, parameter)] })));
    expect([codesOf('spot'), codesOf('spot[A]')]).toEqual([['exchange-rate-shocked'], []]);
  });

  it.each([
    ['rate', ['spread-shocked']],
    ['rate[UST]', []],
  ])('says whether a shock of %s moves a spread on top of its curve', (parameter, codes) => {
    const curves = [curve, { ...curve, id: 'BBB', over: 'UST' }];
    const model = bookOf([{ ...bond, curve: 'BBB' }], { asOf: '2025-01-15', rate: undefined, assets: [], curves });
    const result = compute(requestOf(model, { shocks: [{ parameter, absolute: 0.01 }] }));
    expect(warningCodes(result)).toEqual(codes);
  });

  it('does not pass over a row of P&L that was dropped, nor add up overlapping ones in silence', async () => {
    const files = { pnl: 'Date,a,b\n2020-03-02,1,1\n2020-03-03,-50,\n2020-03-04,2,2\n2020-03-05,3,3\n' };
    const positions = [{ id: 'a' }, { id: 'b' }];
    const model = { type: 'scenarios', values: 'pnl', dataset: 'pnl', missing: 'drop', dependent: true, positions };
    const since = (from) => runOn(files, model, { stress: [{ id: 's', from, to: '2020-03-05' }] });
    await expect(since('2020-03-02')).rejects.toThrow(/2020-03-03 has a gap/);
    const result = await since('2020-03-03');
    expect(result.stress[0].loss).toBe(-10);
    expect(warningCodes(result)).toContain('dependent-days');
  });

  it('shows in the CSV and the tables', () => {
    const result = compute(requestOf(book, { shocks: [fall(-0.5)] }));
    expect(resultCsv(result)).toMatch(/^stress,,,s0,50,.*\r\nstressPosition,,,p0,50,,,,s0\r$/m);
    expect(resultTable(result)).toMatch(/^s0 +50\.00$[^]*^p0 +50\.00$[^]*^A +-50\.00%$/m);
  });
});
