import { describe, expect, test } from 'vitest';
import { inverseNormal, normalCdf, normalPdf } from '../../src/numerics/special.js';
import { mean, range } from '../../src/numerics/vectors.js';
import {
  expectEstimate,
  lossSeries,
  normalShortfall,
  shortfall,
  THREE_NORMALS,
  valueAtRisk,
  warningCodes,
} from '../support/books.js';
import { compute, refusalOf } from '../support/compute.js';

const formula = (loss, input = { distribution: 'normal' }) => ({
  type: 'formula',
  parameters: { a: 1 },
  inputs: { z: input },
  loss,
});
const BASE = { model: THREE_NORMALS, measures: [valueAtRisk(0.95), shortfall(0.95)], sampling: { samples: 2 ** 14 } };

describe.each(['auto', 'kernel', 'batching', 'glr'])('the %s estimator', (method) => {
  test.each(['mc', 'auto'])('gives the gradient of every kind of measure under %s sampling', (sampler) => {
    // Each measure is k·σ, so its derivative by the last volatility is k·12/13.
    const half = {
      type: 'distortion',
      points: [
        [0, 0],
        [0.1, 0.5],
        [0.1, 1],
        [1, 1],
      ],
    };
    const measures = [
      valueAtRisk(0.95),
      valueAtRisk(0.2),
      shortfall(0.95),
      { type: 'wang', lambda: 0.5 },
      half,
      { type: 'exceedance', threshold: 13 },
    ];
    const multiples = [
      inverseNormal(0.95),
      inverseNormal(0.2),
      normalShortfall(0.95),
      0.5,
      (normalShortfall(0.9) + inverseNormal(0.9)) / 2,
    ];
    const result = compute({
      model: THREE_NORMALS,
      measures,
      sensitivities: { wrt: ['volatility[c]'], method },
      contributions: true,
      sampling: { method: sampler, samples: 2 ** 15 },
    });
    multiples.forEach((multiple, m) => {
      expectEstimate(result.measures[m].sensitivities[0], (multiple * 12) / 13, 0.05);
      expectEstimate(result.measures[m].contributions[2], (multiple * 144) / 13, 0.3);
    });
    expectEstimate(result.measures[5], normalCdf(-1), 0.003);
    expectEstimate(result.measures[5].sensitivities[0], (normalPdf(1) * 12) / 169, 0.002);
    expect(result.measures[5].contributions).toBeUndefined();
    expect(result.run.estimators.sensitivities).toBe(method);
  });
});

test('GLR finds a pivot for a Student t, whose scale is no monotone input', () => {
  const model = { type: 'delta-gamma', degreesOfFreedom: 4, factors: [{ id: 'x', delta: 1, volatility: Math.SQRT2 }] };
  const { measures } = compute({ ...BASE, model, sensitivities: { wrt: ['delta'], method: 'glr' } });
  expectEstimate(measures[0].sensitivities[0], 2.131847, 0.02); // t(4; 0.95) from tables
});

test.each(['mc', 'auto'])("the jackknife's interval for VaR covers under %s", (method) => {
  const covers = range(60).map((seed) => {
    const [low, high] = compute({
      ...BASE,
      measures: [valueAtRisk(0.99)],
      sampling: { method, samples: 2 ** 13, seed },
      confidence: { method: 'jackknife' },
    }).measures[0].interval;
    return Number(low <= 13 * inverseNormal(0.99) && 13 * inverseNormal(0.99) <= high);
  });
  expect(mean(covers)).toBeGreaterThan(0.95 - 3 * Math.sqrt((0.95 * 0.05) / 60));
});

test('a perfect hedge loses nothing, whatever rounding leaves', () => {
  const factors = [1e6, -1e6].map((delta, f) => ({ id: `f${f}`, delta, volatility: 0.3 }));
  const { measures } = compute({
    ...BASE,
    model: { type: 'delta-gamma', correlation: 1, factors },
    measures: [{ type: 'exceedance', threshold: 0 }, valueAtRisk(0.99)],
  });
  expect(measures.map(({ estimate }) => estimate)).toEqual([0, 0]);
});

test('a large name that never defaulted in the run is warned of, and no contribution is negative', () => {
  const obligors = [
    { id: 'giant', exposure: 1e9, pd: 1e-8 },
    { id: 'small', exposure: 1, pd: 0.05 },
  ].map((own) => ({ ...own, sector: 's', assetCorrelation: 0.1 }));
  const result = compute({
    ...BASE,
    model: { type: 'credit', sectors: ['s'], obligors },
    measures: [shortfall(0.99)],
    contributions: true,
    // Importance sampling would make it default.
    sampling: { ...BASE.sampling, importance: false },
  });
  // Its contribution is a conditional mean, which counts the default that the measure has missed.
  expect(result.warnings).toEqual([
    { code: 'unseen-tail', message: expect.stringContaining('"giant"') },
    { code: 'large-remainder', message: expect.any(String) },
  ]);
  const { estimate, standardError } = result.measures[0].remainder;
  expect(estimate).toBeNear(-1000, { within: 4 * standardError });
  expect(result.measures[0].contributions.every(({ estimate }) => estimate >= 0)).toBe(true);
});

test('a strong distortion reaches far into the tail', () => {
  // For an exponential loss of mean 1, the integral of P(L > x)^¼ is 4.
  const { measures } = compute({
    ...BASE,
    model: formula('z', { distribution: 'exponential', mean: 1 }),
    measures: [{ type: 'power', exponent: 0.25 }],
  });
  expectEstimate(measures[0], 4, 0.005);
});

test('GLR is right for a curved loss', () => {
  const { measures } = compute({ ...BASE, model: formula('exp(a * z)'), sensitivities: { wrt: ['a'], method: 'glr' } });
  expectEstimate(measures[0].sensitivities[0], inverseNormal(0.95) * Math.exp(inverseNormal(0.95)), 0.05);
});

test.each([
  [formula('a * z^2'), 'monotone'],
  [formula('a * z', { distribution: 'uniform', min: 0, max: 1 }), 'ends abruptly'],
  [formula('max(a * z, 0)'), 'kink'],
  [lossSeries([1, 2, 3]), 'not drawn'],
])('GLR refuses %j with the reason', (model, reason) => {
  expect(refusalOf({ model, measures: BASE.measures, sensitivities: { wrt: 'all', method: 'glr' } })).toMatchObject({
    code: 'glr-not-applicable',
    detail: expect.stringContaining(reason),
  });
});

test.each(['sectioning', 'batching', 'jackknife', 'bootstrap'])(
  '%s gives CVaR the standard error of theory, on average',
  (method) => {
    const results = range(30).map((seed) =>
      compute({ ...BASE, sampling: { method: 'mc', samples: 2 ** 13, batches: 16, seed }, confidence: { method } }),
    );
    // Var((L − VaR)⁺)/(1 − level)²/n, from the moments of a normal's tail.
    const z = inverseNormal(0.95);
    const [excess, squaredExcess] = [normalPdf(z) - 0.05 * z, 0.05 * (1 + z * z) - z * normalPdf(z)];
    const theory = (13 ** 2 * (squaredExcess - excess ** 2)) / 0.05 ** 2 / 2 ** 13;
    expect(mean(results.map(({ measures }) => measures[1].standardError ** 2)) / theory).toBeNear(1, { within: 0.25 });
    expect(results[0].run.estimators.confidence).toBe(method);
  },
);

test("regions follow `confidence.region`, and Euler's identity lowers the rank", () => {
  const { regions } = compute({
    ...BASE,
    measures: [valueAtRisk(0.95)],
    sensitivities: { wrt: 'all' },
    confidence: { region: ['delta[a]', 'volatility[a]', 'mean[a]'] },
  });
  expect(regions.sensitivities.components.map(({ parameter }) => parameter)).toEqual([
    'delta[a]',
    'volatility[a]',
    'mean[a]',
  ]);
  expect(regions.sensitivities.ellipsoid.rank).toBe(1);
});

test('at an atom, the gradient is the mean over it', () => {
  const result = compute({ ...BASE, model: formula('min(z, a)'), sensitivities: { wrt: ['a'] } });
  expect(result.measures[0]).toMatchObject({
    estimate: 1,
    interval: [1, 1],
    sensitivities: [{ estimate: expect.closeTo(1, 12) }],
  });
  expect(warningCodes(result)).toEqual(['atom-at-var']);
});

test.each(['mc', 'auto'])('a level on a wide step gives the lower quantile under %s, whatever the seed', (method) => {
  const model = formula('a * z', { distribution: 'discrete', values: [0, 100], probabilities: [0.99, 0.01] });
  for (let seed = 0; seed < 10; seed++) {
    const result = compute({ model, measures: [valueAtRisk(0.99)], sampling: { method, samples: 2 ** 14, seed } });
    expect(result.measures[0]).toMatchObject({ estimate: 0, interval: [0, 100] });
    expect(warningCodes(result)).toEqual(['quantile-not-unique']);
  }
});

test.each([
  ['low-level', { measures: [valueAtRisk(0.05)] }],
  ['thin-tail', { measures: [shortfall(0.9999)], sampling: { method: 'mc', samples: 4096 } }],
  ['thin-tail', { measures: [{ type: 'exceedance', threshold: 1e3 }], sampling: { method: 'mc', samples: 4096 } }],
  [
    'thin-tail',
    {
      model: lossSeries(range(2000), { probabilities: range(2000).map((k) => 0.03 * 0.97 ** ((k * 797) % 2000)) }),
      sampling: {},
      measures: [shortfall(0.95)],
    },
  ],
  ['unseen-tail', { measures: [{ type: 'power', exponent: 0.1 }], sampling: { method: 'mc', samples: 4096 } }],
  ['batching-under-sobol', { confidence: { method: 'batching' } }],
  [
    'region-too-large',
    { sensitivities: { wrt: ['delta'] }, confidence: { region: ['delta'] }, sampling: { samples: 4096, batches: 4 } },
  ],
  ['no-contributions', { model: formula('z'), contributions: true }],
])('%s is warned of', (code, change) => {
  expect(warningCodes(compute({ ...BASE, ...change }))).toEqual([code]);
});

test('a region that no one asked for goes without its ellipsoid, and without a warning', () => {
  const result = compute({ ...BASE, sensitivities: { wrt: ['delta'] }, sampling: { samples: 4096, batches: 4 } });
  expect(result.regions.sensitivities.ellipsoid).toBeNull();
  expect(warningCodes(result)).toEqual([]);
});

test.each([
  [{ sensitivities: { wrt: ['delta[a]'] }, confidence: { region: ['delta[b]'] } }, '/confidence/region'],
  [{ sampling: { nested: { budget: 1e6 } } }, '/sampling/nested'],
  [{ sampling: { tolerance: {} } }, '/sampling/tolerance'],
  [{ sampling: { samples: '100' } }, '/sampling/samples'],
  [{ model: lossSeries([1, 2]) }, '/sampling/samples'],
  [{ model: lossSeries([1, 2]), sampling: { importance: true } }, '/sampling/importance'],
  [{ measure: [] }, '/measure'],
])('an option that cannot be honoured is refused: %j', (change, pointer) => {
  expect(refusalOf({ ...BASE, ...change }).pointer).toBe(pointer);
});
