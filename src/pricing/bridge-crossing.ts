// A Brownian bridge and a barrier: Glasserman (2004), Monte Carlo Methods in Financial Engineering, Springer, §6.4.
// A log price that starts at the distance a from a barrier, ends at the distance b on the same side, and has the
// variance v on the way, hits the barrier with the probability exp(−2ab/v), whatever its drift.
import type { Real } from '../autodiff/real.js';
import { TINY } from './black-scholes.js';

/** A distance past the barrier is negative. */
export interface BridgeSegment {
  startDistance: Real;
  endDistance: Real;
  variance: Real;
}

export function hitProbability({ startDistance, endDistance, variance }: BridgeSegment): Real {
  return startDistance.max(0).times(endDistance.max(0)).over(variance.plus(TINY).times(-0.5)).exp();
}

/**
 * The mean share of the segment's time that passes before the hit, given that there is one. With unit variance it is
 * a·R(a + |b|), where R(x) = Φ(−x)/φ(x) is Mills's ratio. R(x) is taken as 2/(x + √(x² + 8/π)), which is within 6% of it,
 * and equal to it at 0 and far out: Abramowitz and Stegun (1964), Handbook of Mathematical Functions, 7.1.13.
 */
export function meanShareBeforeHit({ startDistance, endDistance, variance }: BridgeSegment): Real {
  const a = startDistance.max(0);
  const x = a.plus(endDistance.max(endDistance.times(-1)));
  const root = x
    .squared()
    .plusScaled(variance.plus(TINY), 8 / Math.PI)
    .sqrt();
  return a.times(2).over(x.plus(root));
}
