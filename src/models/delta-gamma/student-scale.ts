// A multivariate Student t with ν degrees of freedom is a normal vector times √(ν/χ²), where χ² has ν degrees of
// freedom and is independent of it. That has ν/(ν − 2) times the normal's variance, so the scale used here is √((ν −
// 2)/χ²). χ² is drawn by inversion from one more standard normal z, so that Sobol points and importance sampling reach
// it too:
//   χ² = F⁻¹(Φ(−z)), where F is its distribution function. A large z gives a small χ², and so large moves.
import gammaincinv from '@stdlib/math-base-special-gammaincinv';
import { BLOCK } from '../../numerics/block.js';
import { type ArrayFunction, expAll } from '../../numerics/kernels.js';
import { type Interval, tabulate } from '../../numerics/piecewise.js';
import { normalCdf } from '../../numerics/special.js';

/** Each tail beyond has a probability under 1e-57, and is taken at its end. */
const TABULATED_NORMALS: Interval = { lower: -16, upper: 16 };
/**
 * Enough for a relative error under 1e-13 wherever the library's F⁻¹ is that exact. It is not beyond |z| = 13, nor for
 * z near or under 0 at thousands of degrees of freedom.
 */
const PIECES = 128;

/**
 * Fills a row with the scale for each of a row of normals. F⁻¹ takes microseconds, so the scale's logarithm is
 * tabulated.
 */
export function studentScale(degreesOfFreedom: number): ArrayFunction {
  function exactLogScale(z: number): number {
    // Inverting the smaller tail keeps the digits that a probability near 1 would lose.
    const isUpperTail = z < 0;
    const chiSquared = 2 * gammaincinv(normalCdf(-Math.abs(z)), degreesOfFreedom / 2, isUpperTail);
    return 0.5 * Math.log((degreesOfFreedom - 2) / chiSquared);
  }
  const logScale = tabulate(exactLogScale, TABULATED_NORMALS, PIECES);
  return (out, normals) => {
    for (let s = 0; s < BLOCK; s++) out[s] = logScale(normals[s]);
    expAll(out, out);
  };
}
