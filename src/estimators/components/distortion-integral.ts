// The weights of a distortion's continuous part, as a step function of the loss.
import { type Weighting, weightingOf } from '../../models/weighting.js';
import { lazy } from '../../numerics/lazy.js';
import { normalCdf } from '../../numerics/special.js';
import { range } from '../../numerics/vectors.js';
import { Distribution, massAt, tieRange } from '../sample/distribution.js';
import type { Distortion } from '../measures/definition.js';

/** Even in standard deviations. Treating a smooth g as straight between them moves a measure by about 1e-6 of one. */
const smoothGrid = lazy(() =>
  [...range(500).map((k) => -17.5 + 0.02 * k), ...range(3751).map((k) => -7.5 + 0.004 * k)].map(normalCdf),
);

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
 * Each cut's tied losses make one step and the losses between two cuts another. A step's height is the rise of g over
 * its probability, so ties share their weight in proportion to their probability. `exact` cuts at every loss.
 */
export function curveWeighting(distortion: Distortion, distribution: Distribution, exact = false): Weighting {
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
    if (mass > 1e-11 * survivals[k]) return (values[k + 1] - values[k]) / mass;
    // No scenario lies here, but one that jumps may pass through: it needs the slope of g.
    const step = survivals[k] > 0 ? 1e-6 * survivals[k] : (distortion.kinks?.[0] ?? survivals[k + 2]);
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
    for (let step = edges.length, rank = 0; step >= 0 && (step > 0 || heights[0] !== 0); step--) {
      const floor = step > 0 ? edges[step - 1] : -Infinity;
      let stepTotal = 0;
      for (; rank < losses.length && losses[rank] >= floor; rank++) stepTotal += massAt(sample, rank) * losses[rank];
      total += heights[step] * stepTotal;
    }
  }
  return total / distribution.samples.length;
}
