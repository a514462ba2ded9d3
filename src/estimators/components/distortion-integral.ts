// The integral of a continuous distortion g, such as CVaR's, and its gradient (Lei et al., equations 2 and 3). Sort the
// losses downward, and let Sᵢ be the probability of the first i. With the weights wᵢ = g(Sᵢ) − g(Sᵢ₋₁):
//
// Value      Σ wᵢ·Lᵢ.
// Gradient   Σ wᵢ·∂Lᵢ/∂θ. For CVaR that is the mean of ∂L/∂θ beyond VaR (Hong and Liu; equation 2.4 of He).
//
// Lei, Alexopoulos, Peng and Wilson, "Estimating confidence regions for distortion risk measures and their gradients".
// Hong and Liu (2009), "Simulating sensitivities of conditional value at risk", Management Science 55, 281–293.
// He (2020), "Sensitivity estimation of conditional value at risk using randomized quasi-Monte Carlo",
// arXiv:1908.07232.
import { differenceOf, type Weighting, weightingOf } from '../../models/weighting.js';
import { lazy } from '../../numerics/lazy.js';
import { normalCdf } from '../../numerics/special.js';
import { range } from '../../numerics/vectors.js';
import { NARROWER } from '../gradients/bandwidth.js';
import { glrWeights } from '../gradients/glr.js';
import { softeningWidth, softenKink } from '../gradients/softened-kink.js';
import type { Distortion } from '../measures/definition.js';
import { Distribution, massAt, type SortedSample, tieRange } from '../sample/distribution.js';
import type { SampleProperties } from '../sample/properties.js';
import { type Component, type GradientSettings, memoised } from './component.js';

/**
 * The survival probabilities between which a smooth g is taken as straight, evenly spaced in normal scores: finely
 * within ±7.5, and coarsely in the far tail that importance sampling can reach. It moves a measure by about 1e-6
 * standard deviations.
 */
const smoothGrid = lazy(() => {
  const farTail = range(500).map((k) => -17.5 + 0.02 * k);
  const body = range(3751).map((k) => -7.5 + 0.004 * k);
  return [...farTail, ...body].map(normalCdf);
});
/** A step with less than this share of the probability above it is empty, but for rounding. */
const EMPTY_STEP = 1e-11;
/** The relative step of the finite difference that gives the slope of g. */
const SLOPE_STEP = 1e-6;

export function distortionIntegral(
  distortion: Distortion,
  pooled: Distribution,
  properties: SampleProperties,
): Component {
  // Scenarios that are not drawn define the measure exactly, so their estimate does without the grid.
  const weightingOn = memoised((distribution: Distribution) =>
    distortionWeighting(distortion, distribution, distribution === pooled && properties.effectiveSize !== undefined),
  );
  const kinkToSoften = lazy(() => {
    const [survival, ...others] = distortion.kinks ?? [];
    const width = survival !== undefined && !others.length && softeningWidth(pooled, survival, properties);
    return width ? { survival, width } : undefined;
  });
  function softenedOn(distribution: Distribution, { method }: GradientSettings, share = 1): Weighting | undefined {
    const kink = method === 'auto' ? kinkToSoften() : undefined;
    const sharp = weightingOn(distribution);
    return kink && softenKink(sharp, distribution, distribution.quantile(kink.survival), share * kink.width);
  }
  return {
    value: (distribution) => weightedLoss(weightingOn(distribution), distribution),
    gradient(distribution, settings) {
      const sharp = weightingOn(distribution);
      // GLR estimates the sum of the weights as well. Dividing by it, times its true value g(1), cancels much of the
      // noise.
      if (settings.method === 'glr') {
        return [{ weightFunction: glrWeights(sharp, distribution), coefficient: distortion.g(1), isRatio: true }];
      }
      const weighting = softenedOn(distribution, settings) ?? sharp;
      return [{ weightFunction: { pathwise: weighting, jumps: weighting }, coefficient: 1 }];
    },
    gradientBias(batch, settings) {
      if (settings.method !== 'auto' || !kinkToSoften()) return [];
      const own = new Distribution([pooled.samples[batch]]);
      const change = differenceOf(softenedOn(own, settings)!, softenedOn(own, settings, NARROWER)!);
      return [{ weightFunction: { pathwise: change, jumps: change }, only: batch, coefficient: 1 }];
    },
  };
}

/** The losses at which the weight may change, largest first. */
function cutsOf(distortion: Distortion, distribution: Distribution, exact: boolean): ArrayLike<number> {
  if (distortion.kinks) return distortion.kinks.map((survival) => distribution.quantile(survival));
  const { samples } = distribution;
  if (samples.length === 1 && (exact || distribution.size <= smoothGrid().length)) return samples[0].losses;
  // Any fine set of cuts will do, and the batches' own quantiles, taken in turn, are the cheapest.
  const batches = samples.map((sample) => new Distribution([sample]));
  return Float64Array.from(smoothGrid(), (survival, k) => batches[k % batches.length].quantile(survival))
    .sort()
    .reverse();
}

/**
 * wᵢ over scenario i's probability, as a step function of the loss. Each cut's tied losses make one step and the losses
 * between two cuts another. A step's height is the rise of g over its probability, so ties share their weight in
 * proportion to their probability. `exact` cuts at every loss.
 */
export function distortionWeighting(distortion: Distortion, distribution: Distribution, exact = false): Weighting {
  const edges: number[] = [];
  const cuts = cutsOf(distortion, distribution, exact);
  for (let k = 0, ceiling = Infinity; k < cuts.length; k++) {
    if (cuts[k] >= ceiling) continue;
    const [low, high] = tieRange(cuts[k]);
    edges.push(Math.min(high, ceiling), low);
    ceiling = low;
  }

  const survivals = [0, ...edges.map((edge) => distribution.atLeast(edge)), 1];
  const values = survivals.map((survival) => distortion.g(survival));
  const heights = range(edges.length + 1).map((k) => {
    const mass = survivals[k + 1] - survivals[k];
    if (mass > EMPTY_STEP * survivals[k]) return (values[k + 1] - values[k]) / mass;
    // No scenario lies here, but one that jumps may pass through: it needs the slope of g.
    const step = survivals[k] > 0 ? SLOPE_STEP * survivals[k] : (distortion.kinks?.[0] ?? survivals[k + 2]);
    const from = Math.min(survivals[k], 1 - step);
    return (distortion.g(from + step) - distortion.g(from)) / step;
  });
  return weightingOf(edges.reverse(), heights.reverse());
}

/** Σ probability·weight·loss, for a weighting that has only steps. */
export function weightedLoss({ edges, heights }: Weighting, distribution: Distribution): number {
  let total = 0;
  for (const sample of distribution.samples) {
    const { losses } = sample;
    // The lowest step holds most of the scenarios, and is skipped if it has no weight.
    for (let step = edges.length, first = 0; step >= 0 && (step > 0 || heights[0] !== 0); step--) {
      const end = endOfStep(losses, first, step > 0 ? edges[step - 1] : -Infinity);
      total += heights[step] * massTimesLoss(sample, first, end);
      first = end;
    }
  }
  return total / distribution.samples.length;
}

function endOfStep(losses: Float64Array, first: number, lowest: number): number {
  let end = first;
  while (end < losses.length && losses[end] >= lowest) end++;
  return end;
}

function massTimesLoss(sample: SortedSample, first: number, end: number): number {
  const { losses } = sample;
  let total = 0;
  for (let rank = first; rank < end; rank++) total += massAt(sample, rank) * losses[rank];
  return total;
}
