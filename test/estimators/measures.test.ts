import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Distribution, sortSample } from '../../src/estimators/sample/distribution.js';
import { inverseNormal, normalCdf } from '../../src/numerics/special.js';
import { lossSeries } from '../support/books.js';
import { compute, refusalOf } from '../support/compute.js';

const DISTORTIONS = [
  [{ type: 'var', level: 0.8125 }, (s) => Number(s > 0.1875)],
  [{ type: 'cvar', level: 0.75 }, (s) => Math.min(s / 0.25, 1)],
  [{ type: 'rvar', level: 0.5, upperLevel: 0.875 }, (s) => Math.min(Math.max((s - 0.125) / 0.375, 0), 1)],
  [{ type: 'mean' }, (s) => s],
  [{ type: 'wang', lambda: 0.7 }, (s) => normalCdf(inverseNormal(s) + 0.7)],
  [{ type: 'power', exponent: 0.5 }, Math.sqrt],
  [{ type: 'exponential', aversion: 3 }, (s) => (1 - Math.exp(-3 * s)) / (1 - Math.exp(-3))],
  [
    {
      type: 'distortion',
      points: [
        [0, 0],
        [0.25, 0.25],
        [0.25, 0.625],
        [1, 1],
      ],
    },
    (s) => (s > 0.25 ? 0.5 + s / 2 : s),
  ],
];
const tiedLosses = fc.array(fc.integer({ min: -8, max: 8 }), { minLength: 1, maxLength: 40 });

test('every distortion equals its definition, the integral of g(P(L > x)), on samples with ties', () => {
  fc.assert(
    fc.property(tiedLosses, (losses) => {
      const survival = (x) => losses.filter((loss) => loss > x).length / losses.length;
      const measures = [...DISTORTIONS.map(([measure]) => measure), { type: 'exceedance', threshold: 2 }];
      const results = compute({ model: lossSeries(losses), measures, sampling: { batches: 2 } }).measures;
      DISTORTIONS.forEach(([, g], m) => {
        let integral = -9;
        for (let x = -9; x < 9; x++) integral += g(survival(x));
        expect(results[m].estimate).toBeCloseTo(integral, 10);
      });
      expect(results.at(-1).estimate).toBeCloseTo(survival(2), 12);
    }),
    { seed: 1 },
  );
});

test('the quantile of several batches is that of their union', () => {
  const batches = fc.array(fc.array(fc.integer({ min: -20, max: 20 }), { minLength: 8, maxLength: 8 }), {
    minLength: 2,
    maxLength: 6,
  });
  fc.assert(
    fc.property(batches, fc.nat(100), (samples, percent) => {
      const pooled = new Distribution(
        samples.map((losses) => sortSample(Float64Array.from(losses), new Float64Array(8).fill(1))),
      );
      const all = samples.flat().sort((a, b) => b - a);
      expect(pooled.quantile(percent / 100)).toBe(
        all[Math.min(Math.floor((percent * all.length) / 100), all.length - 1)],
      );
    }),
    { seed: 1, numRuns: 500 },
  );
});

test.each([
  [{ type: 'var', level: 97.5 }, '/level', 'did you mean 0.975?'],
  [{ type: 'var', level: 0 }, '/level', 'between 0 and 1'],
  [{ type: 'cvar', level: 1 }, '/level', 'between 0 and 1'],
  [{ type: 'rvar', level: 0.9, upperLevel: 0.9 }, '/upperLevel', 'above'],
  [
    {
      type: 'distortion',
      points: [
        [0, 0],
        [1, 0.9],
      ],
    },
    '/points',
    '[1, 1]',
  ],
  [
    {
      type: 'distortion',
      points: [
        [0, 0],
        [0.5, 0.8],
        [0.6, 0.7],
        [1, 1],
      ],
    },
    '/points/2',
    '[0.6, 0.7]',
  ],
  [{ type: 'es', level: 0.9 }, '/type', '"cvar"'],
  [{ type: 'mean', level: 0.9 }, '/level', 'unknown'],
])('%j is refused', (measure, pointer, mention) => {
  expect(refusalOf({ model: lossSeries([1]), measures: [measure] })).toMatchObject({
    pointer: `/measures/0${pointer}`,
    detail: expect.stringContaining(mention),
  });
});
