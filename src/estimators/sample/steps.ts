// Where the loss takes separate values, a quantile stays put while the tail probability errs a little, and then jumps a
// whole step. Batches do not show that error. Their own quantiles stray over more steps than the pooled one does, and
// their mean is then surer than the pooled quantile is. So the error is worked out from the steps themselves.
import { inverseNormal, normalCdf } from '../../numerics/special.js';
import { addScaled, clamp, dot, mean, range, sampleVariance } from '../../numerics/vectors.js';
import { Distribution, tieRange } from './distribution.js';
import type { SampleProperties } from './properties.js';
import { tailProbabilityAt } from './tail-probability.js';

/** The losses round a quantile are those whose tail probability is within this share of the quantile's own. */
const NEIGHBOURHOOD = 0.5;

/**
 * Steps are coarse if one atom has this share of the scenarios within a quantile's bounds, which is about an eighth of
 * a standard error, and too many to be chance. So is a gap of half the range, where there are scenarios enough to tell.
 */
const COARSE = { share: 1 / 24, fewestTies: 4 };

/** The survival probabilities between which the losses round a quantile lie. */
export function neighbourhoodOf(survival: number): [number, number] {
  const reach = NEIGHBOURHOOD * Math.min(survival, 1 - survival);
  return [survival - reach, survival + reach];
}

/**
 * Whether drawn scenarios have steps round this quantile. One atom beside a density, as a collar has, is not enough.
 */
export function hasStepsAt(pooled: Distribution, survival: number, properties: SampleProperties): boolean {
  if (properties.effectiveSize !== undefined || properties.exhaustive || properties.isNested) return false;
  if (properties.discrete) return true;
  const [highest, lowest] = neighbourhoodOf(survival).map((end) => pooled.quantile(end));
  // An atom that matters shows in every batch, so one is enough to look at.
  const losses = new Distribution(pooled.samples.slice(0, 1)).lossesBetween(lowest, highest);
  return stepsAmong(losses).ties.filter((count) => count > 1).length > 1;
}

export interface StepDoubt {
  survival: number;
  loss: number;
  /** The tail probability may be wrong by as much as to put the level anywhere between these… */
  survivals: [number, number];
  /** …and so the quantile anywhere between these. */
  bounds: [number, number];
  /** An atom or a gap takes up much of that range. Otherwise the loss is as good as continuous there. */
  isCoarse: boolean;
  /** For each batch, its probability beyond the quantile, with the due share of the ties, less the pooled one. */
  tailDeviations: number[];
  /** Deviations as large as those, but unrelated to them: for an error that is not straight in the tail probability. */
  strayDeviations: Float64Array;
  /** For each batch, its replicate of the quantile less `loss`. */
  lossDeviations: number[];
}

/**
 * The critical value of a one-sided interval at the same level, since a quantile can be on the wrong side of a step in
 * one way only. The bounds serve levels near ½, where it would vanish, and near 1, where it would overflow.
 */
function oneSided(criticalValue: number): number {
  return clamp(-inverseNormal(2 * normalCdf(-criticalValue)), criticalValue / 2, criticalValue);
}

/** Among ascending losses: the widest gap between two neighbours, and the length of each run of ties. */
function stepsAmong(losses: Float64Array): { widest: number; ties: number[] } {
  let widest = 0;
  const ties = [1];
  for (let i = 1; i < losses.length; i++) {
    widest = Math.max(widest, losses[i] - losses[i - 1]);
    if (losses[i] < tieRange(losses[i - 1])[1]) ties[ties.length - 1]++;
    else ties.push(1);
  }
  return { widest, ties };
}

/**
 * Deviations whose mean has a standard error of 1, and which are uncorrelated with `others`. Added to replicates, they
 * count an error that no batch shows. Each `wave` gives another such set.
 */
function unrelatedDeviations(others: readonly number[], wave: number): Float64Array {
  const count = others.length;
  const frequency = 1 + (wave % (count - 1));
  const deviations = Float64Array.from(range(count), (k) => Math.cos((Math.PI * frequency * (k + 0.5)) / count));
  const squares = dot(others, others);
  if (count > 2 && squares > 0) addScaled(deviations, -dot(deviations, others) / squares, others);
  const error = Math.sqrt(sampleVariance(deviations) / count);
  return deviations.map((deviation) => (error > 0 ? deviation / error : 0));
}

/**
 * The quantile's error has two parts. One follows the tail probability, along the mean slope of the steps. The other is
 * the sawtooth about that slope, and is as large as it takes for an interval to reach over one step. `wave` tells apart
 * the quantiles of one measure, and `reach` is a loss that the doubt is known to extend to.
 */
export function stepDoubtAt(
  pooled: Distribution,
  survival: number,
  properties: SampleProperties,
  { wave = 0, reach = -Infinity } = {},
): StepDoubt {
  const { criticalValue } = properties;
  const loss = pooled.quantile(survival);
  const [atLeast, above] = tieRange(loss).map((edge) =>
    pooled.samples.map((sample) => new Distribution([sample]).atLeast(edge)),
  );
  const tiedMass = mean(atLeast) - mean(above);
  const share = tiedMass > 0 ? clamp((survival - mean(above)) / tiedMass, 0, 1) : 0;
  const tails = above.map((own, batch) => own + share * (atLeast[batch] - own));
  const tailDeviations = tails.map((own) => own - mean(tails));

  const { error } = tailProbabilityAt(pooled, loss, survival, properties);
  const margin = oneSided(criticalValue) * error;
  const survivals: [number, number] = [Math.max(survival - margin, 0), Math.min(survival + margin, 1)];
  const bounds: [number, number] = [pooled.quantile(survivals[1]), Math.max(pooled.quantile(survivals[0]), reach)];

  const losses = pooled.lossesBetween(...bounds);
  const { widest, ties } = stepsAmong(losses);
  const isCoarse =
    ties.some((count) => count >= Math.max(COARSE.fewestTies, COARSE.share * losses.length)) ||
    (losses.length * COARSE.share > 1 && widest > (bounds[1] - bounds[0]) / 2);

  const slope = (bounds[1] - bounds[0]) / (survivals[1] - survivals[0]);
  // A gap with a few rare losses in it is no single step, but shows as a lean to one side.
  const lean = Math.abs(bounds[1] - loss - (loss - bounds[0]));
  const sawtooth = Math.max(widest, lean) / criticalValue;
  const unrelated = unrelatedDeviations(tailDeviations, 2 * wave);
  const strayDeviations = unrelatedDeviations(tailDeviations, 2 * wave + 1).map((deviation) => error * deviation);
  const lossDeviations = tailDeviations.map((deviation, batch) => slope * deviation + sawtooth * unrelated[batch]);
  return { survival, loss, survivals, bounds, isCoarse, tailDeviations, strayDeviations, lossDeviations };
}
