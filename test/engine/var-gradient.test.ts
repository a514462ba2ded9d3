// VaR's gradient where a fit over neighbouring losses goes wrong, and the test of the contributions' remainder.
import { expect, test } from 'vitest';
import { reportContributions } from '../../src/engine/output/contributions.js';
import { Intervals } from '../../src/engine/output/intervals.js';
import { computeJob } from '../../src/engine/steps.js';
import { inverseNormal, normalCdf, normalPdf } from '../../src/numerics/special.js';
import { range, sum } from '../../src/numerics/vectors.js';
import { rootOf } from '../../bench/validate/random-books/quadrature.js';
import { THREE_NORMALS, valueAtRisk, warningCodes } from '../support/books.js';
import { compute, prepare } from '../support/compute.js';

function slopesOf(loss, a, measures, { inputs = ['z'], ...sampling } = {}) {
  const normals = Object.fromEntries(inputs.map((name) => [name, { distribution: 'normal' }]));
  const model = { type: 'formula', parameters: { a }, inputs: normals, loss };
  const request = { model, measures, sensitivities: { wrt: ['a'] }, sampling: { samples: 2 ** 13, ...sampling } };
  return compute(request).measures.map(({ sensitivities }) => sensitivities[0]);
}

/** Within four standard errors, which must be under this share of the truth, so that agreeing means something. */
function expectSlope({ estimate, standardError }, truth, precision) {
  expect(standardError).toBeLessThan(precision * Math.abs(truth));
  expect(estimate).toBeNear(truth, { within: 4 * standardError + 1e-6 * Math.abs(truth) });
}

test('just under a hump, both of its sides count', () => {
  // The tail is |z − a| < r, and VaR is −r².
  const r = rootOf((x) => normalCdf(1 + x) - normalCdf(1 - x) - 0.05, 0, 1, 1e-14);
  const [near, far] = [normalPdf(1 - r), normalPdf(1 + r)];
  const measures = [valueAtRisk(0.95), { type: 'exceedance', threshold: -r * r }];
  const [ofVar, ofExceedance] = slopesOf('-((z - a)^2)', 1, measures);
  expectSlope(ofVar, (-2 * r * (near - far)) / (near + far), 0.02);
  expectSlope(ofExceedance, far - near, 1e-5);
});

test('a steep and far part of the tail counts, though hardly a scenario lies on its edge', () => {
  // P(L ≤ x) = Φ(x)·Φ(a + x/1000)
  const edge = (x) => 3.5 + x / 1000;
  const q = rootOf((x) => normalCdf(x) * normalCdf(edge(x)) - 0.99, 0, 5, 1e-14);
  const byEdge = normalCdf(q) * normalPdf(edge(q));
  const measures = [valueAtRisk(0.99), { type: 'exceedance', threshold: q }];
  const [ofVar, ofExceedance] = slopesOf('max(z, 1000 * (y - a))', 3.5, measures, { inputs: ['z', 'y'] });
  expectSlope(ofVar, -byEdge / (normalPdf(q) * normalCdf(edge(q)) + byEdge / 1000), 0.02);
  expectSlope(ofExceedance, -byEdge, 0.02);
});

test('a loss that is undefined beyond all scenarios still has its gradient', () => {
  const [slope] = slopesOf('a * log(5.5 + z)', 1, [valueAtRisk(0.95)], { method: 'sobol' });
  expectSlope(slope, Math.log(5.5 + inverseNormal(0.95)), 1e-3);
});

test('where lines cannot be used, the bias of the fit is in its error', () => {
  // Plain sampling of four normals finds no directions. E[D | L] has a kink at VaR, where it is 0.
  const loss = `z + w + x + y + a * abs(z + w + x + y - ${2 * inverseNormal(0.9)})`;
  const sampling = { inputs: ['z', 'w', 'x', 'y'], method: 'mc', samples: 2 ** 18 };
  const [{ estimate, standardError }] = slopesOf(loss, 0, [valueAtRisk(0.9)], sampling);
  expect(estimate).toBeGreaterThan(0.01);
  expect(estimate).toBeLessThan(3 * standardError);
});

test('contributions that do not explain the measure are warned of, and their remainder is reported', () => {
  const request = { model: THREE_NORMALS, measures: [valueAtRisk(0.95)], contributions: true };
  const job = prepare({ ...request, sampling: { samples: 2 ** 13 } });
  expect(warningCodes(computeJob(job))).toEqual([]);

  // A model whose parts come out a hundredth too small.
  function open(scratch) {
    const simulator = job.model.open(scratch);
    function accumulator(...asked) {
      const own = simulator.accumulator(...asked);
      return { ...own, finish: () => own.finish().map((total) => 0.99 * total) };
    }
    return { ...simulator, accumulator };
  }
  const result = computeJob({ ...job, model: { ...job.model, open } });
  const [{ estimate, remainder, contributions }] = result.measures;
  expect(warningCodes(result)).toEqual(['large-remainder']);
  expect(remainder.estimate).toBeCloseTo(estimate / 100, 8);
  expect(sum(contributions.map((part) => part.estimate))).toBeCloseTo(estimate, 8);
});

test("noise in the remainder does not hide a contribution's bias from smoothing", () => {
  const job = prepare({
    model: THREE_NORMALS,
    measures: [valueAtRisk(0.95)],
    contributions: true,
  });
  const errorEstimator = { level: 0.9, varianceFactor: 1 / 16, degreesOfFreedom: 15 };
  const intervals = new Intervals(job, { errorEstimator, run: { batches: 16 } });
  const estimate = Float64Array.of(1, 2, 3);
  // Smoothing moves 0.01 from one part to another, under a far larger noise that scales all three alike.
  const differences = range(16).map((batch) => estimate.map((own, k) => (-1) ** batch * own + 0.01 * (k - 1)));
  const gradient = { estimate, replicates: range(16).map(() => estimate.slice()), differences };
  const { fields } = reportContributions(
    job,
    [],
    intervals,
    0,
    { estimate: 6, replicates: Array(16).fill(6) },
    gradient,
  );
  fields.contributions.forEach(({ standardError }, k) =>
    expect(standardError).toBeNear(0.01 * Math.abs(k - 1), { within: 1e-9 }),
  );
});
