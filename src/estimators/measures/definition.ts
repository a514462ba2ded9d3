// What the estimators need to know of a measure. All but an exceedance probability are distortion risk measures: for a
// distortion g that rises from g(0) = 0 to g(1) = 1, the measure is ∫ VaR(1 − s) dg(s) over the survival probability s.
//
// Dhaene, Kukush, Linders and Tang (2012), "Remarks on quantiles and distortion risk measures", European Actuarial
// Journal 2(2), 319–328.
import { countWhile } from '../../numerics/sorting.js';

/** The continuous part of a distortion. It rises to 1 less the sizes of the jumps. */
export interface Distortion {
  g(survival: number): number;
  /** Where a piecewise linear g bends. Left out for a smooth g. */
  kinks?: number[];
}

/** A jump in g: that share of the measure is VaR at the level 1 − survival. */
export interface DistortionJump {
  survival: number;
  size: number;
}

export interface MeasureDefinition {
  distortion?: Distortion;
  jumps: DistortionJump[];
  /** Set for an exceedance probability, which has no distortion and no jumps. */
  threshold?: number;
  /** The survival probabilities near which the measure needs scenarios. Importance sampling aims at them. */
  tails: number[];
  /** The measure also gives weight to the body of the distribution, which must then be sampled well and kept. */
  needsBody: boolean;
}

/** 1 − level for the decimal that the user wrote: 1 − 0.99 is 0.010000000000000009 in binary. */
export function survivalOf(level: number): number {
  return Number((1 - level).toFixed(15)) || 1 - level;
}

export function smoothDistortion(g: Distortion['g'], tails: number[]): MeasureDefinition {
  return { distortion: { g }, jumps: [], tails, needsBody: true };
}

/** The distortion through the points [s, g]. Two points with the same s make a jump. */
export function piecewiseLinearDistortion(points: readonly (readonly number[])[]): MeasureDefinition {
  const jumps: DistortionJump[] = [];
  const knots = [0];
  const heights = [0];
  let jumped = 0;
  points.slice(1).forEach(([s, g], previous) => {
    const rise = g - points[previous][1];
    if (s > points[previous][0]) {
      knots.push(s);
      heights.push(heights[heights.length - 1] + rise);
    } else if (rise > 0) {
      jumps.push({ survival: s, size: rise });
      jumped += rise;
    }
  });
  function g(s: number): number {
    const k = countWhile(knots.length - 2, (i) => knots[i + 1] <= s);
    return heights[k] + ((heights[k + 1] - heights[k]) * (s - knots[k])) / (knots[k + 1] - knots[k]);
  }

  // The ends of the segments on which g rises: only the losses between them have any weight.
  const ends = points
    .slice(1)
    .flatMap(([s, height], previous) => (height > points[previous][1] ? [points[previous][0], s] : []));
  const first = ends[0];
  const last = ends[ends.length - 1];
  const inner = ends.filter((s) => s > 0 && s < 1);
  const tails = inner.length ? [inner[0], inner[inner.length - 1], ...jumps.map(({ survival }) => survival)] : [];
  return {
    distortion: heights[heights.length - 1] > 0 && jumped < 1 ? { g, kinks: knots.slice(1, -1) } : undefined,
    jumps,
    tails: [...new Set(tails)],
    needsBody: (first < 0.5 && last > 0.5) || last === 1,
  };
}

/** The distortion that rises from 0 to 1 in a straight line between two survival probabilities. */
export function rampDistortion(from: number, to: number): MeasureDefinition {
  return piecewiseLinearDistortion([
    [0, 0],
    [from, 0],
    [to, 1],
    [1, 1],
  ]);
}
