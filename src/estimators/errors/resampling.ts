// Errors for scenarios that are given, and so cannot be drawn again.
import { countWhile } from '../../numerics/sorting.js';
import { binomialCdf } from '../../numerics/special.js';
import { clamp, mean } from '../../numerics/vectors.js';
import type { Distribution } from '../sample/distribution.js';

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
  // Lengthen the batches until they are long beside the time that they show.
  for (let length = 4; variance > 0 && length <= series.length / 8; length *= 2) {
    time = Math.max(varianceOfSums(length) / variance, 1);
    if (length >= 8 * time) break;
  }
  return time;
}

/** Politis and White's best length for circular blocks, for a series whose memory fades geometrically. */
export function blockLengthFor(size: number, time: number): number {
  const best = Math.cbrt(1.5 * size) * Math.max((time * time - 1) / (2 * time), 1) ** (2 / 3);
  return Math.round(clamp(Math.max(best, 4 * time), 1, Math.max(size / 8, 1)));
}

/**
 * The distribution-free interval for a quantile of equally likely, independent scenarios: the number of them above the
 * true quantile is binomial. Where the sample has too few, an end stops at the last scenario and `coverage` falls short.
 */
export function orderStatisticInterval(
  distribution: Distribution,
  survival: number,
  level: number,
): { bounds: [number, number]; coverage: number } {
  const [{ losses }] = distribution.samples;
  const size = losses.length;
  const atMost = (count: number): number => binomialCdf(count, size, survival);
  const upperRank = clamp(countWhile(size, (count) => atMost(count) <= (1 - level) / 2) - 1, 0, size - 2);
  const lowerRank = clamp(
    countWhile(size, (count) => atMost(count) < (1 + level) / 2),
    upperRank + 1,
    size - 1,
  );
  return { bounds: [losses[lowerRank], losses[upperRank]], coverage: atMost(lowerRank) - atMost(upperRank) };
}
