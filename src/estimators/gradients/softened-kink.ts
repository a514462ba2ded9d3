// CVaR's weights jump at VaR, and Sobol points integrate a jump poorly. So for its gradient the jump is spread over
// several small steps. What that changes is put back through the local quadratic fit of E[D | L], which leaves a bias
// of the fourth order in the bandwidth and keeps the weighted sums of 1, L and L² as they were. That bias is measured
// against steps that are spread half as far, and counted in the error.
import { type Weighting, weightAt, weightingOf } from '../../models/weighting.js';
import { inverseNormal } from '../../numerics/special.js';
import { dot, range } from '../../numerics/vectors.js';
import { countAtLeast, type Distribution, massAt } from '../sample/distribution.js';
import type { SampleProperties } from '../sample/properties.js';
import { tailProbabilityAt } from '../sample/tail-probability.js';
import { bandwidthAt } from './bandwidth.js';
import { localFit } from './local-fit.js';

/** More steps are nearer to a smooth rise, and make each look-up of a weight longer. */
const STEPS = 8;
/** In bandwidths. Together the steps climb as Φ does. */
const STEP_PLACES = range(STEPS).map((k) => inverseNormal((k + 0.5) / STEPS));

/**
 * With fewer directions than this, the noise of the sharp weights is already so small that any bias would show. The
 * more there are, the straighter is E[D | L], so the steps are spread over √(directions)/2 bandwidths. `npm run
 * validate -- softening` measures the gain and the coverage that this gives.
 */
const FEWEST_DIRECTIONS = 3;

/** Undefined where the kink is left sharp. */
export function softeningWidth(
  pooled: Distribution,
  survival: number,
  properties: SampleProperties,
): number | undefined {
  const { sobolDirections = 0, discrete } = properties;
  if (discrete || sobolDirections < FEWEST_DIRECTIONS) return undefined;
  const loss = pooled.quantile(survival);
  const tail = tailProbabilityAt(pooled, loss, survival, properties);
  return tail.hasSteps
    ? undefined
    : bandwidthAt(pooled, loss, survival, tail, properties, Math.sqrt(sobolDirections) / 2);
}

/** `sharp` has one height above `loss` and another below. */
export function softenKink(sharp: Weighting, distribution: Distribution, loss: number, bandwidth: number): Weighting {
  const below = sharp.heights[0];
  const above = sharp.heights[sharp.heights.length - 1];
  const edges = STEP_PLACES.map((place) => loss + bandwidth * place);
  const heights = range(STEPS + 1).map((k) => below + ((above - below) * k) / STEPS);

  // Σ probability·(sharp − soft)·uᵏ
  const changes = [0, 0, 0];
  for (const sample of distribution.samples) {
    for (let step = 1; step < STEPS; step++) {
      const end = countAtLeast(sample, edges[step - 1]);
      for (let rank = countAtLeast(sample, edges[step]); rank < end; rank++) {
        const u = (sample.losses[rank] - loss) / bandwidth;
        const change =
          (massAt(sample, rank) * (weightAt(sharp, sample.losses[rank]) - heights[step])) / distribution.samples.length;
        changes[0] += change;
        changes[1] += change * u;
        changes[2] += change * u * u;
      }
    }
  }
  // What was changed of Σ weight·D is Σₖ changes[k]·βₖ, if D is the fitted Σₖ βₖ·uᵏ.
  const fit = localFit(distribution, loss, bandwidth, 2).weightings.map(({ kernels }) => kernels[0].coefficients);
  const [c0, c1, c2] = range(3).map((j) =>
    dot(
      fit.map((term) => term[j]),
      changes,
    ),
  );
  return weightingOf(edges, heights, [{ centre: loss, bandwidth, coefficients: [c0, c1, c2] }]);
}
