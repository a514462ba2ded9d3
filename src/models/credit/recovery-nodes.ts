// A randomised quadrature for E[f(B)], where B is a beta variable, and for its derivatives by the shapes a and b.
//
// The logit x of B has the density Bᵃ·(1 − B)ᵇ, but for a constant. With x = log(a/b) + s·sinh t, that falls doubly
// exponentially in t, so a few points of the trapezoid rule integrate a smooth f to many digits. Sliding the points by a
// uniform share of their spacing makes the rule unbiased for any other f, steps included. The derivative of the mean is
// the mean of f times the score, which by a is log B less its mean, and by b is log(1 − B) less its mean.
import { dot, sum } from '../../numerics/vectors.js';
import type { Shapes } from './recovery.js';

/** A point whose weight is under this share of the largest ends the rule. */
const NEGLIGIBLE_WEIGHT = 1e-10;
/** B goes from near 0 to near 1 within a few units of x, and the points must see that however wide the density is. */
const WIDEST_SCALE = 1.5;

export interface RecoveryNodes {
  rates: number[];
  /** They add up to 1. */
  weights: number[];
  /** The weights that give the derivative of a mean, where the shapes move at these rates. */
  derivativeWeights(rates: Shapes): number[];
}

/** log(1 + eˣ), which cannot overflow. */
function softPlus(x: number): number {
  return Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));
}

/** `spacing` is in t, whose useful range is about ±3; `offset` is from 0 to 1. */
export function recoveryNodes({ a, b }: Shapes, spacing: number, offset: number): RecoveryNodes {
  const mode = Math.log(a / b);
  // Twice the standard deviation of the normal that fits the density at its mode.
  const scale = Math.min(2 * Math.sqrt(1 / a + 1 / b), WIDEST_SCALE);
  const [modeLogRate, modeLogRecovery] = [-softPlus(-mode), -softPlus(mode)];
  const rates: number[] = [];
  const heights: number[] = [];
  /** log B and log(1 − B), less their values at the mode. */
  const logRates: number[] = [];
  const logRecoveries: number[] = [];
  for (const side of [1, -1]) {
    for (
      let t = (side > 0 ? offset : offset - 1) * spacing, height = 1;
      height > NEGLIGIBLE_WEIGHT;
      t += side * spacing
    ) {
      const x = mode + scale * Math.sinh(t);
      const logRecovery = -softPlus(x);
      const [ownRate, ownRecovery] = [x + logRecovery - modeLogRate, logRecovery - modeLogRecovery];
      height = Math.cosh(t) * Math.exp(a * ownRate + b * ownRecovery);
      rates.push(Math.exp(x + logRecovery));
      heights.push(height);
      logRates.push(ownRate);
      logRecoveries.push(ownRecovery);
    }
  }
  const total = sum(heights);
  const weights = heights.map((height) => height / total);
  function derivativeWeights(by: Shapes): number[] {
    const scores = weights.map((_, k) => by.a * logRates[k] + by.b * logRecoveries[k]);
    const meanScore = dot(weights, scores);
    return weights.map((weight, k) => weight * (scores[k] - meanScore));
  }
  return { rates, weights, derivativeWeights };
}
