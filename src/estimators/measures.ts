// Every measure but `exceedance` is a distortion: the i-th largest loss gets the weight g(Sᵢ) − g(Sᵢ₋₁), where Sᵢ is the
// probability of the first i.
import { type Path, refuse } from '../problems/problem.js';
import { countWhile } from '../numerics/sorting.js';
import { inverseNormal, normalCdf } from '../numerics/special.js';
import type { Measure } from './measure-schema.js';

/** The continuous part of a distortion. */
export interface Curve {
  g(survival: number): number;
  /** Where a piecewise linear g bends. A smooth g has none. */
  kinks?: number[];
}

/** A jump in g: that share of the measure is VaR at the level 1 − survival. */
export interface Jump {
  survival: number;
  size: number;
}

export interface Shape {
  curve?: Curve;
  jumps: Jump[];
  /** Set for `exceedance`, which has nothing else. */
  threshold?: number;
  /** The survival probabilities round which scenarios are needed. */
  tails: number[];
  /** The whole distribution counts. */
  needsBody: boolean;
}

/** 1 − level for the decimal that the user wrote: 1 − 0.99 is 0.010000000000000009 in binary. */
export function survivalOf(level: number): number {
  return Number((1 - level).toFixed(15)) || 1 - level;
}

function smooth(g: Curve['g'], tails: number[]): Shape {
  return { curve: { g }, jumps: [], tails, needsBody: true };
}

function piecewiseLinear(points: readonly (readonly number[])[]): Shape {
  const jumps: Jump[] = [];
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
  const kinks = knots.slice(1, -1);
  const rising = points
    .slice(1)
    .flatMap(([s, height], previous) => (height > points[previous][1] ? [points[previous][0], s] : []));
  const [first, last] = [rising[0], rising[rising.length - 1]];
  const inner = rising.filter((s) => s > 0 && s < 1);
  return {
    curve: heights[heights.length - 1] > 0 && jumped < 1 ? { g, kinks } : undefined,
    jumps,
    tails: [
      ...new Set(inner.length ? [inner[0], inner[inner.length - 1], ...jumps.map(({ survival }) => survival)] : []),
    ],
    needsBody: (first < 0.5 && last > 0.5) || last === 1,
  };
}

function checkPoints(points: number[][], path: Path): void {
  const ends = JSON.stringify([points[0], points[points.length - 1]]);
  if (ends !== '[[0,0],[1,1]]')
    refuse(path, `The first and last points are ${ends}. Start at [0, 0] and end at [1, 1].`);
  points.slice(1).forEach(([s, g], previous) => {
    if (s >= points[previous][0] && g >= points[previous][1]) return;
    refuse(
      [...path, previous + 1],
      `The point [${s}, ${g}] lies before or under [${points[previous].join(', ')}]. Order the points so that neither s nor g falls.`,
    );
  });
}

/** A measure that rises from 0 to 1 in a straight line between two survival probabilities. */
function ramp(from: number, to: number): Shape {
  return piecewiseLinear([
    [0, 0],
    [from, 0],
    [to, 1],
    [1, 1],
  ]);
}

export function shapeOf(measure: Measure, path: Path): Shape {
  switch (measure.type) {
    case 'var':
      return ramp(survivalOf(measure.level), survivalOf(measure.level));
    case 'cvar':
      return ramp(0, survivalOf(measure.level));
    case 'rvar':
      if (measure.upperLevel <= measure.level) {
        refuse(
          [...path, 'upperLevel'],
          `"upperLevel" is ${measure.upperLevel}. Give one above "level", ${measure.level}.`,
        );
      }
      return ramp(survivalOf(measure.upperLevel), survivalOf(measure.level));
    case 'mean':
      return ramp(0, 1);
    case 'exceedance':
      return { jumps: [], threshold: measure.threshold, tails: [], needsBody: false };
    case 'wang':
      return smooth(
        (s) => normalCdf(inverseNormal(s) + measure.lambda),
        [normalCdf(-measure.lambda - (measure.lambda < 0 ? -1.5 : 1.5))],
      );
    case 'power':
      return smooth(
        (s) => s ** measure.exponent,
        measure.exponent < 1 ? [Math.max(0.02 ** (1 / measure.exponent), 1e-9)] : [],
      );
    case 'exponential':
      return smooth(
        (s) => Math.expm1(-measure.aversion * s) / Math.expm1(-measure.aversion),
        measure.aversion > 4 ? [1 / measure.aversion] : [],
      );
    case 'distortion':
      checkPoints(measure.points, [...path, 'points']);
      return piecewiseLinear(measure.points);
  }
}
