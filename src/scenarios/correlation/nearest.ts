// The nearest correlation matrix in the Frobenius norm. Higham (2002), "Computing the nearest correlation matrix: a
// problem from finance", IMA Journal of Numerical Analysis 22, 329–343. It projects in turn onto the positive
// semidefinite matrices and onto those with a unit diagonal, with Dykstra's correction.
import { Matrix } from 'ml-matrix';
import { spectrumOf } from '../../numerics/spectrum.js';

/** Convergence is only linear. Stopping early leaves a valid correlation, a little further from the given one. */
const MOST_ROUNDS = 200;
/** How near to 1 the diagonal must come: as near as a request's own must be. */
const TOLERANCE = 1e-9;

/** Takes out the negative eigenvalues, which are usually few. */
function nearestSemidefinite(matrix: Matrix): Matrix {
  const { values, vectors } = spectrumOf(matrix);
  const first = values.findIndex((value) => value < 0);
  if (first < 0) return matrix.clone();
  const negative = vectors.subMatrix(0, matrix.rows - 1, first, matrix.rows - 1);
  negative.mulRowVector(values.slice(first).map((value) => Math.sqrt(-value)));
  return negative.mmul(negative.transpose()).add(matrix);
}

export function nearestCorrelation(matrix: Matrix): Matrix {
  // With Dykstra's correction, the two projections come down to adjusting the diagonal that the first one starts from.
  const start = matrix.clone();
  let semidefinite = nearestSemidefinite(start);
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const misses = semidefinite.diag().map((variance) => 1 - variance);
    if (misses.every((miss) => Math.abs(miss) < TOLERANCE)) break;
    misses.forEach((miss, i) => start.set(i, i, start.get(i, i) + miss));
    semidefinite = nearestSemidefinite(start);
  }
  // Rescaling gives an exact unit diagonal, and keeps the matrix semidefinite.
  const deviations = semidefinite.diag().map(Math.sqrt);
  const rows = semidefinite.to2DArray();
  return new Matrix(
    rows.map((row, i) => row.map((entry, j) => (i === j ? 1 : entry / (deviations[i] * deviations[j])))),
  );
}
