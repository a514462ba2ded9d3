import { BLOCK } from '../../numerics/block.js';
import type { Scratch } from '../../numerics/scratch.js';
import { descendingOrder } from '../../numerics/sorting.js';
import { clamp } from '../../numerics/vectors.js';
import type { Stream } from '../../sampling/stream.js';
import type { WeightedBlock } from '../model.js';
import { factorOf, type FactorScenarios } from './factor-scenarios.js';

/**
 * Each borrower searches the buffer once, whatever its length, so a longer one costs less for each scenario. It also
 * takes more memory, and fits the processor's cache less well.
 */
const MOST_SCENARIOS = 32 * BLOCK;
/** The buffer of a very large book is shortened to fit in this. */
const MOST_BYTES = 2 ** 26;
/** A scenario's index, loss, mass, weight and running totals, rounded up. */
const OWN_BYTES = 64;

/** A scenario takes a bit for each borrower, to flag its default, and a number for each factor. */
function bytesEach(borrowers: number, factors: number): number {
  return borrowers / 8 + 8 * factors + OWN_BYTES;
}

/** How many scenarios a buffer holds, and the memory that this takes. */
export function bufferSize(borrowers: number, factors: number): { capacity: number; bytes: number } {
  const blocks = Math.floor(MOST_BYTES / (BLOCK * bytesEach(borrowers, factors)));
  const capacity = clamp(blocks * BLOCK, BLOCK, MOST_SCENARIOS);
  return { capacity, bytes: capacity * bytesEach(borrowers, factors) };
}

/** Collects the scenarios of several blocks in the second pass, so that they can be sorted by loss. */
export class ScenarioBuffer implements FactorScenarios {
  stream: Stream = { seed: 0, purpose: 0, batch: 0 };
  count = 0;
  readonly indices: Uint32Array;
  readonly factors: Float64Array;
  readonly losses: Float64Array;
  readonly masses: Float64Array;

  constructor(
    scratch: Scratch,
    readonly capacity: number,
    private readonly factorCount: number,
  ) {
    this.indices = scratch.words(capacity);
    this.factors = scratch.doubles(factorCount * capacity);
    this.losses = scratch.doubles(capacity);
    this.masses = scratch.doubles(capacity);
  }

  /** `factors` has a row of the block for each factor. */
  append({ stream, count, indices, losses, masses }: WeightedBlock, factors: Float64Array): void {
    this.stream = stream;
    this.indices.set(indices.subarray(0, count), this.count);
    this.losses.set(losses.subarray(0, count), this.count);
    this.masses.set(masses.subarray(0, count), this.count);
    for (let row = 0; row < this.factorCount; row++) {
      this.factors.set(factors.subarray(row * BLOCK, row * BLOCK + count), row * this.capacity + this.count);
    }
    this.count += count;
  }

  /** Smallest loss first. */
  sort(): void {
    const order = descendingOrder(this.losses.subarray(0, this.count)).reverse();
    const unsorted = new Float64Array(this.count);
    const rearrange = (values: Float64Array | Uint32Array): void => {
      unsorted.set(values.subarray(0, this.count));
      for (let s = 0; s < order.length; s++) values[s] = unsorted[order[s]];
    };
    for (const values of [this.indices, this.losses, this.masses]) rearrange(values);
    for (let row = 0; row < this.factorCount; row++) rearrange(factorOf(this, row));
  }
}
