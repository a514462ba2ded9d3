// Hong's batching estimator of VaR's gradient. Cut the n scenarios into k runs of m. In each run take the scenario
// whose loss is the run's own quantile, and its derivative ∂L/∂θ. The estimate is the mean of these k derivatives. Its
// bias shrinks as m grows, and its variance is of order 1/k.
//
// Hong (2009), "Estimating quantile sensitivities", Operations Research 57(1), 118–130.
import { massAt, type SortedSample } from '../sample/distribution.js';

/**
 * m is n to this power. The square root lets the bias and the variance fall together. A run of a dependent series must
 * also be long beside the series' memory, or its quantile is far from the true one.
 */
const RUN_LENGTH_EXPONENT = { independent: 1 / 2, dependent: 3 / 4 };
/** With fewer scenarios than this beyond it, a run's quantile is little more than its largest loss. */
const FEWEST_IN_TAIL = 5;
/** Probabilities this close, relatively, differ by the rounding of their sums alone. */
const PROBABILITY_SLACK = 1e-9;

/** The size of a run is a power of two, which keeps Sobol points balanced. */
export function miniBatchesFor(
  samples: number,
  survival: number,
  isDependent: boolean,
): { survival: number; size: number } {
  const exponent = isDependent ? RUN_LENGTH_EXPONENT.dependent : RUN_LENGTH_EXPONENT.independent;
  const wanted = Math.max(samples ** exponent, FEWEST_IN_TAIL / Math.min(survival, 1 - survival));
  return { survival, size: 2 ** Math.round(Math.log2(Math.min(wanted, samples))) };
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
  // Going down the losses, a run's pick is the last scenario with no more than `survival` of the run above it.
  const passed = new Float64Array(runs);
  const picks = new Map<number, number>();
  for (let rank = 0; rank < indices.length; rank++) {
    const run = runOf(rank);
    if (passed[run] <= survival * totals[run] * (1 + PROBABILITY_SLACK)) picks.set(run, indices[rank]);
    passed[run] += massAt(sample, rank);
  }
  return Uint32Array.from(picks.values()).sort();
}
