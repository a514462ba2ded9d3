// What a source of scenarios supplies. From here on, drawn, given and enumerated scenarios take one way to a result.
import type { Quantile } from '../../estimators/components/quantile.js';
import type { ErrorEstimator } from '../../estimators/errors/confidence.js';
import type { Replicated, Subsample } from '../../estimators/errors/replicates.js';
import type { KernelPilot } from '../../estimators/gradients/kernel.js';
import type { LinePlanner } from '../../estimators/gradients/lines.js';
import type { CorrectionCoefficients } from '../../estimators/nested-bias.js';
import type { SampleProperties } from '../../estimators/sample/properties.js';
import type { Warning } from '../../problems/problem.js';
import type { Result, Run } from '../result.js';

/** The losses of one term of the bias correction. Only drawn scenarios of a nested model have more than one. */
export interface LossSample extends CorrectionCoefficients {
  whole: Subsample;
  properties: SampleProperties;
  /** Left out where the kernel estimator cannot be asked for. */
  kernelPilot?: KernelPilot;
  /** Left out unless the loss is a function of independent normals. */
  planLines?: LinePlanner;
}

/** An interval that does not come from the replicates. */
export interface QuantileInterval {
  bounds: [number, number];
  /** The probability that it covers, where that is known exactly. */
  coverage?: number;
}

export interface SourceReport {
  run: Pick<Run, 'sampler' | 'importanceSampling' | 'nested'>;
  warnings: Warning[];
}

export interface ScenarioSource {
  /** The first is the uncorrected one, from which the histogram and the warnings come. */
  samples: LossSample[];
  scenarioCount: number;
  replicateCount: number;
  errorEstimator: ErrorEstimator;
  /**
   * For judging whether a tail is thin: the scenarios that have a probability, and the batches that must each have
   * their share of the tail. Left out if no scenario is there by chance.
   */
  tailSampling?: { scenarios: number; batches: number };
  presentValue?: number;
  worst?: Result['worst'];
  /** A better interval for a plain VaR than the symmetric one, if the source has one. */
  intervalOfVar?(quantile: Quantile): QuantileInterval | undefined;
  /** What only this source has to tell. `values` has, for each measure, its value on each of `samples`. */
  report(values: readonly Replicated<number>[][]): SourceReport;
}
