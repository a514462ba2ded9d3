// A multivariate t is a normal times √(ν/χ²). Here χ² is a function of one more standard normal, so that Sobol and
// importance sampling reach it too.
import gammaincinv from '@stdlib/math-base-special-gammaincinv';
import { lazy } from '../../numerics/lazy.js';
import { normalCdf } from '../../numerics/special.js';

const REACH = 16;
const NODES_PER_UNIT = 32;

/**
 * √((ν − 2)/χ²), which gives the t a variance of 1, rising with the normal. Its logarithm is smooth, and cubic
 * interpolation between tabulated values has a relative error under 1e-8.
 */
export function studentScale(degreesOfFreedom: number): (normal: number) => number {
  const table = lazy(() =>
    Float64Array.from({ length: 2 * REACH * NODES_PER_UNIT + 4 }, (_, node) => {
      const normal = (node - 1) / NODES_PER_UNIT - REACH;
      const chiSquared = 2 * gammaincinv(normalCdf(-Math.abs(normal)), degreesOfFreedom / 2, normal < 0);
      return 0.5 * Math.log((degreesOfFreedom - 2) / chiSquared);
    }),
  );
  return (normal) => {
    const logs = table();
    const position = (Math.min(Math.max(normal, -REACH), REACH) + REACH) * NODES_PER_UNIT;
    const node = Math.floor(position);
    const t = position - node;
    // Lagrange's cubic through the nodes at −1, 0, 1 and 2.
    const outer = (t * (t - 1) * ((t + 1) * logs[node + 3] - (t - 2) * logs[node])) / 6;
    const inner = ((t + 1) * (t - 2) * ((t - 1) * logs[node + 1] - t * logs[node + 2])) / 2;
    return Math.exp(outer + inner);
  };
}
