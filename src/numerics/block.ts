/**
 * Scenarios are worked on this many at a time. A block's array has a row of BLOCK numbers for each dimension, asset or
 * weighting, so element (r, s) is at r·BLOCK + s and SIMD runs along the scenarios.
 */
export const BLOCK = 128;

/** A view of `count` rows of a block's array. */
export function rowsOf(block: Float64Array, first: number, count = 1): Float64Array {
  return block.subarray(first * BLOCK, (first + count) * BLOCK);
}
