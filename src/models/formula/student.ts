// A Student t from a standard normal z. The library's quantile takes microseconds, so log(t/z), which is even and
// smooth, is interpolated at Chebyshev nodes, a piece of |z| at a time as each is first needed.
import { normalCdf, studentQuantile } from '../../numerics/special.js';
import { range, sum } from '../../numerics/vectors.js';

const PIECE_WIDTH = 0.5;
const NODES = 12;
const ANGLES = range(NODES).map((j) => (Math.PI * (j + 0.5)) / NODES);
/** The tail beyond this has a probability of 1e-57, and the heaviest t still fits in a double. */
const FARTHEST = 15.99;

function fitPiece(degreesOfFreedom: number, piece: number): Float64Array {
  const values = ANGLES.map((angle) => {
    const z = PIECE_WIDTH * (piece + (1 + Math.cos(angle)) / 2);
    return Math.log(-studentQuantile(normalCdf(-z), degreesOfFreedom) / z);
  });
  return Float64Array.from(
    range(NODES),
    (k) => ((k ? 2 : 1) / NODES) * sum(values.map((value, j) => value * Math.cos(k * ANGLES[j]))),
  );
}

/** Clenshaw's recurrence. */
function chebyshevSum(coefficients: Float64Array, x: number): number {
  let next = 0;
  let afterNext = 0;
  for (let k = NODES - 1; k > 0; k--) {
    const current = coefficients[k] - afterNext + 2 * x * next;
    afterNext = next;
    next = current;
  }
  return coefficients[0] - afterNext + x * next;
}

/** The t with the same probability below it as z. */
export function studentOfNormal(degreesOfFreedom: number): (z: number) => number {
  const pieces = new Array<Float64Array | undefined>(Math.ceil(FARTHEST / PIECE_WIDTH)).fill(undefined);
  return (z) => {
    const position = Math.min(Math.abs(z), FARTHEST) / PIECE_WIDTH;
    const piece = Math.floor(position);
    const coefficients = (pieces[piece] ??= fitPiece(degreesOfFreedom, piece));
    return z * Math.exp(chebyshevSum(coefficients, 2 * (position - piece) - 1));
  };
}
