// Errors for scenarios that are given, and so cannot be drawn again. The bootstrap resamples them: one at a time if
// they are independent, and in circular blocks if they are a dependent series. For an AR(1) series of n steps with the
// autocorrelation time τ, Politis and White's best length of a block comes to (3n/2)^⅓·((τ² − 1)/2τ)^⅔.
//
// Politis and White (2004), "Automatic block-length selection for the dependent bootstrap", Econometric Reviews 23(1),
// 53–70.
import { clamp, mean } from '../../numerics/vectors.js';

/** A block, or a batch of the series, may be at most 1/8 of it, so that there are enough of them to give a variance. */
const FEWEST_BLOCKS = 8;
/** Batch means miss about τ/length of the variance, so they are lengthened until they are this many times τ. */
const TIMES_PER_BATCH = 8;
/** For the same reason a bootstrap's block is at least this many times τ, though a shorter one has less noise. */
const TIMES_PER_BLOCK = 4;
/** Shorter batches show too little of any dependence. */
const SHORTEST_BATCH = 4;

/** How often each of `size` scenarios is drawn, in circular blocks. Each uniform starts one block. */
export function resampleCounts(
  size: number,
  blockLength: number,
  uniforms: ArrayLike<number>,
  draws = size,
): Float64Array {
  const counts = new Float64Array(size);
  for (let block = 0, drawn = 0; drawn < draws; block++) {
    const start = Math.floor(uniforms[block] * size);
    for (let i = 0; i < blockLength && drawn < draws; i++, drawn++) counts[(start + i) % size]++;
  }
  return counts;
}

/** How many steps of a series are worth one independent observation: 1 + 2·Σρₖ, from the variance of batch means. */
export function autocorrelationTime(series: Float64Array): number {
  const centre = mean(series);
  const totals = new Float64Array(series.length + 1);
  series.forEach((value, i) => (totals[i + 1] = totals[i] + value - centre));
  function varianceOfSums(length: number): number {
    let squares = 0;
    for (let i = length; i <= series.length; i++) squares += (totals[i] - totals[i - length]) ** 2;
    return squares / (series.length - length + 1) / length;
  }
  const variance = varianceOfSums(1);
  let time = 1;
  for (let length = SHORTEST_BATCH; variance > 0 && length <= series.length / FEWEST_BLOCKS; length *= 2) {
    time = Math.max(varianceOfSums(length) / variance, 1);
    if (length >= TIMES_PER_BATCH * time) break;
  }
  return time;
}

/** With a `time` of Infinity, it is the longest block that leaves enough of them. */
export function blockLengthFor(size: number, time: number): number {
  const best = Math.cbrt(1.5 * size) * Math.max((time - 1 / time) / 2, 1) ** (2 / 3);
  return Math.round(clamp(Math.max(best, TIMES_PER_BLOCK * time), 1, Math.max(size / FEWEST_BLOCKS, 1)));
}

/** Overlapping blocks estimate a variance as surely as 3/2 as many disjoint ones would. */
export function equivalentBatches(size: number, blockLength: number): number {
  return Math.ceil((1.5 * size) / blockLength);
}

/** The running totals of a series, on past its end, so that the sum of a circular block is a difference of two. */
function circularTotals(series: Float64Array, blockLength: number): Float64Array {
  const totals = new Float64Array(series.length + blockLength + 1);
  for (let i = 0; i + 1 < totals.length; i++)
    totals[i + 1] = totals[i] + series[i < series.length ? i : i - series.length];
  return totals;
}

/** The standard error of the sum of a series whose mean is 0, from the sums of all its circular blocks. */
export function errorOfSum(series: Float64Array, blockLength: number): number {
  const totals = circularTotals(series, blockLength);
  let squares = 0;
  for (let start = 0; start < series.length; start++) squares += (totals[start + blockLength] - totals[start]) ** 2;
  return Math.sqrt(squares / blockLength);
}

/** The same for a resample of the series, from the blocks that `resampleCounts` draws with these uniforms. */
export function errorOfResampledSum(series: Float64Array, blockLength: number, uniforms: ArrayLike<number>): number {
  const totals = circularTotals(series, blockLength);
  let squares = 0;
  for (let block = 0, drawn = 0; drawn < series.length; block++, drawn += blockLength) {
    const start = Math.floor(uniforms[block] * series.length);
    squares += (totals[start + Math.min(blockLength, series.length - drawn)] - totals[start]) ** 2;
  }
  return Math.sqrt(squares);
}
