// What the pooled sample says about one quantile: how sure it is, and what the distribution looks like round it.
import { KERNEL_REACH } from '../../models/weighting.js';
import { mean, sampleVariance } from '../../numerics/vectors.js';
import { Distribution, tieRange } from '../sample/distribution.js';
import { isRough } from '../gradients/local-fit.js';

export interface SampleFacts {
  /** Under this loss the batches keep only a sketch of their scenarios. */
  floor: number;
  /** An interval's half-width in standard errors. */
  criticalValue: number;
  /** The model's loss takes separate values only. */
  discrete: boolean;
  /** Sobol points in a one-sided tail that many directions definition, which makes E[D | L] nearly straight. */
  isSmooth?: boolean;
  /** Set for given scenarios, which are one batch: how many independent ones they are worth. */
  effectiveSize?: number;
  /** The scenarios are all the states that there are, with their true probabilities. */
  exhaustive?: boolean;
}

export interface Quantile {
  survival: number;
  loss: number;
  /** For each batch, its own quantile to first order: its tail probability at the pooled quantile over the density. */
  batchLosses: number[];
  /** Where the distribution has steps: the losses at the two ends of the tail probability's interval. */
  bounds?: [number, number];
  bandwidth: number;
  /** The loss takes this very value with a probability that is not small. */
  isAtom: boolean;
  /** The level is within sampling error of a wide gap, and `loss` is at its lower side. */
  notUnique: boolean;
}

const FEWEST_POINTS_IN_BANDWIDTH = 12;
/** With fewer given scenarios than this there is nothing to smooth. */
const FEWEST_TO_SMOOTH = 30;
const POINTS_FOR_DENSITY = 40;
const MOST_NARROWINGS = 5;

/** The probability above a loss in each batch, and the standard error of their mean. */
interface TailCount {
  batchSurvivals: number[];
  error: number;
  ties: number;
  tiedMass: number;
  scenarioMass: number;
  hasSteps: boolean;
}

function countTail(pooled: Distribution, loss: number, survival: number, facts: SampleFacts): TailCount {
  const [low, high] = tieRange(loss);
  const batches = pooled.samples.map((sample) => new Distribution([sample]));
  const above = batches.map((batch) => batch.atLeast(high));
  const atLeast = batches.map((batch) => batch.atLeast(low));
  const ties = pooled.countAtLeast(low) - pooled.countAtLeast(high);
  const tiedMass = mean(atLeast) - mean(above);
  // A far scenario's probability can be lost in rounding.
  const scenarioMass = Math.max(tiedMass / ties, Number.EPSILON * survival, Number.MIN_VALUE);
  function errorOf(survivals: number[]): number {
    const { effectiveSize } = facts;
    const variance = effectiveSize
      ? (survival * (1 - survival)) / effectiveSize
      : sampleVariance(survivals) / survivals.length;
    return Math.sqrt(variance) || scenarioMass;
  }
  // Counting the quantile's own scenario as a half keeps perfectly stratified batches from all agreeing.
  const halfway = above.map((value, batch) => (value + atLeast[batch]) / 2);
  const hasSteps = ties > 1 && tiedMass > errorOf(halfway) / 2;
  const batchSurvivals = !hasSteps ? halfway : survival < mean(halfway) ? above : atLeast;
  return { batchSurvivals, error: errorOf(batchSurvivals), ties, tiedMass, scenarioMass, hasSteps };
}

/**
 * Egloff and Leippold's Theorem 4.2: where the distribution function is flat at the level, the lower quantile is found
 * by moving the level down by a little over √(2·log log n) standard errors. Returns that move, or 0 where none is due.
 */
function moveForGap(pooled: Distribution, survival: number, tail: TailCount): number {
  const move = 1.4 * Math.sqrt(2 * Math.log(Math.log(Math.max(pooled.size, 16)))) * tail.error;
  if (move > 0.9 * Math.min(survival, 1 - survival)) return 0;
  const [lower, upper] = [pooled.quantile(survival + move), pooled.quantile(survival - move)];
  const wide = 0.05 * (upper - pooled.quantile(Math.max(0.5, 2 * survival)));
  if (upper - lower <= wide) return 0;

  let gap = 0;
  let values = 1;
  for (let loss = upper, next = pooled.nextBelow(loss); next >= lower; loss = next, next = pooled.nextBelow(loss)) {
    gap = Math.max(gap, loss - next);
    values++;
  }
  // Among a few untied scenarios one large gap is chance. Far more on both sides show that nothing can fall in it.
  const sides = [
    pooled.quantile(survival + Math.min(survival, 1 - survival) / 2),
    pooled.quantile(survival - Math.min(survival, 1 - survival) / 2),
  ];
  const points = pooled.countAtLeast(lower) - pooled.countAtLeast(tieRange(upper)[1]);
  const neighbours = pooled.countAtLeast(sides[0]) - pooled.countAtLeast(tieRange(sides[1])[1]);
  const isReal =
    points > 2 * values || (neighbours >= 40 && gap > 0.8 * (upper - lower) && gap > 0.5 * (sides[1] - sides[0]));
  return gap > wide && isReal ? move : 0;
}

/** 1/density, from two quantiles a few standard errors apart. */
function sparsityAt(pooled: Distribution, survival: number, tail: TailCount): number {
  const wanted = Math.max(3 * tail.error, POINTS_FOR_DENSITY * tail.scenarioMass);
  const reach = Math.min(wanted, Math.max(Math.min(survival, 1 - survival) / 2, tail.scenarioMass));
  const [from, to] = [Math.max(survival - reach, 0), Math.min(survival + reach, 1)];
  return (pooled.quantile(from) - pooled.quantile(to)) / (to - from);
}

/**
 * The local quadratic's bias grows as bandwidth⁴. So in units of the length over which the tail probability changes by
 * its own size, the bandwidth is the fourth root of that probability's relative error: the bias stays a small part of
 * the noise, however good the sampler. Sobol's noise falls much faster than 1/bandwidth as the kernel gets smoother, so
 * where there is little curvature to fear it is given a wider one.
 */
function bandwidthAt(
  pooled: Distribution,
  loss: number,
  survival: number,
  tail: TailCount,
  facts: SampleFacts,
): number {
  const nearerTail = Math.max(Math.min(survival, 1 - survival), tail.scenarioMass);
  const tailLength = pooled.quantile(survival - nearerTail / 2) - pooled.quantile(survival + nearerTail / 2);
  const relativeError = Math.min(tail.error / nearerTail, 1);
  let bandwidth =
    tailLength * Math.max(relativeError ** 0.25, facts.isSmooth ? Math.min(10 * Math.sqrt(relativeError), 0.75) : 0);

  for (let count = 0; count < MOST_NARROWINGS && !facts.discrete && isRough(pooled, loss, bandwidth); count++)
    bandwidth *= 0.7;

  const gaps = [pooled.nextAbove(loss) - loss, loss - pooled.nextBelow(loss)].filter(Number.isFinite);
  if (!gaps.length) return Math.abs(loss) || 1;
  bandwidth = Math.max(bandwidth, facts.discrete ? Math.max(...gaps) : Math.min(...gaps));
  const fewest = Math.min(FEWEST_POINTS_IN_BANDWIDTH, pooled.size / 2);
  while (pooled.countAtLeast(loss - bandwidth) - pooled.countAtLeast(loss + bandwidth) < fewest) bandwidth *= 1.2;
  return loss > facts.floor ? Math.min(bandwidth, (loss - facts.floor) / KERNEL_REACH) : bandwidth;
}

export function examineQuantile(pooled: Distribution, wantedSurvival: number, facts: SampleFacts): Quantile {
  const plainLoss = pooled.quantile(wantedSurvival);
  const tail = countTail(pooled, plainLoss, wantedSurvival, facts);
  const move = facts.effectiveSize ? 0 : moveForGap(pooled, wantedSurvival, tail);
  const survival = wantedSurvival + move;
  const loss = pooled.quantile(survival);

  let bounds: Quantile['bounds'];
  let sparsity = sparsityAt(pooled, wantedSurvival, tail);
  if (tail.hasSteps || move > 0) {
    const margin = facts.criticalValue * tail.error;
    bounds = [
      Math.min(loss, pooled.quantile(wantedSurvival + margin)),
      pooled.quantile(wantedSurvival - Math.max(margin, move)),
    ];
    sparsity = Math.max(bounds[1] - loss, loss - bounds[0]) / margin;
  }
  const centre = mean(tail.batchSurvivals);
  const local = move > 0 ? countTail(pooled, loss, survival, facts) : tail;
  const tooFew = facts.effectiveSize !== undefined && pooled.size < FEWEST_TO_SMOOTH;
  return {
    survival,
    loss,
    batchLosses: tail.batchSurvivals.map((own) => loss + sparsity * (own - centre)),
    bounds,
    bandwidth: bandwidthAt(pooled, loss, survival, local, facts),
    isAtom: facts.exhaustive === true || tooFew || (local.ties > 1 && local.tiedMass > 2 * local.error),
    notUnique: move > 0,
  };
}
