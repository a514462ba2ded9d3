import { describe, expect, it } from 'vitest';
import { normalCdf, studentQuantile } from '../../../src/numerics/special.js';
import { range } from '../../../src/numerics/vectors.js';
import { lossesOf } from '../../support/drive-model.js';
import { formula } from './formula.js';

const NORMALS = range(120).map((k) => (k - 59.6) / 5);

function valuesOf(x: object, normals = NORMALS) {
  return lossesOf(formula({ inputs: { x }, loss: 'x' }), { normals: normals.map((z) => [z]) });
}

function expectQuantiles(x: object, quantile: (z: number) => number, tolerance: number) {
  const errors = valuesOf(x).map((value, i) => Math.abs(value / quantile(NORMALS[i]) - 1));
  expect(Math.max(...errors)).toBeLessThan(tolerance);
}

describe('an input is its quantile at Φ(z), out to twelve standard deviations', () => {
  it('normal and lognormal', () => {
    expectQuantiles({ distribution: 'normal', mean: 1, sd: 2 }, (z) => 1 + 2 * z, 1e-14);
    expectQuantiles({ distribution: 'lognormal', mu: 1, sigma: 2 }, (z) => Math.exp(1 + 2 * z), 1e-14);
  });

  it('exponential', () => {
    const quantile = (z: number) => -3 * (z < 0 ? Math.log1p(-normalCdf(z)) : Math.log(normalCdf(-z)));
    expectQuantiles({ distribution: 'exponential', mean: 3 }, quantile, 1e-12);
  });

  it('uniform, which never reaches an end', () => {
    expectQuantiles({ distribution: 'uniform', max: 4 }, (z) => 4 * normalCdf(z), 1e-13);
    const [lowest, highest] = valuesOf({ distribution: 'uniform', min: -1, max: 1 }, [-40, 40]);
    expect(lowest).toBeGreaterThan(-1);
    expect(highest).toBeLessThan(1);
  });

  it('Student t, where it has a closed form', () => {
    const tail = (z: number) => normalCdf(-Math.abs(z));
    const cauchy = (z: number) => Math.sign(z) / Math.tan(Math.PI * tail(z));
    const second = (z: number) => (Math.sign(z) * (1 - 2 * tail(z))) / Math.sqrt(2 * tail(z) * (1 - tail(z)));
    expectQuantiles({ distribution: 'studentT', degreesOfFreedom: 1 }, cauchy, 1e-11);
    expectQuantiles({ distribution: 'studentT', degreesOfFreedom: 2, scale: 3 }, (z) => 3 * second(z), 1e-11);
  });

  it.each([0.6, 2.5, 4, 30, 1000])('Student t with %d degrees of freedom', (degreesOfFreedom) => {
    const quantile = (z: number) => -Math.sign(z) * studentQuantile(normalCdf(-Math.abs(z)), degreesOfFreedom);
    expectQuantiles({ distribution: 'studentT', degreesOfFreedom }, quantile, 1e-10);
  });

  it('Student t with a million degrees of freedom, against the Cornish-Fisher expansion', () => {
    const quantile = (z: number) => z + (z ** 3 + z) / 4e6 + (5 * z ** 5 + 16 * z ** 3 + 3 * z) / 96e12;
    expectQuantiles({ distribution: 'studentT', degreesOfFreedom: 1e6 }, quantile, 1e-9);
  });

  it('discrete, in ascending order, with rare values at both ends and none that is impossible', () => {
    const x = { distribution: 'discrete', values: [5, 9, -1, 7, 2, 99], probabilities: [0.5, 1e-20, 1e-20, 0, 0.5, 0] };
    // Φ(−9.262) = 1e-20
    expect(valuesOf(x, [-9.27, -9.25, -0.01, 0.01, 9.25, 9.27, 40])).toEqual([-1, 2, 2, 5, 5, 9, 9]);
  });
});
