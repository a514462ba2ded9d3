// A model's approximations are set for the sampling error of a usual run. A run that will have less says so.
import { clamp } from '../../numerics/vectors.js';
import type { InlineRequest } from '../request.js';

/** The most that a run takes by default. */
const USUAL_SAMPLES = 2 ** 18;
/** Under Sobol points the error falls with a power of the samples between ½, for many factors, and 1, for few. */
const CONVERGENCE = 0.75;
/** About the narrowest relative half-width of a usual run on many assets, where approximations are loosest. */
const USUAL_HALF_WIDTH = 2e-4;
/** Past this, approximations would only fail and give way to far slower work. */
const MOST_TIGHTENING = 16;

/** How many times less sampling error than usual the run may have. Plain sampling never has less. */
export function tighteningOf({ sampling: { method, samples, tolerance } }: InlineRequest): number {
  if (method === 'mc') return 1;
  const bySamples = ((samples ?? (tolerance ? Infinity : USUAL_SAMPLES)) / USUAL_SAMPLES) ** CONVERGENCE;
  const byTolerance = tolerance?.relative ? USUAL_HALF_WIDTH / tolerance.relative : Infinity;
  return clamp(Math.min(bySamples, byTolerance), 1, MOST_TIGHTENING);
}
