/**
 * Scenarios are worked on this many at a time. A block's array has a row of BLOCK numbers for each dimension, asset or
 * weighting, so element (r, s) is at r·BLOCK + s and SIMD runs along the scenarios. A row of 1 KiB is long enough to
 * hide the cost of a call to a kernel, and short enough for a formula's rows to stay in the processor's cache.
 */
export const BLOCK = 128;

/** A view of `count` rows of a block's array. */
export function rowsOf(block: Float64Array, first: number, count = 1): Float64Array {
  return block.subarray(first * BLOCK, (first + count) * BLOCK);
}
