// Where a put's rate, yield or volatility differs by scenario, its boundary is not solved for each. It is solved at the
// corners of cells in those terms, and blended between them:
//   b(θ) = Σ w·(b + ½·∇b·(θ − corner)),  over the corners, with the weights w of multilinear interpolation.
// Half of Taylor's term makes that exact for quadratics. What is left along an axis of width h is at most h³·|b‴|/125, and
// the corners measure b‴: their levels differ by h³·b‴/12 from the trapezoid rule on their slopes. A cell is halved until
// that costs the price little. Cells depend on the terms alone, so a price does not depend on what was priced before it.
import { LRUCache } from 'lru-cache';
import type { Quadrature } from '../../numerics/gauss-legendre.js';
import { normalPdf } from '../../numerics/special.js';
import { range } from '../../numerics/vectors.js';
import { type PremiumSum, premiumSumOf } from './premium.js';
import { commonRule, steepnessOf } from './rules.js';
import { type PutPricing, solvedPut } from './solved-put.js';
import { canExerciseEarly, hasTwoBoundaries, TERMS, type Term, type UnitPut, WITH_SLOPES } from './unit-put.js';

/** What blending may cost the price along one axis, as a share of the strike, by a bound that is seldom reached. */
const TOLERANCE = 2e-7;
const ERROR_PER_TRAPEZOID_GAP = 12 / 125;
/** The first cells are this wide in r·T and in q·T, and an octave in volatility. Their edges include 0. */
const FIRST_RATE_WIDTH = 1 / 16;
/** A cell that is still too coarse after this many halvings is given up, and its puts are solved one by one. */
const MOST_HALVINGS = 20;

interface Axis {
  term: Term;
  lower: number;
  upper: number;
}

/** Bit k of a corner's number says whether it is at the upper end of axis k. */
const isAtUpperEnd = (corner: number, axis: number): boolean => ((corner >> axis) & 1) === 1;
const slopeOf = (term: Term): number => 1 + TERMS.indexOf(term);

/** The boundary in one cell. Each `moveTo` writes over the last. */
class Blend implements PutPricing {
  private readonly slopes: number[];
  /** For each corner: the levels of its sum, and after them that of the boundary today. */
  private readonly corners: Float64Array[];
  private readonly points: Float64Array;
  private readonly blended: Float64Array;
  private readonly levels: Float64Array;

  constructor(
    private readonly axes: Axis[],
    private readonly puts: UnitPut[],
    rule: Quadrature,
  ) {
    const withToday = [...rule, { point: 0, weight: 0 }];
    const sums = puts.map((put) => premiumSumOf(solvedPut(put).region, withToday));
    this.slopes = axes.map(({ term }) => slopeOf(term));
    this.corners = sums.map(({ levels }) => levels);
    this.points = sums[0].points.subarray(0, 2 * rule.length);
    this.blended = new Float64Array(WITH_SLOPES * withToday.length);
    this.levels = this.blended.subarray(0, WITH_SLOPES * rule.length);
  }

  /** A bound on what blending along this axis costs the price. The premium's slope by a level peaks where d₋ is 0. */
  errorAlong(axis: number): number {
    const { corners, points, puts } = this;
    const width = this.axes[axis].upper - this.axes[axis].lower;
    const slope = this.slopes[axis];
    const errors = corners.map((low, corner) => {
      if (isAtUpperEnd(corner, axis)) return 0;
      const high = corners[corner + 2 ** axis];
      const { rate, dividendYield, volatility } = puts[corner + 2 ** axis];
      let error = 0;
      for (let term = 0, at = 0; term < points.length / 2; term++, at += WITH_SLOPES) {
        const gap = high[at] - low[at] - (width * (low[at + slope] + high[at + slope])) / 2;
        const income = rate - dividendYield * Math.exp(Math.min(low[at], high[at]));
        error += Math.abs((gap * income * points[2 * term + 1]) / (volatility * Math.sqrt(points[2 * term])));
      }
      return error;
    });
    return ERROR_PER_TRAPEZOID_GAP * normalPdf(0) * Math.max(...errors);
  }

  /** The slopes along the axes are those of the blend itself, so that they are the derivatives of the price. */
  moveTo(put: UnitPut): this {
    const { axes, slopes, blended } = this;
    blended.fill(0);
    this.corners.forEach((levels, corner) => {
      // For each of the put's terms: half the way from the corner, and the derivative of the corner's weight.
      const halfStep = [0, 0, 0, 0];
      const weightSlope = [0, 0, 0, 0];
      const ownShare = [1, 1, 1, 1];
      let weight = 1;
      axes.forEach(({ term, lower, upper }, axis) => {
        const [near, far] = isAtUpperEnd(corner, axis) ? [upper, lower] : [lower, upper];
        const share = (far - put[term]) / (far - near);
        for (let before = 0; before < axis; before++) weightSlope[slopes[before]] *= share;
        weightSlope[slopes[axis]] = weight / (near - far);
        halfStep[slopes[axis]] = (put[term] - near) / 2;
        ownShare[slopes[axis]] = 0.5;
        weight *= share;
      });
      for (let at = 0; at < levels.length; at += WITH_SLOPES) {
        let level = levels[at];
        for (let i = 1; i < WITH_SLOPES; i++) level += halfStep[i] * levels[at + i];
        blended[at] += weight * level;
        for (let i = 1; i < WITH_SLOPES; i++) {
          blended[at + i] += weightSlope[i] * level + ownShare[i] * weight * levels[at + i];
        }
      }
    });
    return this;
  }

  isExercisedAt(logPrice: number): boolean {
    return logPrice <= this.blended[this.levels.length];
  }

  premiumSumAt(): PremiumSum {
    return { points: this.points, levels: this.levels };
  }
}

/** It has a blend, or two halves, or neither, and then its puts are solved one by one. */
class Cell {
  private readonly blend?: Blend;
  private readonly cutAxis?: number;
  private readonly halves: Cell[] = [];

  /** `put` gives the terms that have no axis. */
  constructor(
    put: UnitPut,
    private readonly axes: Axis[],
    private readonly halvings: number,
  ) {
    if (halvings > MOST_HALVINGS) return;
    const puts = range(2 ** axes.length).map((corner) => {
      const ends = axes.map(
        ({ term, lower, upper }, axis) => [term, isAtUpperEnd(corner, axis) ? upper : lower] as const,
      );
      return { ...put, ...Object.fromEntries(ends) };
    });
    const suits = puts.map(
      (each) => canExerciseEarly(each) && !hasTwoBoundaries(each) && !!commonRule(steepnessOf(each)),
    );
    const rule = suits.every(Boolean) && commonRule(Math.max(...puts.map(steepnessOf)));
    if (!rule) {
      const mixed = range(axes.length).filter((axis) =>
        suits.some((does, corner) => does !== suits[corner ^ (2 ** axis)]),
      );
      if (mixed.length) this.cutAxis = mixed[halvings % mixed.length];
      return;
    }
    const blend = new Blend(axes, puts, rule);
    const errors = axes.map((_, axis) => blend.errorAlong(axis));
    if (Math.max(...errors) <= TOLERANCE) this.blend = blend;
    else this.cutAxis = errors.indexOf(Math.max(...errors));
  }

  pricingOf(put: UnitPut): PutPricing {
    const { axes, cutAxis, halves } = this;
    if (cutAxis === undefined) return this.blend?.moveTo(put) ?? solvedPut(put);
    const { term, lower, upper } = axes[cutAxis];
    const middle = (lower + upper) / 2;
    const side = put[term] < middle ? 0 : 1;
    if (!halves[side]) {
      const half = side ? { term, lower: middle, upper } : { term, lower, upper: middle };
      halves[side] = new Cell(put, axes.with(cutAxis, half), this.halvings + 1);
    }
    return halves[side].pricingOf(put);
  }
}

function firstAxisOf(put: UnitPut, term: Term): Axis {
  if (term === 'volatility') {
    const lower = 2 ** Math.floor(Math.log2(put.volatility));
    return { term, lower, upper: 2 * lower };
  }
  const lower = FIRST_RATE_WIDTH * Math.floor(put[term] / FIRST_RATE_WIDTH);
  return { term, lower, upper: lower + FIRST_RATE_WIDTH };
}

/** First cells, with all their halves: from 5 to some hundreds of KB each. */
const MOST_KEPT = 4000;
const kept = new LRUCache<string, Cell>({ maxSize: MOST_KEPT, sizeCalculation: () => 1 });

/** Prices puts that differ only in the `moving` terms. What it returns holds until it is called again. */
export function latticeOver(moving: readonly Term[]): (put: UnitPut) => PutPricing {
  const visited: { axes: Axis[]; cell: Cell }[] = [];
  return (put) => {
    const known = visited.find(({ axes }) =>
      axes.every(({ term, lower, upper }) => lower <= put[term] && put[term] < upper),
    );
    if (known) return known.cell.pricingOf(put);
    const axes = moving.map((term) => firstAxisOf(put, term));
    const key = TERMS.map((term) =>
      moving.includes(term) ? `from ${firstAxisOf(put, term).lower}` : put[term],
    ).join();
    const cell = kept.get(key) ?? new Cell(put, axes, 0);
    kept.set(key, cell);
    visited.push({ axes, cell });
    return cell.pricingOf(put);
  };
}
