// A put's boundary inside one cell of its terms, from those that were solved at the cell's corners:
//   b(θ) = Σ w·(b + ½·∇b·(θ − corner)),  over the corners, with the weights w of multilinear interpolation.
// Half of Taylor's term makes that exact for quadratics. What is left along an axis of width h is at most h³·|b‴|/125, and
// the corners measure b‴: their levels differ by h³·b‴/12 from the trapezoid rule on their slopes.
//
// Two boundaries are blended at the same times for the whole cell, and count for nothing at a time when they have crossed.
import type { Quadrature } from '../../numerics/gauss-legendre.js';
import { normalPdf } from '../../numerics/special.js';
import { type PremiumSum, premiumSumOf } from './premium.js';
import type { ExerciseRegion } from './region.js';
import { type PutPricing, solvedPut } from './solved-put.js';
import { BY_RATE, BY_VOLATILITY, BY_YIELD, TERMS, type Term, type UnitPut, WITH_SLOPES, zeros } from './unit-put.js';
import type { Side } from './value-matching.js';

/** Two boundaries are continued past their crossing, which is not smooth, and may leave up to half of the gap. */
const ERROR_PER_TRAPEZOID_GAP = { oneBoundary: 12 / 125, two: 1 / 2 };

/** A cell has one for each term that differs inside it. */
export interface Axis {
  term: Term;
  lower: number;
  upper: number;
}

/** Bit k of a corner's number says whether it is at the upper end of axis k. */
export const isAtUpperEnd = (corner: number, axis: number): boolean => ((corner >> axis) & 1) === 1;

/** What one corner counts for at a point. Each array has its numbers in the places of the slopes. */
interface Share {
  weight: number;
  weightSlopes: number[];
  /** Half the way from the corner to the point. */
  halfSteps: number[];
  /** The derivative of b + ½·∇b·(θ − corner) is this much of ∇b: half along an axis, and else all. */
  ownSlopes: number[];
}

interface Corner {
  put: UnitPut;
  levels: Float64Array;
  /** Each boundary's level with all the time left, with its slopes. */
  today: { upper: number[]; lower?: number[] };
  share: Share;
}

/** It prices the put that it was last moved to. */
export class Blend implements PutPricing {
  private readonly corners: Corner[];
  /** For each axis, the place of the slope along it. */
  private readonly slopes: number[];
  private readonly points: Float64Array;
  /** Where the lower boundary's levels start, after as many of the upper one's; 0 if there is none. */
  private readonly lowerStart: number;

  constructor(
    private readonly axes: Axis[],
    puts: UnitPut[],
    rule: Quadrature,
  ) {
    const solved = puts.map(solvedPut);
    this.slopes = axes.map(({ term }) => 1 + TERMS.indexOf(term));
    const opensAt = Math.max(...solved.map(({ region }) => region.opensAt));
    const sums = solved.map((each) =>
      each.region.lower ? premiumSumOf(openedAt(each.region, opensAt), rule) : each.premiumSumBy(rule),
    );
    this.points = sums[0].points;
    this.lowerStart = solved[0].region.lower ? WITH_SLOPES * rule.length : 0;
    const ownSlopes = zeros(WITH_SLOPES).map((_, slope) => (this.slopes.includes(slope) ? 0.5 : 1));
    this.corners = solved.map(({ put, region }, corner) => ({
      put,
      levels: sums[corner].levels,
      today: { upper: region.upper.at(1), lower: region.lower?.at(1) },
      share: { weight: 0, weightSlopes: zeros(WITH_SLOPES), halfSteps: zeros(WITH_SLOPES), ownSlopes },
    }));
  }

  /** The sums of one boundary are shared with the cells around, and those of two are not. */
  get ownBytes(): number {
    return this.lowerStart ? this.corners.length * this.corners[0].levels.byteLength : 0;
  }

  /** A bound on what blending along this axis costs the price. The premium's slope by a level peaks where d₋ is 0. */
  errorAlong(axis: number): number {
    const { corners, points } = this;
    const width = this.axes[axis].upper - this.axes[axis].lower;
    const slope = this.slopes[axis];
    const errors = corners.map(({ levels: low }, corner) => {
      if (isAtUpperEnd(corner, axis)) return 0;
      const { levels: high, put } = corners[corner + 2 ** axis];
      let error = 0;
      for (let i = 0, at = 0; i < points.length; i += 2, at += WITH_SLOPES) {
        if (this.hasCrossed(low, at) && this.hasCrossed(high, at)) continue;
        const gap = high[at] - low[at] - (width * (low[at + slope] + high[at + slope])) / 2;
        const income = put.rate - put.dividendYield * Math.exp(Math.min(low[at], high[at]));
        error += Math.abs((gap * income * points[i + 1]) / (put.volatility * Math.sqrt(points[i])));
      }
      return error;
    });
    return ERROR_PER_TRAPEZOID_GAP[this.lowerStart ? 'two' : 'oneBoundary'] * normalPdf(0) * Math.max(...errors);
  }

  moveTo(put: UnitPut): this {
    const { axes, slopes, corners } = this;
    for (let corner = 0; corner < corners.length; corner++) {
      const { share } = corners[corner];
      share.weight = 1;
      for (let axis = 0; axis < axes.length; axis++) {
        const { term, lower, upper } = axes[axis];
        const near = isAtUpperEnd(corner, axis) ? upper : lower;
        const far = isAtUpperEnd(corner, axis) ? lower : upper;
        const weight = (far - put[term]) / (far - near);
        for (let before = 0; before < axis; before++) share.weightSlopes[slopes[before]] *= weight;
        share.weightSlopes[slopes[axis]] = share.weight / (near - far);
        share.halfSteps[slopes[axis]] = (put[term] - near) / 2;
        share.weight *= weight;
      }
    }
    return this;
  }

  isExercisedAt(logPrice: number): boolean {
    return logPrice <= this.levelToday('upper') && logPrice >= this.levelToday('lower');
  }

  /** The slopes are those of the blend itself, so that they give the derivatives of the price that it gives. */
  premiumSumAt(): PremiumSum {
    const blended = roomFor(this.corners[0].levels.length);
    for (const { levels, share } of this.corners) {
      const { weight, weightSlopes, halfSteps, ownSlopes } = share;
      for (let at = 0; at < levels.length; at += WITH_SLOPES) {
        const byRate = levels[at + BY_RATE];
        const byYield = levels[at + BY_YIELD];
        const byVolatility = levels[at + BY_VOLATILITY];
        const level =
          levels[at] +
          halfSteps[BY_RATE] * byRate +
          halfSteps[BY_YIELD] * byYield +
          halfSteps[BY_VOLATILITY] * byVolatility;
        blended[at] += weight * level;
        blended[at + BY_RATE] += weightSlopes[BY_RATE] * level + weight * ownSlopes[BY_RATE] * byRate;
        blended[at + BY_YIELD] += weightSlopes[BY_YIELD] * level + weight * ownSlopes[BY_YIELD] * byYield;
        blended[at + BY_VOLATILITY] +=
          weightSlopes[BY_VOLATILITY] * level + weight * ownSlopes[BY_VOLATILITY] * byVolatility;
      }
    }
    if (this.lowerStart) closeWhereCrossed(blended, this.lowerStart);
    return { points: this.points, levels: blended };
  }

  /** Whether the lower boundary is above the upper one, at the time of the level in this place. */
  private hasCrossed(levels: Float64Array, at: number): boolean {
    const { lowerStart } = this;
    return lowerStart > 0 && levels[lowerStart + (at % lowerStart)] > levels[at % lowerStart];
  }

  private levelToday(side: Side): number {
    let level = 0;
    for (const { today, share } of this.corners) {
      const own = today[side];
      if (!own) return -Infinity;
      level += share.weight * own[0];
      for (const slope of this.slopes) level += share.weight * share.halfSteps[slope] * own[slope];
    }
    return level;
  }
}

/** The region from an earlier time on. Boundaries that have crossed go on parting, or their blend would cross too late. */
function openedAt(region: ExerciseRegion, opensAt: number): ExerciseRegion {
  if (region.opensAt === opensAt) return region;
  return { upper: region.upper.continued(), lower: region.lower?.continued(), opensAt };
}

/**
 * Moves the lower boundary onto the upper one wherever they have crossed. The point at which they cross gets the mean over
 * the time that it stands for, or else the derivatives would jump as the crossing passed it.
 */
function closeWhereCrossed(levels: Float64Array, lowerStart: number): void {
  const widths: number[] = [];
  for (let at = 0; at < lowerStart; at += WITH_SLOPES) widths.push(levels[at] - levels[lowerStart + at]);
  widths.forEach((width, point) => {
    const halfChange = Math.abs((widths[point + 1] ?? width) - (widths[point - 1] ?? width)) / 4;
    if (width >= halfChange) return;
    const openShare = width <= -halfChange ? 0 : (width + halfChange) / (2 * halfChange);
    const upper = WITH_SLOPES * point;
    const lower = lowerStart + upper;
    levels[lower] = levels[upper] - openShare * openShare * halfChange;
    for (let i = 1; i < WITH_SLOPES; i++) {
      levels[lower + i] = levels[upper + i] - openShare * (levels[upper + i] - levels[lower + i]);
    }
  });
}

const rooms = new Map<number, Float64Array>();

/** Zeros. All blends write to the same few arrays, since each sum is used before the next is made. */
function roomFor(length: number): Float64Array {
  const room = rooms.get(length)?.fill(0);
  return room ?? rooms.set(length, new Float64Array(length)).get(length)!;
}
