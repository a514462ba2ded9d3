// Hong's batching estimator: the derivative at each small batch's own quantile, averaged.
import { massAt, type SortedSample } from '../sample/distribution.js';

/** Its bias is of order 1/size and its variance of order size/n. A power of two keeps Sobol points balanced. */
export function miniBatchSize(samples: number, survival: number, isDependent = false): number {
  // A run of a dependent series must be long beside its memory, or its quantile is far from the true one.
  const wanted = Math.max(samples ** (isDependent ? 3 / 4 : 1 / 2), 5 / Math.min(survival, 1 - survival));
  return 2 ** Math.round(Math.log2(Math.min(wanted, samples)));
}

/** The ascending indices of the scenarios at the quantile of each run of about `size` indices. */
export function miniBatchQuantiles(sample: SortedSample, survival: number, size: number): Uint32Array {
  const { indices } = sample;
  const first = indices.reduce((least, index) => Math.min(least, index));
  const span = indices.reduce((most, index) => Math.max(most, index)) - first + 1;
  const runs = Math.max(Math.round(span / size), 1);
  const runOf = (rank: number): number => Math.floor(((indices[rank] - first) * runs) / span);

  const totals = new Float64Array(runs);
  for (let rank = 0; rank < indices.length; rank++) totals[runOf(rank)] += massAt(sample, rank);
  const passed = new Float64Array(runs);
  const picks = new Map<number, number>();
  for (let rank = 0; rank < indices.length; rank++) {
    const run = runOf(rank);
    if (passed[run] <= survival * totals[run] * (1 + 1e-9)) picks.set(run, indices[rank]);
    passed[run] += massAt(sample, rank);
  }
  return Uint32Array.from(picks.values()).sort();
}
