// VaR's contributions and gradient where the loss takes separate values. E[D | L = VaR] is of no use there. Who makes
// up a loss of exactly 190 says nothing of who makes up 191, and the least change in the probabilities, or in the
// sample, moves VaR from one to the other. So VaR is written as a mix of the range VaRs on its two sides, with p its
// tail probability:
//
//   VaR = λ·R(p, 3p/2) + (1 − λ)·R(p/2, p),
//
// where R(a, b) is the mean loss between the tail probabilities a and b, and λ, from 0 to 1, makes the two sides equal.
// A part's contribution, or a pathwise derivative, is the same mix of its means over those two ranges. These add up to
// VaR, lie among the values that the part can take, and do not depend on the size of the sample. They are
// E[D | L = VaR] itself where that is straight in the loss, or where VaR's own atom fills one of the ranges.
//
// A parameter that moves only probabilities leaves VaR on its step. Its sensitivity is the slope through the steps: the
// rate at which probability crosses the losses under a kernel, over the density there.
import type { Weighting } from '../../models/weighting.js';
import { lazy } from '../../numerics/lazy.js';
import { sum } from '../../numerics/vectors.js';
import { kernelMoments, localFit } from '../gradients/local-fit.js';
import { type EstimatorWeightFunction, type GradientTerm, NO_WEIGHT, scaleTerms } from '../gradients/weighted-sums.js';
import type { DistortionJump } from '../measures/definition.js';
import type { Distribution } from '../sample/distribution.js';
import type { SampleProperties } from '../sample/properties.js';
import { hasStepsAt, neighbourhoodOf, type StepDoubt, stepDoubtAt } from '../sample/steps.js';
import { type Component, type GradientSettings, memoised } from './component.js';
import { weightedLoss } from './distortion-integral.js';
import { Kink, rangeWeighting, weightedLossOf } from './stepped-integral.js';

/** Ranges whose mean losses differ by less than this share lie in one atom, but for rounding. */
const SAME_LOSS = 1e-9;

interface Range {
  weightFunction: EstimatorWeightFunction;
  meanLoss: number;
  /** λ or 1 − λ. */
  share: number;
}

/** The two ranges, the larger losses first. */
interface Mix {
  ranges: [Range, Range];
  /** The distance between their mean losses. */
  spread: number;
}

function mixOn(distribution: Distribution, survival: number): Mix {
  const [from, to] = neighbourhoodOf(survival);
  const weightings = [rangeWeighting(distribution, from, survival), rangeWeighting(distribution, survival, to)];
  const [upper, lower] = weightings.map((pathwise) => ({
    weightFunction: { pathwise, jumps: NO_WEIGHT },
    meanLoss: weightedLoss(pathwise, distribution),
  }));
  const difference = upper.meanLoss - lower.meanLoss;
  const spread = difference > SAME_LOSS * Math.abs(upper.meanLoss) ? difference : 0;
  const lambda = spread ? (upper.meanLoss - distribution.quantile(survival)) / spread : 0.5;
  return {
    ranges: [
      { ...upper, share: 1 - lambda },
      { ...lower, share: lambda },
    ],
    spread,
  };
}

function termsOf({ ranges }: Mix): GradientTerm[] {
  return ranges.map(({ weightFunction, share }) => ({ weightFunction, coefficient: share }));
}

/**
 * A batch's replicate of the mix: its sums with the pooled λ, corrected at the three ends of the ranges as
 * stepped-integral.ts says, and then the change of λ that brings it to the batch's VaR. Where the steps are fine, the
 * means at those ends lie on the line through the ranges' own, which spares the second pass six sums.
 */
function mixReplicator(
  pooled: Distribution,
  mix: Mix,
  doubt: StepDoubt,
  properties: SampleProperties,
): (batch: number) => GradientTerm[] {
  const [upper, lower] = mix.ranges;
  const [from, to] = neighbourhoodOf(doubt.survival).map((end, k) =>
    stepDoubtAt(pooled, end, properties, { wave: k + 1 }),
  );
  const ends = [from, doubt, to];
  const bends = [upper.share, lower.share - upper.share, -lower.share].map(
    (bend) => bend / (doubt.survival - from.survival),
  );
  const kinks = ends.some(({ isCoarse }) => isCoarse) ? ends.map((end) => new Kink(pooled, end)) : undefined;

  function correctionOf(batch: number): { loss: number; terms: GradientTerm[] } {
    if (kinks) {
      const loss = sum(kinks.map((kink, k) => kink.valueChange(batch, bends[k])));
      return { loss, terms: kinks.flatMap((kink, k) => kink.pathwiseChanges(batch, bends[k])) };
    }
    const weight = sum(ends.map(({ tailDeviations }, k) => bends[k] * tailDeviations[batch]));
    return { loss: weight * doubt.loss, terms: scaleTerms(termsOf(mix), weight) };
  }
  return (batch) => {
    const correction = correctionOf(batch);
    const losses = mix.ranges.map(
      ({ weightFunction, share }) => share * weightedLossOf(weightFunction.pathwise, pooled, batch),
    );
    const move = mix.spread && (doubt.loss + doubt.lossDeviations[batch] - sum(losses) - correction.loss) / mix.spread;
    return [
      ...termsOf(mix).map((term) => ({ ...term, only: batch })),
      ...correction.terms,
      { weightFunction: upper.weightFunction, coefficient: move },
      { weightFunction: lower.weightFunction, coefficient: -move },
    ];
  };
}

/** The weights for jumps of the loss, and what their replicates need. */
interface Slope {
  weightFunction: EstimatorWeightFunction;
  /** Each batch's own sum of those weights. */
  batchWeights: number[];
  /** The terms for the change of the estimate with VaR. */
  byLoss: GradientTerm[];
}

/** The kernel's bandwidth is half the spread of the ranges, and reaches both neighbouring losses. */
function slopeOn(distribution: Distribution, loss: number, { spread }: Mix): Slope {
  const gaps = [distribution.nextAbove(loss) - loss, loss - distribution.nextBelow(loss)].filter(Number.isFinite);
  const bandwidth = Math.max(spread / 2, ...gaps) || Math.abs(loss) || 1;
  // A falling density pulls the kernel's mean under its centre, so the centre is moved out by as much.
  const moments = distribution.samples.map((sample) => kernelMoments(sample, loss, bandwidth));
  const centre = loss - (bandwidth * sum(moments.map((own) => own[1]))) / sum(moments.map((own) => own[0]));
  const onJumps = (jumps: Weighting): EstimatorWeightFunction => ({ pathwise: NO_WEIGHT, jumps });
  const { weightings, batchMoments } = localFit(distribution, centre, bandwidth, 0);
  const slopes = localFit(distribution, centre, bandwidth, 1).weightings.slice(1);
  return {
    weightFunction: onJumps(weightings[0]),
    batchWeights: batchMoments.map(([weight]) => weight),
    byLoss: slopes.map((weighting) => ({ weightFunction: onJumps(weighting), coefficient: 1 / bandwidth })),
  };
}

/** `valueAtRisk` as it is, unless the loss has steps there. The estimators other than `auto` stay its own. */
export function varWithSteps(
  valueAtRisk: Component,
  { size, survival: asked }: DistortionJump,
  pooled: Distribution,
  properties: SampleProperties,
): Component {
  const quantile = valueAtRisk.quantile!;
  // At a gap, VaR is taken at a lower level. The ranges go no lower than it takes to meet at that loss.
  const survival = quantile.notUnique ? Math.max(asked, pooled.above(quantile.loss)) : asked;
  if (!hasStepsAt(pooled, survival, properties)) return valueAtRisk;
  const reach = quantile.notUnique ? quantile.bounds?.[1] : undefined;
  const doubt = stepDoubtAt(pooled, survival, properties, { reach });

  const mixOf = memoised((distribution: Distribution) => mixOn(distribution, survival));
  const slopeOf = memoised((distribution: Distribution) =>
    slopeOn(distribution, distribution.quantile(survival), mixOf(distribution)),
  );
  // On a large atom of a loss that is not always discrete, as a few digitals have, VaR keeps its true slope of 0.
  const needsSlope = ({ onlyContributions }: GradientSettings): boolean =>
    !onlyContributions && (properties.discrete || !quantile.isAtom);
  const mixOfBatch = lazy(() => mixReplicator(pooled, mixOf(pooled), doubt, properties));

  function gradient(distribution: Distribution, settings: GradientSettings): GradientTerm[] {
    if (settings.method !== 'auto') return valueAtRisk.gradient(distribution, settings);
    const slopes = needsSlope(settings)
      ? [{ weightFunction: slopeOf(distribution).weightFunction, coefficient: 1 }]
      : [];
    return scaleTerms([...termsOf(mixOf(distribution)), ...slopes], size);
  }

  function slopeOfBatch(batch: number): GradientTerm[] {
    const { weightFunction, batchWeights, byLoss } = slopeOf(pooled);
    return [
      { weightFunction, only: batch, coefficient: 1 },
      { weightFunction, coefficient: 1 - batchWeights[batch] },
      ...scaleTerms(byLoss, doubt.lossDeviations[batch]),
    ];
  }

  function linearisedGradient(batch: number, settings: GradientSettings): GradientTerm[] | undefined {
    if (settings.method !== 'auto') return valueAtRisk.linearisedGradient?.(batch, settings);
    return scaleTerms([...mixOfBatch()(batch), ...(needsSlope(settings) ? slopeOfBatch(batch) : [])], size);
  }

  return {
    ...valueAtRisk,
    gradientBias: undefined,
    quantile: { ...quantile, bounds: quantile.bounds && doubt.bounds },
    linearisedValue: (batch) => size * (doubt.loss + doubt.lossDeviations[batch]),
    gradient,
    linearisedGradient,
  };
}
