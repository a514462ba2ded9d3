// Solves for one exercise boundary. Andersen, Lake and Offengenden iterate its equation to a fixed point. Newton's method
// takes fewer steps, and its last Jacobian gives the boundary's derivatives too, by the implicit function theorem.
import { solveInPlace } from '../../numerics/linear-system.js';
import { findRoot } from '../../numerics/roots.js';
import { range } from '../../numerics/vectors.js';
import { Collocation } from './collocation.js';
import { type Side, ValueMatching } from './value-matching.js';
import { BY_RATE, BY_YIELD, type UnitPut, WITH_SLOPES, zeros } from './unit-put.js';

/** Newton's method stops at a step of this share of σ√span. The next would be under 1e-8. */
const LAST_STEP = 1e-5;
/** No step is longer than this share of σ√span. */
const LONGEST_STEP = 0.5;
/** Four or five are usual. */
const MOST_STEPS = 30;
/** The first guess is sought this many σ√u from the level at expiry. Φ has underflowed beyond. */
const MOST_STRIDES = 40;
/** A boundary that cannot move further than this, in log price, is left where it is at expiry. */
const LEAST_MOVE = 1e-8;
/**
 * The degree that keeps the price within about 1e-6 of that at degree 44, by the larger of |r|·span and |q|·span. The price
 * has a tiny step at each limit, so none is a round number that someone might take a finite difference across.
 */
const DEGREES = [
  { interest: 0.0409, degree: 8 },
  { interest: 0.1511, degree: 12 },
  { interest: 0.809, degree: 18 },
  { interest: 3.011, degree: 28 },
  { interest: Infinity, degree: 40 },
];

/** A boundary is continued at its slope over this last share of √span. */
const LAST_STRETCH = 0.1;

/** The logarithm of the price at which exercise begins, as a function of the time to expiry. */
export class Boundary {
  constructor(
    private readonly collocation: Collocation,
    /** The time to expiry past which it stays where it is. */
    readonly span: number,
    /** The level at each node, with its slopes. */
    private readonly nodes: number[][],
    private readonly isContinued = false,
  ) {}

  /** The level, with its slopes. */
  at(timeToExpiry: number): number[] {
    if (this.isContinued && timeToExpiry > this.span) {
      const last = this.at(this.span);
      const before = this.at(this.span * (1 - LAST_STRETCH) ** 2);
      const stretches = (Math.sqrt(timeToExpiry / this.span) - 1) / LAST_STRETCH;
      return last.map((value, i) => value + stretches * (value - before[i]));
    }
    const shares = this.collocation.sharesAt(Math.min(timeToExpiry / this.span, 1));
    const withSlopes = zeros(WITH_SLOPES);
    this.nodes.forEach((own, node) => {
      for (let i = 0; i < WITH_SLOPES; i++) withSlopes[i] += shares[node] * own[i];
    });
    return withSlopes;
  }

  /** The same, but past its span it goes on in a straight line in √u, as one that has crossed another would. */
  continued(): Boundary {
    return new Boundary(this.collocation, this.span, this.nodes, true);
  }

  levelAt(timeToExpiry: number): number {
    return this.at(timeToExpiry)[0];
  }
}

/** Undefined if the equation has no solution that far from expiry. */
export function solveBoundary(put: UnitPut, side: Side, span: number): Boundary | undefined {
  const collocation = Collocation.ofDegree(degreeFor(put, span));
  const { degree, times } = collocation;
  const atExpiry = levelAtExpiry(put, side);
  const scale = put.volatility * Math.sqrt(span);
  if (scale < LEAST_MOVE)
    return new Boundary(
      collocation,
      span,
      times.map(() => atExpiry),
    );

  const equation = new ValueMatching(put, side, collocation, span);
  const levels = times.map((time, node) =>
    node ? firstGuess(equation.flatResidual(node), atExpiry[0], scale * Math.sqrt(time), side) : atExpiry[0],
  );
  const system = range(degree).map(() => zeros(degree + WITH_SLOPES));
  for (let step = 0; step < MOST_STEPS; step++) {
    writeNewtonSystem(system, equation, levels, atExpiry);
    solveInPlace(system);
    const longest = Math.max(...system.map((row) => Math.abs(row[degree]))) / scale;
    const damping = Math.min(1, LONGEST_STEP / longest);
    system.forEach((row, i) => (levels[i + 1] += damping * row[degree]));
    if (longest < LAST_STEP) {
      const nodes = system.map((row, i) => [levels[i + 1], ...row.slice(degree + 1)]);
      return new Boundary(collocation, span, [atExpiry, ...nodes]);
    }
  }
  return undefined;
}

export function degreeFor(put: UnitPut, span: number): number {
  const interest = span * Math.max(Math.abs(put.rate), Math.abs(put.dividendYield));
  return DEGREES.find((each) => interest <= each.interest)!.degree;
}

/** At expiry, exercise pays wherever r − q·S > 0 and S < 1. So a boundary starts from r/q or from 1. */
function levelAtExpiry({ rate, dividendYield }: UnitPut, side: Side): number[] {
  const withSlopes = zeros(WITH_SLOPES);
  if (side === 'upper' && dividendYield <= rate) return withSlopes;
  withSlopes[0] = Math.log(rate / dividendYield);
  withSlopes[BY_RATE] = 1 / rate;
  withSlopes[BY_YIELD] = -1 / dividendYield;
  return withSlopes;
}

/** The first root of `residual` on the way from `start` into the region of exercise, to a hundredth of `stride`. */
function firstGuess(residual: (level: number) => number, start: number, stride: number, side: Side): number {
  const direction = side === 'upper' ? -1 : 1;
  let near = { x: start, value: residual(start) };
  for (let strides = 1; strides < MOST_STRIDES; strides++) {
    const x = start + direction * strides * stride;
    const far = { x, value: residual(x) };
    if (Math.sign(far.value) !== Math.sign(near.value)) return findRoot(residual, near, far, stride / 100);
    near = far;
  }
  return start + direction * stride;
}

/** A row for each node after the first. Its solutions are Newton's step, and then the slopes of the node's level. */
function writeNewtonSystem(system: number[][], equation: ValueMatching, levels: number[], atExpiry: number[]): void {
  const unknowns = system.length;
  system.forEach((row, i) => {
    const { withSlopes, byLevel } = equation.residual(levels, i + 1);
    for (let column = 0; column < unknowns; column++) row[column] = byLevel[column + 1];
    row[unknowns] = -withSlopes[0];
    for (let slope = 1; slope < WITH_SLOPES; slope++) {
      row[unknowns + slope] = -withSlopes[slope] - byLevel[0] * atExpiry[slope];
    }
  });
}
