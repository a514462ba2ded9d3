// What the pooled sample says about one quantile: how sure it is, and what the distribution looks like round it.
// value-at-risk.ts and var-gradient.ts state the formulas that these numbers go into.
import { mean } from '../../numerics/vectors.js';
import { bandwidthAt } from '../gradients/bandwidth.js';
import type { Distribution } from '../sample/distribution.js';
import type { SampleProperties } from '../sample/properties.js';
import { moveForGap } from '../sample/quantile-gap.js';
import { type TailProbability, tailProbabilityAt } from '../sample/tail-probability.js';

export interface Quantile {
  /** The survival probability that was asked for, or a little more if `notUnique`. */
  survival: number;
  loss: number;
  /** 1/density: how far the quantile moves for a unit of tail probability. */
  sparsity: number;
  /** For each batch, its probability beyond `loss` less the mean of these over the batches. */
  tailDeviations: number[];
  /** Where the distribution has steps: the losses at the two ends of the tail probability's interval. */
  bounds?: [number, number];
  bandwidth: number;
  /** The loss takes this very value with a probability that is not small. */
  isAtom: boolean;
  /** The level is within sampling error of a wide gap, and `loss` is at its lower side. */
  notUnique: boolean;
}

/** With fewer given scenarios than this, a kernel that holds enough of them would span most of the distribution. */
const FEWEST_TO_SMOOTH = 30;
/**
 * Tied scenarios are an atom once their probability is this many standard errors, so that the level surely falls on it.
 */
const ATOM_ERRORS = 2;
/**
 * The density is measured over this many standard errors of the tail probability on each side, which is as far as the
 * estimate is likely to stray, and over at least this many scenarios, so that it is not itself too noisy.
 */
const DENSITY_WINDOW = { errors: 3, scenarios: 40, fewest: 5 };
/** Densities on the two sides that differ by this factor show a spike or a gap in the window, and not chance. */
const LOPSIDED = 4;

/**
 * 1/density, as a difference of two quantiles. They stay within half of the nearer tail, where the density is alike.
 * Beside a spike or a gap the window shrinks, as far as the tail probability's interval.
 */
function sparsityAt(pooled: Distribution, survival: number, tail: TailProbability, criticalValue: number): number {
  const wanted = Math.max(DENSITY_WINDOW.errors * tail.error, DENSITY_WINDOW.scenarios * tail.scenarioMass);
  const narrowest = Math.max(criticalValue * tail.error, DENSITY_WINDOW.fewest * tail.scenarioMass);
  function isLopsided(within: number): boolean {
    const loss = pooled.quantile(survival);
    const sides = [pooled.quantile(survival - within) - loss, loss - pooled.quantile(survival + within)];
    return Math.max(...sides) > LOPSIDED * Math.min(...sides);
  }
  let reach = Math.min(wanted, Math.max(Math.min(survival, 1 - survival) / 2, tail.scenarioMass));
  while (reach > narrowest && isLopsided(reach)) reach = Math.max(reach / 2, narrowest);
  const from = Math.max(survival - reach, 0);
  const to = Math.min(survival + reach, 1);
  return (pooled.quantile(from) - pooled.quantile(to)) / (to - from);
}

export function examineQuantile(pooled: Distribution, wantedSurvival: number, properties: SampleProperties): Quantile {
  const tail = tailProbabilityAt(pooled, pooled.quantile(wantedSurvival), wantedSurvival, properties);
  // The quantile of given scenarios or of enumerated states is reported exactly as they define it.
  const isDrawn = properties.effectiveSize === undefined;
  const move = isDrawn ? moveForGap(pooled, wantedSurvival, tail.error) : 0;
  const survival = wantedSurvival + move;
  const loss = pooled.quantile(survival);

  let bounds: Quantile['bounds'];
  let sparsity = sparsityAt(pooled, wantedSurvival, tail, properties.criticalValue);
  if (tail.hasSteps || move > 0) {
    // There is no density here. The sparsity is set so that the symmetric interval holds the bounds.
    const margin = properties.criticalValue * tail.error;
    bounds = [
      Math.min(loss, pooled.quantile(wantedSurvival + margin)),
      pooled.quantile(wantedSurvival - Math.max(margin, move)),
    ];
    sparsity = Math.max(bounds[1] - loss, loss - bounds[0]) / margin;
  }
  const meanTail = mean(tail.byBatch);
  const atLoss = move > 0 ? tailProbabilityAt(pooled, loss, survival, properties) : tail;
  return {
    survival,
    loss,
    sparsity,
    tailDeviations: tail.byBatch.map((own) => own - meanTail),
    bounds,
    bandwidth: bandwidthAt(pooled, loss, survival, atLoss, properties),
    isAtom:
      properties.exhaustive === true ||
      (!isDrawn && pooled.size < FEWEST_TO_SMOOTH) ||
      (atLoss.ties > 1 && atLoss.tiedMass > ATOM_ERRORS * atLoss.error),
    notUnique: move > 0,
  };
}
