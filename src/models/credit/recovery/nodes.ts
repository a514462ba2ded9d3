// A randomised quadrature for E[f(B)], where B is a beta variable, and for its derivatives by the shapes a and b.
//
// The logit x of B has the density Bᵃ·(1 − B)ᵇ, but for a constant. With x = log(a/b) + s·sinh t, that falls doubly
// exponentially in t, so a few points of the trapezoid rule integrate a smooth f to many digits. Sliding the points by
// a uniform share of their spacing makes the rule unbiased for any other f, steps included. The derivative of the mean
// is the mean of f times the score, which by a is log B less its mean, and by b is log(1 − B) less its mean.
import { dot, sum } from '../../../numerics/vectors.js';
import type { Shapes } from './loss-rates.js';

/** A point whose weight is under this share of the largest ends the rule. */
const NEGLIGIBLE_WEIGHT = 1e-10;
/** B goes from near 0 to near 1 within a few units of x, and the points must see that however wide the density is. */
const WIDEST_SCALE = 1.5;

/** The values of B at which f is needed, and the weights on those that give each mean. */
export interface RecoveryNodes {
  rates: number[];
  /** For E[f(B)], and for E[B·f(B)]. */
  weights: number[];
  rateWeights: number[];
  /** For the derivative of E[f(B)], where the shapes move at these speeds. */
  derivativeWeights: (by: Shapes) => number[];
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
  for (const side of [-1, 1]) {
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
    // So that the rates ascend.
    if (side < 0) for (const values of [rates, heights, logRates, logRecoveries]) values.reverse();
  }
  const total = sum(heights);
  const weights = heights.map((height) => height / total);
  function derivativeWeights(by: Shapes): number[] {
    const scores = weights.map((_, k) => by.a * logRates[k] + by.b * logRecoveries[k]);
    const meanScore = dot(weights, scores);
    return weights.map((weight, k) => weight * (scores[k] - meanScore));
  }
  return { rates, weights, rateWeights: weights.map((weight, k) => weight * rates[k]), derivativeWeights };
}

/** A node's place, by inversion of the weights. Over the random offset, its rate is a draw of B. */
export function pickNode({ weights }: RecoveryNodes, uniform: number): number {
  let place = 0;
  for (let left = uniform; place < weights.length - 1 && left >= weights[place]; place++) left -= weights[place];
  return place;
}

/**
 * The same means from four values of f, for an f that is nearly a parabola. The rule is applied to the parabola through
 * f at 0, ½ and 1. What that misses is taken at one node, which `uniform` picks by its weight, so no bias is added.
 */
export function fewerNodes(nodes: RecoveryNodes, uniform: number): RecoveryNodes {
  const { rates, weights } = nodes;
  const picked = pickNode(nodes, uniform);
  function reduce(own: number[]): number[] {
    const atPicked = own[picked] / weights[picked];
    const moments = [-atPicked, -atPicked * rates[picked], -atPicked * rates[picked] ** 2];
    for (let k = 0; k < own.length; k++) {
      moments[0] += own[k];
      moments[1] += own[k] * rates[k];
      moments[2] += own[k] * rates[k] ** 2;
    }
    // Lagrange's basis is 1 − 3B + 2B², 4B − 4B² and 2B² − B.
    const [m0, m1, m2] = moments;
    return [m0 - 3 * m1 + 2 * m2, 4 * (m1 - m2), 2 * m2 - m1, atPicked];
  }
  return {
    rates: [0, 0.5, 1, rates[picked]],
    weights: reduce(weights),
    rateWeights: reduce(nodes.rateWeights),
    derivativeWeights: (by) => reduce(nodes.derivativeWeights(by)),
  };
}
