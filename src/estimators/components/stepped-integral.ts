// The replicates of CVaR, or of any distortion g made of straight pieces, where the loss takes separate values. The
// estimate is that of distortion-integral.ts. A batch keeps the pooled weights, and is corrected to first order at each
// kink of g. Let g′ rise by Δ there, let T be the batch's excess probability beyond the kink, and δ the error of the
// quantile at the kink (see ../sample/steps.ts). Then the batch's
//
//   value, contributions and pathwise derivatives gain   Δ·T·(their mean over the losses at the kink);
//   terms for jumps of the loss gain                     Δ·δ·(the rate at which jumps cross the quantile).
//
// The first is only as straight in T as the losses on the two sides of the kink are alike, so their difference counts
// as one more error. The second is not even continuous: it changes with the step that the quantile falls on.
import { type Weighting, weightingOf } from '../../models/weighting.js';
import { sum } from '../../numerics/vectors.js';
import { type EstimatorWeightFunction, type GradientTerm, NO_WEIGHT } from '../gradients/weighted-sums.js';
import { type Distortion, rampDistortion } from '../measures/definition.js';
import { Distribution, tieRange } from '../sample/distribution.js';
import type { SampleProperties } from '../sample/properties.js';
import { hasStepsAt, type StepDoubt, stepDoubtAt } from '../sample/steps.js';
import type { Component } from './component.js';
import { distortionWeighting, weightedLoss } from './distortion-integral.js';

/** The weights of the mean over the scenarios between two survival probabilities: a range VaR. */
export function rangeWeighting(distribution: Distribution, from: number, to: number): Weighting {
  return distortionWeighting(rampDistortion(from, to).distortion!, distribution);
}

/** A kink of g, with what its corrections need. */
export class Kink {
  /** The means over the losses just above the kink, and just under it. */
  private readonly sides: { weightFunction: EstimatorWeightFunction; meanLoss: number }[];
  private readonly crossing?: EstimatorWeightFunction;

  constructor(
    pooled: Distribution,
    private readonly doubt: StepDoubt,
  ) {
    const { survival, survivals, bounds } = doubt;
    this.sides = [rangeWeighting(pooled, survivals[0], survival), rangeWeighting(pooled, survival, survivals[1])].map(
      (pathwise) => ({ weightFunction: { pathwise, jumps: NO_WEIGHT }, meanLoss: weightedLoss(pathwise, pooled) }),
    );
    if (bounds[1] < tieRange(bounds[0])[1]) return;
    this.crossing = { pathwise: NO_WEIGHT, jumps: weightingOf(bounds, [0, 1 / (bounds[1] - bounds[0]), 0]) };
  }

  /** In each of these, `bend` is Δ. */
  valueChange(batch: number, bend: number): number {
    return sum(this.sides.map(({ meanLoss }, side) => bend * this.shareOf(side, batch) * meanLoss));
  }

  pathwiseChanges(batch: number, bend: number): GradientTerm[] {
    return this.sides.map(({ weightFunction }, side) => ({
      weightFunction,
      coefficient: bend * this.shareOf(side, batch),
    }));
  }

  jumpChanges(batch: number, bend: number): GradientTerm[] {
    const { crossing, doubt } = this;
    return crossing ? [{ weightFunction: crossing, coefficient: bend * doubt.lossDeviations[batch] }] : [];
  }

  /** T times the mean of the two sides, and a stray deviation times their difference. */
  private shareOf(side: number, batch: number): number {
    const { tailDeviations, strayDeviations } = this.doubt;
    return tailDeviations[batch] / 2 + (side ? -1 : 1) * strayDeviations[batch];
  }
}

/** Σ probability·weight·loss over one batch. */
export function weightedLossOf(weighting: Weighting, { samples }: Distribution, batch: number): number {
  return weightedLoss(weighting, new Distribution([samples[batch]]));
}

/** How much the slope of g rises at each of its kinks. */
function bendsOf(distortion: Distortion, kinks: readonly number[]): number[] {
  const knots = [0, ...kinks, 1];
  const slopes = knots.slice(1).map((knot, k) => (distortion.g(knot) - distortion.g(knots[k])) / (knot - knots[k]));
  return kinks.map((_, k) => slopes[k + 1] - slopes[k]);
}

/** With more kinks g is as good as smooth, so no one step matters, and each would cost the second pass two sums. */
const MOST_KINKS = 8;

/** `integral` as it is, unless the loss has coarse steps at a kink. */
export function withSteps(
  integral: Component,
  distortion: Distortion,
  pooled: Distribution,
  properties: SampleProperties,
): Component {
  const { kinks: survivals = [] } = distortion;
  if (survivals.length > MOST_KINKS || !survivals.some((own) => hasStepsAt(pooled, own, properties))) return integral;
  const doubts = survivals.map((survival, wave) => stepDoubtAt(pooled, survival, properties, { wave }));
  if (!doubts.some(({ isCoarse }) => isCoarse)) return integral;
  const kinks = doubts.map((doubt) => new Kink(pooled, doubt));
  const weighting = distortionWeighting(distortion, pooled);
  const weightFunction = { pathwise: weighting, jumps: weighting };
  const bends = bendsOf(distortion, survivals);
  return {
    ...integral,
    gradientBias: undefined,
    linearisedValue: (batch) =>
      weightedLossOf(weighting, pooled, batch) + sum(kinks.map((kink, k) => kink.valueChange(batch, bends[k]))),
    gradient: (distribution, settings) =>
      distribution === pooled && settings.method !== 'glr'
        ? [{ weightFunction, coefficient: 1 }]
        : integral.gradient(distribution, settings),
    linearisedGradient: (batch, { method, onlyContributions }) =>
      method === 'glr'
        ? undefined
        : [
            { weightFunction, only: batch, coefficient: 1 },
            ...kinks.flatMap((kink, k) => [
              ...kink.pathwiseChanges(batch, bends[k]),
              ...(onlyContributions ? [] : kink.jumpChanges(batch, bends[k])),
            ]),
          ],
  };
}
