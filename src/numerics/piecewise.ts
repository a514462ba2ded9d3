// Piecewise polynomials in an asset's driver: the kernels of numerics/assembly/piecewise.ts, and where the nodes lie.
import { inverse, Matrix } from 'ml-matrix';
import { BLOCK } from './block.js';
import { address, kernelExports, type Scratch } from './scratch.js';
import { range } from './vectors.js';

/** The pieces cover drivers up to this size. */
export const REACH = 8;
/** A piece's coefficients, and its nodes. */
export const TERMS = 8;

interface Kernels {
  addPiecewise(out: number, points: number, coefficients: number, pieces: number, reach: number): number;
  transformPieces(values: number, matrix: number, pieces: number): void;
  addPieceMoments(
    moments: number,
    points: number,
    weights: number,
    rows: number,
    places: number,
    count: number,
    pieces: number,
    reach: number,
  ): number;
}

const kernels = kernelExports as Kernels;

/** Places in a piece, which runs from −½ to ½. */
export const CHEBYSHEV_NODES = range(TERMS).map((k) => -0.5 * Math.cos((Math.PI * (k + 0.5)) / TERMS));
/** Between the nodes and at the left end: where an interpolant's error peaks. */
export const CHEBYSHEV_PEAKS = range(TERMS).map((k) => -0.5 * Math.cos((Math.PI * k) / TERMS) + (k ? 0 : 1e-9));

const VALUES_TO_COEFFICIENTS = inverse(new Matrix(CHEBYSHEV_NODES.map((u) => range(TERMS).map((power) => u ** power))))
  .transpose()
  .to1DArray();

/** The drivers at the given places in every piece. A function of `rows` rows has 16 pieces in each. */
export function driversAt(scratch: Scratch, places: readonly number[], rows: number): Float64Array {
  const drivers = scratch.rows(rows);
  const width = (2 * REACH * TERMS) / drivers.length;
  for (let i = 0; i < drivers.length; i++) {
    drivers[i] = (Math.floor(i / TERMS) + 0.5 + places[i % TERMS]) * width - REACH;
  }
  return drivers;
}

/** Turns values at the nodes into coefficients, in place. */
export function interpolator(scratch: Scratch): (values: Float64Array) => void {
  const matrix = address(scratch.copy(VALUES_TO_COEFFICIENTS));
  return (values) => kernels.transformPieces(address(values), matrix, values.length / TERMS);
}

export function derivativeOf(coefficients: Float64Array): Float64Array {
  const piecesPerUnit = coefficients.length / TERMS / (2 * REACH);
  return coefficients.map((_, i) => {
    const power = (i + 1) % TERMS;
    return power === 0 ? 0 : power * coefficients[i + 1] * piecesPerUnit;
  });
}

export function isOutOfReach(driver: number): boolean {
  return !(Math.abs(driver) < REACH);
}

/** Adds the function of a row of drivers to `out`. True if a driver was out of reach, and so added nothing. */
export function addPiecewise(out: Float64Array, drivers: Float64Array, coefficients: Float64Array): boolean {
  const pieces = coefficients.length / TERMS;
  return kernels.addPiecewise(out.byteOffset, drivers.byteOffset, coefficients.byteOffset, pieces, REACH) !== 0;
}

/** A block of weights, and the places of those that are not zero. */
export interface SparseWeights {
  weights: Float64Array;
  places: Uint32Array;
  count: number;
}

/**
 * Adds up weight·uᵏ on each piece, so that the weighted sum of any piecewise function is the product of these moments
 * with its coefficients. For each row of the function, `moments` has as many rows as the weights. True as above.
 */
export function addMoments(
  moments: Float64Array,
  drivers: Float64Array,
  { weights, places, count }: SparseWeights,
): boolean {
  const rows = weights.length / BLOCK;
  const pieces = moments.length / rows / TERMS;
  const [target, points] = [moments.byteOffset, drivers.byteOffset];
  return (
    kernels.addPieceMoments(target, points, weights.byteOffset, rows, places.byteOffset, count, pieces, REACH) !== 0
  );
}
