// How sure a sample is of the probability beyond a quantile. VaR's error, its bandwidth and the test for a gap all
// start from this, since a probability is a plain mean, whose error the batches measure well.
import { mean, sampleVariance } from '../../numerics/vectors.js';
import { Distribution, tieRange } from './distribution.js';
import type { SampleProperties } from './properties.js';

export interface TailProbability {
  /** The probability beyond the quantile in each batch. */
  byBatch: number[];
  /** The standard error of their mean. */
  error: number;
  /** The number of scenarios whose loss is the quantile, their probability, and the mean probability of one. */
  ties: number;
  tiedMass: number;
  scenarioMass: number;
  /** The ties make a step in the distribution function that is not small beside the error. */
  hasSteps: boolean;
}

/** `loss` is the pooled quantile at `survival`. */
export function tailProbabilityAt(
  pooled: Distribution,
  loss: number,
  survival: number,
  { effectiveSize }: SampleProperties,
): TailProbability {
  const [low, high] = tieRange(loss);
  const batches = pooled.samples.map((sample) => new Distribution([sample]));
  const above = batches.map((batch) => batch.atLeast(high));
  const atLeast = batches.map((batch) => batch.atLeast(low));
  const ties = pooled.countAtLeast(low) - pooled.countAtLeast(high);
  const tiedMass = mean(atLeast) - mean(above);
  // A far scenario's probability can be lost in rounding.
  const scenarioMass = Math.max(tiedMass / ties, Number.EPSILON * survival, Number.MIN_VALUE);
  function errorOf(survivals: number[]): number {
    const variance = effectiveSize
      ? (survival * (1 - survival)) / effectiveSize
      : sampleVariance(survivals) / survivals.length;
    return Math.sqrt(variance) || scenarioMass;
  }
  // Counting the quantile's own scenario as a half keeps perfectly stratified batches from all agreeing.
  const halfway = above.map((value, batch) => (value + atLeast[batch]) / 2);
  const hasSteps = ties > 1 && tiedMass > errorOf(halfway) / 2;
  // At a step, the doubt is over the edge of the step that is nearer to the level.
  const nearerEdge = survival < mean(halfway) ? above : atLeast;
  const byBatch = hasSteps ? nearerEdge : halfway;
  return { byBatch, error: errorOf(byBatch), ties, tiedMass, scenarioMass, hasSteps };
}
