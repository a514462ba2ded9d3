// A multivariate Student t with ν degrees of freedom is a normal vector over √(χ²/ν): see numerics/student.ts. That has
// ν/(ν − 2) times the normal's variance, so the scale used here is √((ν − 2)/χ²).
import { BLOCK } from '../../numerics/block.js';
import { type ArrayFunction, expAll } from '../../numerics/kernels.js';
import { logChiScale } from '../../numerics/student.js';

/** Fills a row with the scale for each of a row of normals. */
export function studentScale(degreesOfFreedom: number): ArrayFunction {
  const logChi = logChiScale(degreesOfFreedom);
  const logShrinkage = 0.5 * Math.log((degreesOfFreedom - 2) / degreesOfFreedom);
  return (out, normals) => {
    for (let s = 0; s < BLOCK; s++) out[s] = logShrinkage - logChi(normals[s]);
    expAll(out, out);
  };
}
