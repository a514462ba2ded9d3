import { describe, expect, it } from 'vitest';
import { resultCsv } from '../../src/report/csv.js';
import { resultTable } from '../../src/report/terminal.js';
import { analysisOf, compute, computeApart, refusalOf } from '../support/compute.js';
import {
  NORMAL_BEFORE,
  NORMAL_NOW,
  normalMeasures,
  normalModel,
  TAIL_MEASURES,
  trueParts,
} from '../support/explained.js';
import { autoregression, normalsOf } from '../support/series.js';
import { lognormalWalk } from '../support/walks.js';

const CVAR = TAIL_MEASURES.slice(1);
const MEAN = [{ type: 'mean' }];

function requestOf(before, model, measures = CVAR) {
  const isGiven = model.type === 'scenarios' || model.history?.use === 'replay';
  const sampling = isGiven ? { batches: 20 } : { samples: 2 ** 12 };
  return { model, measures, sampling, explain: { since: { model: before } } };
}

/** Each measure's parts by name, once they are seen to add up. */
function explained(...sides) {
  const { explain, measures, warnings } = compute(requestOf(...sides));
  const parts = explain.measures.map(({ before, change, parts: own }, m) => {
    expect(own.at(-1).name).toBe('unexplained');
    expect(own.reduce((total, { estimate }) => total + estimate, 0)).toBeCloseTo(change.estimate, 6);
    expect(before.estimate + change.estimate).toBeCloseTo(measures[m].estimate, 6);
    return Object.fromEntries(own.map((part) => [part.name, part]));
  });
  return { parts, first: parts[0], change: explain.measures[0].change, codes: warnings.map(({ code }) => code) };
}

function expectParts(parts, truths) {
  expect(Object.keys(parts).sort()).toEqual([...Object.keys(truths), 'unexplained'].sort());
  const size = Object.values(truths).reduce((total, value) => total + Math.abs(value), 0);
  for (const [name, value] of Object.entries({ ...truths, unexplained: 0 })) {
    expect(parts[name].estimate, name).toBeNear(value, { within: 5 * parts[name].standardError + 1e-6 * size });
    expect(parts[name].standardError, name).toBeLessThan(0.02 * size);
  }
}

const ofMeasure = (parts, m) => Object.fromEntries(Object.entries(parts).map(([name, values]) => [name, values[m]]));
const valueOf = (model) => compute({ ...requestOf(model, model), explain: undefined }).measures[0].estimate;

function expectLittleLeft({ unexplained, ...parts }) {
  const size = Object.values(parts).reduce((total, { estimate }) => total + Math.abs(estimate), 0);
  expect(unexplained.estimate).toBeNear(0, { within: 4 * unexplained.standardError });
  expect(unexplained.standardError).toBeLessThan(0.04 * size);
}

describe('normal factors', () => {
  it("have Aumann and Shapley's parts", () => {
    const { parts } = explained(normalModel(NORMAL_BEFORE), normalModel(NORMAL_NOW), TAIL_MEASURES);
    parts.forEach((own, m) => expectParts(own, ofMeasure(trueParts(normalMeasures, NORMAL_BEFORE, NORMAL_NOW), m)));
  });

  it('bring a new factor in with its correlations, which are no change', () => {
    const [before, now] = [
      { ...NORMAL_BEFORE, 'delta[A]': 0 },
      { ...NORMAL_BEFORE, 'delta[B]': 700 },
    ];
    const { first } = explained(normalModel(before), normalModel(now));
    expectParts(first, ofMeasure(trueParts(normalMeasures, before, now), 1));
  });

  it('have a part for a singular correlation, given as loadings', () => {
    const angles = { before: [0, 1, 2], now: [0, 0.6, 2.5] };
    const sideOf = ([a, b, c]) => {
      const correlations = { AB: a - b, AC: a - c, BC: b - c };
      const state = { ...NORMAL_BEFORE };
      for (const [pair, angle] of Object.entries(correlations)) state[`correlation ${pair}`] = Math.cos(angle);
      const loadings = [a, b, c].map((angle) => [Math.cos(angle), Math.sin(angle)]);
      return { state, model: { ...normalModel(state), correlation: { loadings } } };
    };
    const [before, now] = [angles.before, angles.now].map(sideOf);
    expectParts(
      explained(before.model, now.model).first,
      ofMeasure(trueParts(normalMeasures, before.state, now.state), 1),
    );
  });

  it('own up to the error of a line that bends, where a position changes sides', () => {
    const holding = (delta) => ({ type: 'delta-gamma', factors: [{ id: 'A', delta, volatility: 0.02 }] });
    const [, ofOne] = normalMeasures({ 'delta[A]': 1, 'volatility[A]': 0.02 });
    const part = explained(holding(100), holding(-300)).first['delta[A]'];
    expect(part.estimate).toBeNear(200 * ofOne, { within: 3 * part.standardError });
  });

  it('give the same bits on workers that share nothing, and show in the table and the CSV', () => {
    const request = { ...requestOf(normalModel(NORMAL_BEFORE), normalModel(NORMAL_NOW)), sampling: { samples: 512 } };
    const result = compute(request);
    expect(computeApart(request)).toEqual(result);
    expect(resultTable(result)).toMatch(
      /Why it moved[^]*CVaR 97.5%[^]*Before[^]*volatility\[B\][^]*unexplained[^]*Now/,
    );
    expect(resultCsv(result)).toContain(`delta[A],${result.explain.measures[0].parts[0].estimate}`);
    const alone = analysisOf({ ...request, explain: undefined });
    expect(analysisOf(request).workload.milliseconds).toBeGreaterThan(4 * alone.workload.milliseconds);
  });

  it('have nothing to explain if nothing changed', () => {
    const { first, change } = explained(normalModel(NORMAL_NOW), normalModel(NORMAL_NOW));
    expect([Object.keys(first), change.estimate]).toEqual([['unexplained'], 0]);
  });
});

describe('a portfolio', () => {
  const call = { type: 'european', asset: 'A', right: 'call', strike: 100, maturity: '2025-09-19' };
  const book = (positions, more = {}) => ({
    ...{ type: 'portfolio', asOf: '2025-05-14', horizon: { days: 10 }, rate: 0.04, correlation: 0.3 },
    assets: [{ id: 'A', spot: 100, volatility: 0.25 }],
    positions,
    ...more,
  });

  it('moves the volatility and the spread that prices imply, and settles a future afresh', () => {
    const sideOf = (spot, optionPrice, bondPrice, rate) =>
      book(
        [
          { id: 'call', ...call, quantity: -100, price: optionPrice },
          { id: 'future', type: 'future', asset: 'A', quantity: 200, maturity: '2025-06-20' },
          { id: 'bond', type: 'bond', quantity: 1e5, coupon: 0.05, maturity: '2030-05-15', price: bondPrice },
        ],
        { rate, assets: [{ id: 'A', spot, volatility: 0.25 }] },
      );
    const { first } = explained(sideOf(100, 7, 101, 0.04), sideOf(104, 11, 97, 0.042));
    expect(Object.keys(first)).toEqual(['rate', 'spot[A]', 'impliedVolatility[call]', 'zSpread[bond]', 'unexplained']);
    expectLittleLeft(first);
  });

  it('puts a trade that matured, a fixing and a maturity that ran down under `time`', () => {
    const swap = { id: 'swap', type: 'swap', quantity: 1e6, fixedLeg: 'pay', fixedRate: 0.04 };
    const dates = { start: '2025-05-14', maturity: '2030-05-14' };
    const expiring = { id: 'expiring', ...call, maturity: '2025-05-16', quantity: 100 };
    const inYears = (maturity) => ({ id: 'in years', ...call, maturity, quantity: 50 });
    const before = book([expiring, { ...swap, ...dates }, inYears(0.5)]);
    const now = book([expiring, { ...swap, ...dates, fixing: 0.041 }, inYears(0.5 - 5 / 365)], { asOf: '2025-05-19' });
    const { first, change } = explained(before, now);
    expect(Object.keys(first)).toEqual(['time', 'unexplained']);
    expect(change.estimate).toBeNear(valueOf(now) - valueOf(before), { within: 0.01 * Math.abs(change.estimate) });
  });

  it('leaves to `other` an id that passed to another trade, and a new trade that the earlier date refuses', () => {
    const stock = { id: 'stock', type: 'stock', asset: 'A', quantity: 100 };
    // Its period begins today, so it needs no fixing. The day before it would have.
    const swap = { id: 'swap', type: 'swap', quantity: 1e5, fixedLeg: 'pay', fixedRate: 0.04 };
    const seasoned = { ...swap, start: '2024-05-15', maturity: '2029-05-15' };
    const before = book([stock, { id: 'reused', ...call, quantity: 5 }]);
    const now = book([{ ...stock, quantity: 110 }, { ...stock, id: 'reused', quantity: 7 }, seasoned], {
      asOf: '2025-05-15',
    });
    const { first, codes } = explained(before, now);
    expect(Object.keys(first)).toEqual(['quantity[stock]', 'time', 'other', 'unexplained']);
    expect(codes).toContain('explained-as-other');
    expectLittleLeft(first);
  });

  it('moves a matrix of correlations through barriers and early dates', () => {
    const barrier = { ...call, type: 'barrier', kind: 'down-and-out', barrier: 95, quantity: 100, strike: 80 };
    const early = { ...call, maturity: '2025-05-21', quantity: 100 };
    const sideOf = (correlation) =>
      book(
        ['A', 'B'].flatMap((asset) => [
          { ...barrier, id: `barrier ${asset}`, asset },
          { ...early, id: `early ${asset}`, asset },
        ]),
        { assets: ['A', 'B'].map((id) => ({ id, spot: 100, volatility: 0.25 })), correlation },
      );
    const asMatrix = (value) => [
      [1, value],
      [value, 1],
    ];
    const measures = [{ type: 'cvar', level: 0.6 }];
    const part = explained(sideOf(asMatrix(0.2)), sideOf(asMatrix(0.3)), measures).first.correlation;
    // Over so short a line the derivative by the one number hardly bends.
    const request = { model: sideOf(0.25), measures, sampling: { samples: 2 ** 15 } };
    const [slope] = compute({ ...request, sensitivities: { wrt: ['correlation'] } }).measures[0].sensitivities;
    const error = Math.hypot(part.standardError, 0.1 * slope.standardError);
    expect(part.estimate).toBeNear(0.1 * slope.estimate, { within: 4 * error });
    expect(error).toBeLessThan(0.03 * part.estimate);
  });
});

describe('a history', () => {
  const ROWS = 62;
  const dates = Array.from({ length: ROWS }, (_, row) =>
    new Date(Date.UTC(2025, 0, 1 + row)).toISOString().slice(0, 10),
  );
  const PRICES = { A: lognormalWalk(1, ROWS), B: lognormalWalk(2, ROWS), C: lognormalWalk(3, ROWS) };
  /** Both sides have all the rows, and their dates alone tell them apart. */
  const sideOf = (use, row, quantities) => ({
    ...{ type: 'portfolio', asOf: dates[row], horizon: { days: 1 }, history: { use, window: 60, dates } },
    assets: Object.keys(quantities).map((id) => ({ id, prices: PRICES[id] })),
    positions: Object.entries(quantities).map(([id, quantity]) => ({ id, type: 'stock', asset: id, quantity })),
  });

  it('that is replayed changes its scenarios last, with a new asset on the earlier dates', () => {
    const meanReturn = (id, last) => {
      const prices = PRICES[id].slice(last - 60, last + 1);
      return prices.slice(1).reduce((total, price, row) => total + price / prices[row] - 1, 0) / 60;
    };
    const spot = (id, row) => PRICES[id][row];
    const { first } = explained(sideOf('replay', 60, { A: 10, B: 20 }), sideOf('replay', 61, { A: 10, C: 30 }), MEAN);
    const gainOf = (last) => 10 * spot('A', 61) * meanReturn('A', last) + 30 * spot('C', 61) * meanReturn('C', last);
    const truths = {
      'spot[A]': -10 * (spot('A', 61) - spot('A', 60)) * meanReturn('A', 60),
      'quantity[B]': 20 * spot('B', 60) * meanReturn('B', 60),
      'quantity[C]': -30 * spot('C', 61) * meanReturn('C', 60),
      scenarios: gainOf(60) - gainOf(61),
      ...{ 'volatility[A]': 0, time: 0, unexplained: 0 },
    };
    expect(Object.keys(first).sort()).toEqual(Object.keys(truths).sort());
    for (const [name, value] of Object.entries(truths)) expect(first[name].estimate, name).toBeCloseTo(value, 8);
  });

  it('that is replayed leaves nothing of its VaR unexplained, with options and a decay', () => {
    const withPuts = (row, quantities, quantity) => {
      const side = sideOf('replay', row, quantities);
      const puts = { id: 'puts', type: 'european', asset: 'A', right: 'put', strike: 95, maturity: 0.1, quantity };
      return { ...side, rate: 0, history: { ...side.history, decay: 0.98 }, positions: [...side.positions, puts] };
    };
    const sides = [withPuts(60, { A: 10, B: 20 }, -30), withPuts(61, { A: 25, B: -5 }, -40)];
    const measures = [{ type: 'var', level: 0.9 }];
    const { first, change } = explained(...sides, measures);
    expect(first.unexplained.estimate).toBeNear(0, { within: 1e-3 * Math.abs(change.estimate) });
    expect(computeApart(requestOf(...sides, measures)).explain).toEqual(compute(requestOf(...sides, measures)).explain);
  });

  it('that is fitted is all parameters', () => {
    const { first } = explained(sideOf('fit', 60, { A: 10, B: 20 }), sideOf('fit', 61, { A: 10, B: 20, C: 5 }));
    expect(Object.keys(first).join(' ')).toBe(
      'spot[A] spot[B] volatility[A] volatility[B] quantity[C] correlation time unexplained',
    );
    expectLittleLeft(first);
  });

  it('cannot be fitted on one side and replayed on the other', () => {
    const request = requestOf(sideOf('fit', 60, { A: 1 }), sideOf('replay', 61, { A: 1 }));
    expect(refusalOf(request).pointer).toBe('/explain/since/model/history');
  });
});

describe('the other models', () => {
  it('find how far given scenarios with no dates have rolled', () => {
    const [a, b] = [normalsOf(1, 41), normalsOf(2, 41)];
    const sideOf = (positions) => ({ type: 'scenarios', values: 'loss', positions });
    const before = sideOf([{ id: 'a', series: a.slice(0, 40) }]);
    const now = sideOf([
      { id: 'a', series: a.slice(1) },
      { id: 'b', quantity: 3, series: b.slice(1) },
    ]);
    const { first } = explained(before, now, MEAN);
    expect(first['quantity[b]'].estimate).toBeCloseTo(
      (3 * b.slice(1, 40).reduce((total, loss) => total + loss)) / 40,
      10,
    );
    expect(first.scenarios.estimate).toBeCloseTo((a[40] - a[0] + 3 * b[40]) / 40, 10);
  });

  it.each([
    { type: 'var', level: 0.975 },
    { type: 'rvar', level: 0.95, upperLevel: 0.975 },
  ])('follow $type from one given scenario to another', (measure) => {
    // Each is the second largest loss: 8 + 2t, until 4 + 12t passes it at t = 0.4.
    const small = Array.from({ length: 37 }, (_, k) => -k / 10);
    const sideOf = (t) => ({
      ...{ type: 'scenarios', values: 'loss' },
      positions: [
        { id: 'fixed', series: [99, 8, 4, ...small] },
        { id: 'a', quantity: t, series: [0, 3, 5, ...small] },
        { id: 'b', quantity: t, series: [0, -1, 7, ...small] },
      ],
    });
    const { first } = explained(sideOf(0), sideOf(1), [measure]);
    const truths = { 'quantity[a]': 0.4 * 3 + 0.6 * 5, 'quantity[b]': 0.4 * -1 + 0.6 * 7, unexplained: 0 };
    for (const [name, value] of Object.entries(truths)) {
      const { estimate, interval } = first[name];
      expect(estimate, name).toBeNear(value, { within: 1e-3 });
      expect(interval[0] <= estimate && estimate <= interval[1], name).toBe(true);
    }
  });

  it.each([false, true])('resample the same given scenarios all along the line, with dependent: %s', (dependent) => {
    const positions = (quantity) => [
      { id: 'a', series: normalsOf(1, 400) },
      { id: 'b', quantity, series: autoregression(2, 400, dependent ? 0.8 : 0) },
    ];
    const [before, now] = [0, 3].map((quantity) => ({
      type: 'scenarios',
      values: 'loss',
      dependent,
      positions: positions(quantity),
    }));
    const { first, change } = explained(before, now, [{ type: 'cvar', level: 0.9 }]);
    // In each resample the change is the one part plus what is unexplained, so its error is at most theirs together.
    const { 'quantity[b]': part, unexplained } = first;
    // A dependent series has blocks of another length on the line than in the change.
    if (!dependent) expect(change.standardError).toBeLessThanOrEqual(part.standardError + unexplained.standardError);
    // Resamples that were not shared would leave about as much unexplained as the change's own error.
    expect(unexplained.standardError).toBeLessThan(0.5 * change.standardError);
  });

  it("move a borrower's pd once, and a loan's exposure from and to 0", () => {
    const loan = (id, borrower, exposure, pd) => ({ id, borrower, exposure, pd, sector: 's', assetCorrelation: 0.2 });
    const sideOf = (...obligors) => ({ type: 'credit', sectors: ['s'], obligors });
    const before = sideOf(loan('gone', 'X', 50, 0.1), loan('kept', 'X', 100, 0.1));
    const now = sideOf(loan('kept', 'X', 100, 0.2), loan('new', 'X', 70, 0.2));
    expectParts(explained(before, now, MEAN).first, {
      'exposure[gone]': -50 * 0.15,
      'exposure[new]': 70 * 0.15,
      'pd[kept]': 0.1 * 160,
    });
  });

  it("move a formula's parameters, and then its text", () => {
    const sideOf = (scale, loss) => ({
      type: 'formula',
      parameters: { scale },
      inputs: { z: { distribution: 'normal' } },
      loss,
    });
    const [, ofOne] = normalMeasures({ 'delta[A]': 1, 'volatility[A]': 1 });
    expectParts(explained(sideOf(1, 'scale * z'), sideOf(3, 'scale * z + 5')).first, { scale: 2 * ofOne, other: 5 });
  });
});

it('leaves the job its measures if a model on the way breaks down', () => {
  const sideOf = (shift, loss) => ({
    type: 'formula',
    parameters: { shift },
    inputs: { u: { distribution: 'uniform' } },
    loss,
  });
  const { measures, explain, warnings } = compute(
    requestOf(sideOf(1, 'log(u + shift)'), sideOf(-1, 'u + shift'), MEAN),
  );
  expect(measures[0].estimate).toBeNear(-0.5, { within: 0.01 });
  expect(explain).toBeUndefined();
  expect(warnings).toEqual([{ code: 'nothing-to-explain', message: expect.stringContaining('takes the log of') }]);
});

describe('a request is refused', () => {
  const model = normalModel(NORMAL_NOW);
  it.each([
    ['a job, which the library does not have', 'some-id', '/explain/since', 'only the service'],
    ['"previous"', 'previous', '/explain/since', "a schedule's last run"],
    ['another type', { model: { type: 'formula', loss: 1 } }, '/explain/since/model/type', 'no parameter in common'],
    ['a wrong model', { model: { ...model, correlation: -0.9 } }, '/explain/since/model/correlation', 'In the earlier'],
  ])('for %s', (_, since, pointer, words) => {
    const refusal = refusalOf({ model, measures: CVAR, explain: { since } });
    expect(refusal).toMatchObject({ pointer, detail: expect.stringContaining(words) });
  });
});
