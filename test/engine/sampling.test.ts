import { expect, test } from 'vitest';
import { inverseNormal, normalCdf } from '../../src/numerics/special.js';
import { sum } from '../../src/numerics/vectors.js';
import {
  expectEstimate,
  normalShortfall,
  shortfall,
  THREE_NORMALS,
  valueAtRisk,
  warningCodes,
} from '../support/books.js';
import { compute } from '../support/compute.js';
import { readCase } from '../support/reference-cases.js';

const run = (measures, sampling = {}, model = THREE_NORMALS) =>
  compute({ model, measures, sampling: { samples: 2 ** 14, ...sampling } });

test.each([0.999, 1 - 1e-7, 0.001])('the shift reaches the level %d, in either tail', (level) => {
  const {
    measures,
    run: { importanceSampling },
  } = run([valueAtRisk(level)]);
  expectEstimate(measures[0], 13 * inverseNormal(level), 0.02);
  expect(Math.abs(importanceSampling.shifts[0].length - Math.abs(inverseNormal(level)))).toBeLessThan(0.6);
  expect(importanceSampling.estimatedGain).toBeGreaterThan(500);
});

test('a far exceedance is found', () => {
  expectEstimate(run([{ type: 'exceedance', threshold: 65 }]).measures[0], normalCdf(-5), 0.01 * normalCdf(-5));
});

test('a tail with two sides gets a shift for each', () => {
  const model = { type: 'delta-gamma', gamma: [[-2]], factors: [{ id: 'x', delta: 0, volatility: 1 }] };
  const {
    measures,
    run: { importanceSampling },
  } = run([valueAtRisk(0.999)], {}, model);
  expectEstimate(measures[0], inverseNormal(0.9995) ** 2, 0.01);
  expect(
    importanceSampling.shifts
      .map(({ shift }) => Math.sign(shift[0]))
      .filter(Boolean)
      .sort(),
  ).toEqual([-1, 1]);
});

test('the mean beside a far VaR keeps at least half unshifted, and is no worse than by plain sampling', () => {
  const {
    measures,
    run: { importanceSampling },
  } = run([valueAtRisk(0.999), { type: 'mean' }]);
  expect(importanceSampling.unshiftedShare).toBeGreaterThanOrEqual(0.5);
  expectEstimate(measures[1], 0, 13 / 2 ** 7);
});

test.each([
  [{ method: 'mc' }, 'mc', false],
  [{ method: 'sobol' }, 'sobol', false],
  [{ method: 'mc', importance: true }, 'mc', true],
  [{ importance: false }, 'sobol', false],
  [{}, 'sobol', true],
])('%j samples as asked', (sampling, sampler, importance) => {
  const result = run([shortfall(0.99)], { ...sampling, samples: 100_000 });
  expect(result.run).toMatchObject({ sampler, importance, samples: sampler === 'mc' ? 100_000 : 102_400 });
  expectEstimate(result.measures[0], 13 * normalShortfall(0.99), 0.3);

  const { edges, probabilities } = result.distribution;
  expect(sum(probabilities.slice(0, 30))).toBeNear(normalCdf(edges[30] / 13) - normalCdf(edges[0] / 13), {
    within: 0.015,
  });
});

test('a loss that only extreme draws leave undefined runs without shifts', () => {
  const result = run(
    [valueAtRisk(0.99)],
    {},
    { type: 'formula', inputs: { z: { distribution: 'normal' } }, loss: 'log(8 + z)' },
  );
  expectEstimate(result.measures[0], Math.log(8 + inverseNormal(0.99)), 0.001);
  expect(warningCodes(result)).toEqual(['importance-dropped']);
});

test.each([{ relative: 0.02 }, { absolute: 0.5 }])(
  'a run stops at the tolerance %j, well short of its cap',
  (tolerance) => {
    const {
      measures: [measure],
      run: report,
    } = run([shortfall(0.95)], { method: 'mc', samples: 2 ** 22, tolerance });
    expect(measure.interval[1] - measure.estimate).toBeLessThanOrEqual(
      tolerance.absolute ?? tolerance.relative * measure.estimate,
    );
    expect(report.samples).toBeLessThan(2 ** 17);
    expect(report.tolerance.met).toBe(true);
  },
);

test('a tolerance out of reach stops at the cap, with a warning', () => {
  const result = run([shortfall(0.95)], { samples: 50_000, tolerance: { relative: 1e-9 } });
  expect(result.run.samples).toBe(49_152);
  expect(warningCodes(result)).toEqual(['tolerance-not-met']);
});

// Lee's Example 3.1: with m plain inner draws the estimated loss is normal with the variance 1 + 1/m.
test.each([
  ['none', Math.sqrt(1 + 1 / 8)],
  ['jackknife', 2 * Math.sqrt(1 + 1 / 8) - Math.sqrt(1 + 1 / 4)],
  ['pilot', (8 * Math.sqrt(1 + 1 / 8) - Math.sqrt(2)) / 7],
])('the %s correction leaves the bias of theory', (biasCorrection, deviation) => {
  const { model } = readCase('nested/normal').request;
  const nested = { budget: 2 ** 20, inner: 8, biasCorrection };
  const result = compute({
    model,
    measures: [shortfall(0.9)],
    sensitivities: { wrt: ['mu'] },
    sampling: { method: 'mc', nested },
  });
  expectEstimate(result.measures[0], 1 + deviation * normalShortfall(0.9), 0.01);
  expectEstimate(result.measures[0].sensitivities[0], 1, 1e-9);
  expect(result.run.nested.budget).toBeLessThanOrEqual(2 ** 20);
  const corrected = biasCorrection === 'pilot' ? deviation : 2 * Math.sqrt(1 + 1 / 8) - Math.sqrt(1 + 1 / 4);
  expect(result.run.nested.estimatedBias[0]).toBeNear((Math.sqrt(1 + 1 / 8) - corrected) * normalShortfall(0.9), {
    within: 0.005,
  });
  if (biasCorrection === 'none') expect(warningCodes(result)).toEqual(['nested-bias']);
});

test('enumerated states get their draws where the threshold is near, and give gradients', () => {
  const { request } = readCase('nested/finite');
  const { allocation } = compute(request).run.nested;
  expect(allocation[4] + allocation[5]).toBeGreaterThan(0.7 * sum(allocation));

  // The states' means are k·(z/2 − 2.3), and the binomial's 0.9 quantile is 6.
  const model = { ...request.model, parameters: { k: 1 }, loss: 'k * x' };
  const { measures } = compute({
    ...request,
    model,
    measures: [valueAtRisk(0.9), { type: 'mean' }],
    sensitivities: { wrt: ['k'] },
  });
  expectEstimate(measures[0].sensitivities[0], 0.7, 0.02);
  expectEstimate(measures[1], -0.3, 0.02);
});
