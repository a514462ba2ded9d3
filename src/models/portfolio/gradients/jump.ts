// A measure is, to first order, the mean of H(loss). Where the loss jumps at an event whose probability moves with a
// parameter, the pathwise derivative misses ∂probability·(H after the jump − H before it).
import type { WeightFunction, WeightedBlock } from '../../model.js';
import type { Paths } from '../paths/layout.js';
import type { Valuation } from '../valuation/revalue.js';
import type { Sinks } from '../valuation/sinks.js';

export interface JumpBlock {
  valuation: Valuation;
  block: WeightedBlock;
  paths: Paths;
  rows: readonly WeightFunction[];
  /** A row for each of `rows`, for a term to fill. */
  weights: Float64Array;
  /** They add derivatives up under `weights`. */
  sinks: Sinks;
}

/** The terms of one kind of jump. */
export interface JumpTerms {
  add(block: JumpBlock): void;
}
