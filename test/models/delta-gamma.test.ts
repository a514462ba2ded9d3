import gammaincinv from '@stdlib/math-base-special-gammaincinv';
import { expect, test } from 'vitest';
import { studentScale } from '../../src/models/delta-gamma/student-scale.js';
import { BLOCK } from '../../src/numerics/block.js';
import { withScratch } from '../../src/numerics/scratch.js';
import { normalCdf } from '../../src/numerics/special.js';
import { range } from '../../src/numerics/vectors.js';
import { expectEstimate } from '../support/books.js';
import { compute } from '../support/compute.js';
import { expectDerivativesToMatch } from '../support/finite-differences.js';

const MODEL = {
  type: 'delta-gamma',
  constant: 2,
  correlation: 0.5,
  gamma: [
    [-0.8, 0.3],
    [0.3, 0.2],
  ],
  factors: [
    { id: 'constant', delta: 0.3, mean: 0.1, volatility: 1.5 },
    { id: 'y', delta: -2, mean: -0.2, volatility: 0.7 },
  ],
};

test.each([undefined, 5])('derivatives match finite differences with %s degrees of freedom', (degreesOfFreedom) => {
  expectDerivativesToMatch({ ...MODEL, degreesOfFreedom });
});

test('a factor takes half of each cross term, and the constant has a row of its own', () => {
  const [{ contributions }] = compute({
    model: MODEL,
    measures: [{ type: 'mean' }],
    contributions: true,
    sampling: { samples: 2 ** 14 },
  }).measures;
  const cross = 0.3 * (0.5 * 1.5 * 0.7 + 0.1 * -0.2);
  expect(contributions.map(({ id }) => id)).toEqual(['constant', 'y', '(constant)']);
  expectEstimate(contributions[0], -(0.3 * 0.1 + (-0.8 * (1.5 ** 2 + 0.1 ** 2) + cross) / 2), 0.01);
  expectEstimate(contributions[1], -(-2 * -0.2 + (0.2 * (0.7 ** 2 + 0.2 ** 2) + cross) / 2), 0.01);
  expect(contributions[2].estimate).toBeCloseTo(-2, 10);
});

test.each([2.001, 2.1, 4, 300])('the tabulated scale of a t with %d degrees of freedom is within 1e-13', (degrees) => {
  const normals = range(BLOCK).map((s) => (s - 63.7) / 5);
  const scales = withScratch((scratch) => {
    const out = scratch.rows(1);
    studentScale(degrees)(out, scratch.copy(normals));
    return [...out];
  });
  normals.forEach((normal, s) => {
    const chiSquared = 2 * gammaincinv(normalCdf(-Math.abs(normal)), degrees / 2, normal < 0);
    expect(Math.abs(scales[s] / Math.sqrt((degrees - 2) / chiSquared) - 1)).toBeLessThan(1e-13);
  });
});
