// The few directions among a model's normals that move the loss most: the leading eigenvectors of Σ g·gᵀ, where each g
// is the gradient of the loss at one point, here scaled to length 1. They span the "active subspace" of Constantine, P.
// G., Dow, E. and Wang, Q. (2014), "Active subspace methods in theory and practice: applications to kriging surfaces",
// SIAM Journal on Scientific Computing 36(4), A1500–A1524.
import { Matrix } from 'ml-matrix';
import { spectrumOf } from '../numerics/spectrum.js';
import { addScaled, dot, norm } from '../numerics/vectors.js';

/**
 * Each direction costs every scenario a reflection, and gives the mixture's shifts one more coordinate to be fitted.
 */
const MOST_DIRECTIONS = 8;
/** A direction with less than this share of the gradients' variance is not worth a reflection. */
const SMALLEST_SHARE = 2e-4;
/**
 * With less than this share of its length outside the span of the earlier ones, a vector's own direction is mostly
 * noise.
 */
const LEAST_NEW_LENGTH = 1e-6;

/** Gram–Schmidt, applied twice against rounding. A vector that the earlier ones already span is dropped. */
export function orthonormalise(vectors: readonly Float64Array[]): Float64Array[] {
  const basis: Float64Array[] = [];
  for (const vector of vectors) {
    const rest = vector.slice();
    for (let pass = 0; pass < 2; pass++) for (const known of basis) addScaled(rest, -dot(known, rest), known);
    const length = norm(rest);
    if (length > LEAST_NEW_LENGTH * norm(vector)) basis.push(rest.map((entry) => entry / length));
  }
  return basis;
}

/** Most important first, each pointing the way the loss rises on average. */
export function principalDirections(gradients: readonly Float64Array[]): Float64Array[] {
  const units = gradients.filter((gradient) => norm(gradient) > 0).map((gradient) => orthonormalise([gradient])[0]);
  if (!units.length) return [];
  // The Gram matrix has the same eigenvalues as Σ g·gᵀ, and its size does not grow with the dimension.
  const { values, vectors } = spectrumOf(new Matrix(units.map((a) => units.map((b) => dot(a, b)))));
  const kept = values.slice(0, MOST_DIRECTIONS).filter((value) => value > SMALLEST_SHARE * units.length);
  return orthonormalise(
    kept.map((_, k) => {
      const weights = vectors.getColumn(k);
      const sign = weights.reduce((total, weight) => total + weight) < 0 ? -1 : 1;
      const direction = new Float64Array(units[0].length);
      units.forEach((unit, i) => addScaled(direction, sign * weights[i], unit));
      return direction;
    }),
  );
}
