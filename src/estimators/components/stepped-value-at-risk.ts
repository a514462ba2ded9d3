// VaR's contributions and gradient where the loss takes separate values. E[D | L = VaR] is of no use there. Who makes up
// a loss of exactly 190 says nothing of who makes up 191, and the least change in the probabilities, or in the sample,
// moves VaR from one to the other. So VaR is written as a mix of the range VaRs on its two sides, with p its tail
// probability:
//
//   VaR = λ·R(p, 3p/2) + (1 − λ)·R(p/2, p),
//
// where R(a, b) is the mean loss between the tail probabilities a and b, and λ, from 0 to 1, makes the two sides equal.
// A part's contribution, or a pathwise derivative, is the same mix of its means over those two ranges. These add up to
// VaR, lie among the values that the part can take, and do not depend on the size of the sample. They are E[D | L = VaR]
// itself where that is straight in the loss, or where VaR's own atom fills one of the ranges.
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
import { hasStepsAt, neighbourhoodOf, stepDoubtAt } from '../sample/steps.js';
import { type Component, memoised } from './component.js';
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
  { size }: DistortionJump,
  pooled: Distribution,
  properties: SampleProperties,
): Component {
  const quantile = valueAtRisk.quantile!;
  const { survival } = quantile;
  if (!hasStepsAt(pooled, survival, properties)) return valueAtRisk;
  const reach = quantile.notUnique ? quantile.bounds?.[1] : undefined;
  const doubt = stepDoubtAt(pooled, survival, properties, { reach });

  const mixOf = memoised((distribution: Distribution) => mixOn(distribution, survival));
  // On a large atom of a loss that is not always discrete, as a few digitals have, VaR keeps its true slope of 0.
  const isSmoothed = properties.discrete || !quantile.isAtom;
  const slopesOf = memoised((distribution: Distribution) =>
    isSmoothed ? [slopeOn(distribution, distribution.quantile(survival), mixOf(distribution))] : [],
  );
  const kinks = lazy(() => {
    const [from, to] = neighbourhoodOf(survival).map((end, k) => stepDoubtAt(pooled, end, properties, { wave: k + 1 }));
    return [from, doubt, to].map((own) => new Kink(pooled, own));
  });

  function gradientOn(distribution: Distribution): GradientTerm[] {
    return [
      ...mixOf(distribution).ranges.map(({ weightFunction, share }) => ({ weightFunction, coefficient: share })),
      ...slopesOf(distribution).map(({ weightFunction }) => ({ weightFunction, coefficient: 1 })),
    ];
  }

  /** The batch's mix with the pooled λ, and then the change of λ that brings it to the batch's VaR. */
  function mixOfBatch(batch: number): GradientTerm[] {
    const { ranges, spread } = mixOf(pooled);
    const [upper, lower] = ranges;
    const width = survival - neighbourhoodOf(survival)[0];
    const bends = [upper.share, lower.share - upper.share, -lower.share].map((bend) => bend / width);
    const mixedLoss =
      sum(ranges.map(({ weightFunction, share }) => share * weightedLossOf(weightFunction.pathwise, pooled, batch))) +
      sum(kinks().map((kink, k) => kink.valueChange(batch, bends[k])));
    const move = spread && (doubt.loss + doubt.lossDeviations[batch] - mixedLoss) / spread;
    return [
      ...ranges.map(({ weightFunction, share }) => ({ weightFunction, only: batch, coefficient: share })),
      ...kinks().flatMap((kink, k) => kink.pathwiseChanges(batch, bends[k])),
      { weightFunction: upper.weightFunction, coefficient: move },
      { weightFunction: lower.weightFunction, coefficient: -move },
    ];
  }

  function slopeOfBatch(batch: number): GradientTerm[] {
    return slopesOf(pooled).flatMap(({ weightFunction, batchWeights, byLoss }) => [
      { weightFunction, only: batch, coefficient: 1 },
      { weightFunction, coefficient: 1 - batchWeights[batch] },
      ...scaleTerms(byLoss, doubt.lossDeviations[batch]),
    ]);
  }

  return {
    ...valueAtRisk,
    gradientBias: undefined,
    quantile: { ...quantile, bounds: quantile.bounds && doubt.bounds },
    linearisedValue: (batch) => size * (doubt.loss + doubt.lossDeviations[batch]),
    gradient: (distribution, settings) =>
      settings.method === 'auto'
        ? scaleTerms(gradientOn(distribution), size)
        : valueAtRisk.gradient(distribution, settings),
    linearisedGradient: (batch, settings) =>
      settings.method === 'auto'
        ? scaleTerms([...mixOfBatch(batch), ...slopeOfBatch(batch)], size)
        : valueAtRisk.linearisedGradient?.(batch, settings),
  };
}
