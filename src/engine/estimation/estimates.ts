// What every kind of run comes to, before it is written out as a result.
import type { Replicated } from '../../estimators/errors/replicates.js';
import type { Spread } from '../../estimators/errors/confidence.js';
import type { Warning } from '../../problems/problem.js';
import type { Result, Run } from '../result.js';

export interface ValueOutcome extends Replicated<number> {
  /** An interval that does not come from the replicates. */
  bounds?: [number, number];
}

/** Each vector has a number for every column of the job. */
export interface ColumnOutcome {
  sensitivities: Replicated<Float64Array>;
  /** The same object as `sensitivities`, unless they come from another estimator. */
  contributions: Replicated<Float64Array>;
  /** `kernel` reports an estimate with a wider bandwidth than its interval is built on. */
  reported?: Float64Array;
  /** What a nested model's bias correction took out. */
  innerBias?: Float64Array;
}

/** A measure with no replicates has no error estimate. */
export interface Outcome {
  values: ValueOutcome[];
  columns?: ColumnOutcome[];
  spread: Spread;
  presentValue?: number;
  distribution: Result['distribution'];
  run: Pick<Run, 'samples' | 'batches' | 'sampler' | 'importanceSampling' | 'nested' | 'tolerance'>;
  warnings: Warning[];
}
