// The empirical distribution of the loss, from scenarios with unequal probabilities ("masses").
import { countWhile, descendingOrder } from '../../numerics/sorting.js';

/** The scenarios of one batch, largest loss first. */
export interface SortedSample {
  losses: Float64Array;
  /** The probability of the first i + 1 scenarios; the last is 1. */
  cumulative: Float64Array;
  /** Each scenario's index in its batch, by which it can be drawn again. */
  indices: Uint32Array;
}

/** Losses this close, relatively, are tied: they differ by rounding alone. */
const TIE = 1e-12;
/** Keeps the range of the ties from being empty at a loss of 0. */
const LEAST_TIE = 1e-300;
/** Probabilities this close, relatively, are equal, so that 45 scenarios in 100 make up 1 − 0.55 exactly. */
const PROBABILITY_SLACK = 1e-12;

/** `masses` need not add up to 1. */
export function sortSample(losses: Float64Array, masses: Float64Array, indices?: Uint32Array): SortedSample {
  const order = descendingOrder(losses);
  const sorted = { losses: inOrder(losses, order), cumulative: accumulate(inOrder(masses, order)), indices: order };
  if (indices) renumber(order, indices);
  return sorted;
}

// A loop in a function of its own is optimised far sooner, which counts in a process's first job.

function inOrder(values: Float64Array, order: Uint32Array): Float64Array {
  const sorted = new Float64Array(order.length);
  for (let rank = 0; rank < order.length; rank++) sorted[rank] = values[order[rank]];
  return sorted;
}

function renumber(places: Uint32Array, indices: Uint32Array): void {
  for (let rank = 0; rank < places.length; rank++) places[rank] = indices[places[rank]];
}

/** The same scenarios under other masses, looked up by index. Those with no mass are left out. */
export function reweighSample(sample: SortedSample, masses: Float64Array): SortedSample {
  const size = sample.indices.length;
  const losses = new Float64Array(size);
  const kept = new Float64Array(size);
  const indices = new Uint32Array(size);
  let count = 0;
  for (let rank = 0; rank < size; rank++) {
    indices[count] = sample.indices[rank];
    losses[count] = sample.losses[rank];
    kept[count] = masses[indices[count]];
    if (kept[count] > 0) count++;
  }
  return {
    losses: losses.subarray(0, count),
    cumulative: accumulate(kept.subarray(0, count)),
    indices: indices.subarray(0, count),
  };
}

/** Turns masses into cumulative probabilities in place, by Kahan's sum. */
function accumulate(masses: Float64Array): Float64Array {
  let total = 0;
  let lost = 0;
  for (let i = 0; i < masses.length; i++) {
    const term = masses[i] - lost;
    const next = total + term;
    lost = next - total - term;
    masses[i] = total = next;
  }
  for (let i = 0; i < masses.length; i++) masses[i] /= total;
  return masses;
}

export function massAt({ cumulative }: SortedSample, rank: number): number {
  return rank === 0 ? cumulative[0] : cumulative[rank] - cumulative[rank - 1];
}

/** The probability of each of the `count` scenarios of the batch, and 0 for those that the sample left out. */
export function massesByIndex(sample: SortedSample, count: number): Float64Array {
  const masses = new Float64Array(count);
  sample.indices.forEach((index, rank) => (masses[index] = massAt(sample, rank)));
  return masses;
}

export function countAtLeast({ losses }: SortedSample, loss: number): number {
  let low = 0;
  let high = losses.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (losses[middle] >= loss) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The half-open range of the losses that are tied with this one. */
export function tieRange(loss: number): [number, number] {
  const margin = TIE * Math.abs(loss) + LEAST_TIE;
  return [loss - margin, loss + margin];
}

/** The distribution of the loss in some equally weighted batches. They are never merged, so a subset costs nothing. */
export class Distribution {
  private readonly quantiles = new Map<number, number>();

  constructor(readonly samples: readonly SortedSample[]) {}

  get size(): number {
    return this.countAtLeast(-Infinity);
  }

  get highest(): number {
    return Math.max(...this.samples.map(({ losses }) => losses[0]));
  }

  get lowest(): number {
    return Math.min(...this.samples.map(({ losses }) => losses[losses.length - 1]));
  }

  countAtLeast(loss: number): number {
    let count = 0;
    for (const sample of this.samples) count += countAtLeast(sample, loss);
    return count;
  }

  /** P(L ≥ loss) */
  atLeast(loss: number): number {
    let total = 0;
    for (const sample of this.samples) {
      const count = countAtLeast(sample, loss);
      if (count > 0) total += sample.cumulative[count - 1];
    }
    return total / this.samples.length;
  }

  /** P(L > loss) */
  above(loss: number): number {
    return this.atLeast(tieRange(loss)[1]);
  }

  /** The least loss x with P(L > x) ≤ survival: VaR at the level 1 − survival. */
  quantile(survival: number): number {
    const loss = this.quantiles.get(survival) ?? this.findQuantile(survival);
    this.quantiles.set(survival, loss);
    return loss;
  }

  private findQuantile(survival: number): number {
    const limit = survival * (1 + PROBABILITY_SLACK);
    const [only] = this.samples;
    if (this.samples.length === 1)
      return only.losses[countWhile(only.losses.length - 1, (k) => only.cumulative[k] <= limit)];

    // The largest loss with P(L ≥ loss) > survival. Each batch is searched only between the bounds found so far.
    let found = this.lowest;
    let ceiling = Infinity;
    for (const sample of this.samples) {
      const first = countAtLeast(sample, ceiling);
      const length = Math.max(countAtLeast(sample, found) - first, 0);
      const tooHigh = countWhile(length, (k) => this.atLeast(sample.losses[first + k]) <= limit);
      if (tooHigh > 0) ceiling = sample.losses[first + tooHigh - 1];
      if (tooHigh < length) found = sample.losses[first + tooHigh];
    }
    return found;
  }

  /** The losses of the scenarios from `lowest` to `highest` and their ties, smallest first. */
  lossesBetween(lowest: number, highest: number): Float64Array {
    const parts = this.samples.map((sample) =>
      sample.losses.subarray(countAtLeast(sample, tieRange(highest)[1]), countAtLeast(sample, tieRange(lowest)[0])),
    );
    const losses = new Float64Array(parts.reduce((total, part) => total + part.length, 0));
    let start = 0;
    for (const part of parts) {
      losses.set(part, start);
      start += part.length;
    }
    return losses.sort();
  }

  /** The largest loss under this one and its ties, or −Infinity. */
  nextBelow(loss: number): number {
    return Math.max(
      ...this.samples.map((sample) => sample.losses[countAtLeast(sample, tieRange(loss)[0])] ?? -Infinity),
    );
  }

  /** The least loss over this one and its ties, or Infinity. */
  nextAbove(loss: number): number {
    return Math.min(
      ...this.samples.map((sample) => sample.losses[countAtLeast(sample, tieRange(loss)[1]) - 1] ?? Infinity),
    );
  }
}
