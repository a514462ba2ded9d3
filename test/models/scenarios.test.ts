import { expect, test } from 'vitest';
import { inverseNormal } from '../../src/numerics/special.js';
import { range } from '../../src/numerics/vectors.js';
import { uniformSequence } from '../../src/sampling/uniforms.js';
import { expectEstimate, lossSeries, normalShortfall, shortfall, valueAtRisk, warningCodes } from '../support/books.js';
import { compute, refusalOf } from '../support/compute.js';
import { expectDerivativesToMatch } from '../support/finite-differences.js';

const ONE_TO_100 = range(100).map((i) => i + 1);
const normals = (count) => [...uniformSequence({ seed: 1, purpose: 0, batch: 0 }, count)].map(inverseNormal);
const estimates = (model, measures) => compute({ model, measures }).measures.map(({ estimate }) => estimate);

test('n·level is the decimal that was written', () => {
  const levels = range(99).map((k) => (k + 1) / 100);
  expect(
    compute({
      model: lossSeries(ONE_TO_100),
      measures: levels.map(valueAtRisk),
      sampling: { batches: 2 },
    }).measures.map(({ estimate }) => estimate),
  ).toEqual(ONE_TO_100.slice(0, 99));
});

test('probabilities weigh the scenarios, and one with none does not count', () => {
  const model = lossSeries([100, 10, 0, 1e6], { probabilities: [0.01, 0.09, 0.9, 0] });
  const [low, high, tail] = estimates(model, [valueAtRisk(0.9), valueAtRisk(0.995), shortfall(0.95)]);
  expect([low, high]).toEqual([0, 100]);
  expect(tail).toBeCloseTo(10 + (0.01 * 90) / 0.05, 10);
});

test('prices give simple returns across dropped gaps, on the money held', () => {
  const model = {
    type: 'scenarios',
    values: 'prices',
    missing: 'drop',
    positions: [{ id: 'p', quantity: 1000, series: [100, null, 80, 88] }],
  };
  const result = compute({ model, measures: [valueAtRisk(0.9), { type: 'mean' }] });
  expect(result.measures.map(({ estimate }) => estimate)).toEqual([expect.closeTo(200, 9), expect.closeTo(50, 9)]);
  expect(warningCodes(result)).toContain('rows-dropped');
});

test('returns in percent get a warning', () => {
  expect(
    warningCodes(compute({ model: lossSeries([1.2, -2.5, 0.4], { values: 'returns' }), measures: [{ type: 'mean' }] })),
  ).toContain('returns-look-like-percents');
});

test("VaR's interval is the binomial one: order statistics 40 and 61 for the median of 100", () => {
  expect(compute({ model: lossSeries(ONE_TO_100), measures: [valueAtRisk(0.5)] }).measures[0].interval).toEqual([
    40, 61,
  ]);
});

test('too few scenarios for the level say how well the interval covers', () => {
  const { warnings } = compute({ model: lossSeries(ONE_TO_100), measures: [valueAtRisk(0.99)] });
  expect(warnings.at(-1)).toMatchObject({ code: 'thin-tail', message: expect.stringMatching(/only 0\.6/) });
});

test('one scenario has no error estimate', () => {
  expect(compute({ model: lossSeries([5]), measures: [shortfall(0.9)] }).measures[0]).toMatchObject({
    estimate: 5,
    standardError: null,
    interval: null,
  });
});

test.each([
  ['auto', 'bootstrap'],
  ['kernel', 'sectioning'],
  ['batching', 'batching'],
  ['auto', 'jackknife'],
])("the caller's own derivatives give sensitivities by %s, with %s", (method, confidence) => {
  const series = normals(8000);
  const model = lossSeries(series, {
    derivatives: JSON.parse(`{"__proto__": ${JSON.stringify(series.map((z) => 2 * z))}}`),
  });
  const { measures } = compute({
    model,
    measures: [valueAtRisk(0.9), shortfall(0.9)],
    sensitivities: { wrt: ['__proto__'], method },
    confidence: { method: confidence },
  });
  expectEstimate(measures[0].sensitivities[0], 2 * inverseNormal(0.9), 0.07);
  expectEstimate(measures[1].sensitivities[0], 2 * normalShortfall(0.9), 0.07);
});

test('a dependent series gets the long-run standard error of an AR(1)', () => {
  let level = 0;
  const series = normals(20_000).map((z) => (level = 0.9 * level + z));
  const [{ standardError }] = compute({
    model: lossSeries(series, { dependent: true }),
    measures: [{ type: 'mean' }],
  }).measures;
  expect(standardError * (1 - 0.9) * Math.sqrt(series.length)).toBeNear(1, { within: 0.19 });
});

test('derivatives by the quantities match finite differences', () => {
  expectDerivativesToMatch({
    type: 'scenarios',
    values: 'pnl',
    positions: [
      { id: 'a', quantity: -3, series: normals(50) },
      { id: 'b', series: ONE_TO_100.slice(50) },
    ],
  });
});

test.each([
  [lossSeries([1, null, 3]), '/model/positions/0/series/1', 'row 2'],
  [lossSeries([5, 0, 3], { values: 'prices' }), '/model/positions/0/series/1', 'above zero'],
  [lossSeries([5], { values: 'prices' }), '/model/positions/0/series', '2 complete rows'],
  [lossSeries([1, 2], { probabilities: [0.5, 0.6] }), '/model/probabilities', '1.1'],
  [lossSeries([1, 2], { derivatives: { 'a/b': [1] } }), '/model/derivatives/a~1b', '2 are needed'],
  [lossSeries([1, 2], { values: undefined }), '/model/values', '"pnl"'],
])('%j is refused', (model, pointer, mention) => {
  expect(refusalOf({ model, measures: [valueAtRisk(0.9)] })).toMatchObject({
    pointer,
    detail: expect.stringContaining(mention),
  });
});
