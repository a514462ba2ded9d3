// A direction among a model's normals, by its entries that matter. A factor of a large model has only a few.
import { type Numbers, norm, range } from '../numerics/vectors.js';

export interface SparseVector {
  rows: number[];
  values: number[];
}

/** Dropping every entry of a unit vector that is under this over √dimension loses at most 1% of its squared length. */
const LEAST_ENTRY = 0.1;

export function leastEntryIn(dimension: number): number {
  return LEAST_ENTRY / Math.sqrt(dimension);
}

export function scaled({ rows, values }: SparseVector, factor: number): SparseVector {
  return { rows, values: values.map((value) => factor * value) };
}

export function toUnitLength(vector: SparseVector): SparseVector {
  return scaled(vector, 1 / norm(vector.values));
}

/** The unit vector along `dense`, without its small entries. */
export function sparseDirection(dense: Float64Array): SparseVector {
  const least = leastEntryIn(dense.length) * norm(dense);
  const rows = range(dense.length).filter((row) => Math.abs(dense[row]) > least);
  return toUnitLength({ rows, values: rows.map((row) => dense[row]) });
}

/** `dense` may be the shorter, and is then 0 past its end. */
export function sparseDot({ rows, values }: SparseVector, dense: Numbers): number {
  let total = 0;
  for (let k = 0; k < rows.length; k++) if (rows[k] < dense.length) total += values[k] * dense[rows[k]];
  return total;
}

/** Adds `factor` times the vector to a dense one, whose entry i is target[start + i·stride]. */
export function addSparse(target: Float64Array, factor: number, vector: SparseVector, start = 0, stride = 1): void {
  const { rows, values } = vector;
  for (let k = 0; k < rows.length; k++) target[start + rows[k] * stride] += factor * values[k];
}
