// Solves for one exercise boundary. Andersen, Lake and Offengenden iterate its equation to a fixed point. Newton's method
// takes fewer steps, and its last Jacobian gives the boundary's derivatives too, by the implicit function theorem.
import { LuDecomposition, Matrix } from 'ml-matrix';
import { findRoot } from '../../numerics/roots.js';
import { Collocation } from './collocation.js';
import { type Residual, type Side, ValueMatching } from './value-matching.js';
import { BY_RATE, BY_YIELD, type UnitPut, WITH_SLOPES } from './unit-put.js';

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

/** The logarithm of the price at which exercise begins, as a function of the time to expiry. */
export class Boundary {
  private readonly shares: Float64Array;

  constructor(
    private readonly collocation: Collocation,
    /** The time to expiry past which it stays where it is. */
    readonly span: number,
    /** The level at each node, with its slopes. */
    private readonly nodes: Float64Array,
  ) {
    this.shares = new Float64Array(collocation.degree + 1);
  }

  /** Writes the level and its slopes into `out`, from its place `at` on. */
  write(out: Float64Array, at: number, timeToExpiry: number): void {
    const { shares, nodes } = this;
    this.collocation.writeShares(shares, Math.min(timeToExpiry / this.span, 1));
    for (let i = 0; i < WITH_SLOPES; i++) {
      let total = 0;
      for (let node = 0; node < shares.length; node++) total += shares[node] * nodes[WITH_SLOPES * node + i];
      out[at + i] = total;
    }
  }

  levelAt(timeToExpiry: number): number {
    const withSlopes = new Float64Array(WITH_SLOPES);
    this.write(withSlopes, 0, timeToExpiry);
    return withSlopes[0];
  }
}

/** Undefined if the equation has no solution that far from expiry. */
export function solveBoundary(put: UnitPut, side: Side, span: number): Boundary | undefined {
  const collocation = Collocation.ofDegree(degreeFor(put, span));
  const atExpiry = levelAtExpiry(put, side);
  const nodes = new Float64Array(WITH_SLOPES * (collocation.degree + 1));
  for (let at = 0; at < nodes.length; at += WITH_SLOPES) nodes.set(atExpiry, at);
  const scale = put.volatility * Math.sqrt(span);
  if (scale < LEAST_MOVE) return new Boundary(collocation, span, nodes);

  const equation = new ValueMatching(put, side, collocation, span);
  const levels = Float64Array.from(collocation.times, (time, node) =>
    node ? firstGuess(equation.flatResidual(node), atExpiry[0], scale * Math.sqrt(time), side) : atExpiry[0],
  );
  for (let step = 0; step < MOST_STEPS; step++) {
    const changes = newtonChanges(equation, levels, atExpiry);
    const longest = Math.max(...changes.getColumn(0).map(Math.abs)) / scale;
    const damping = Math.min(1, LONGEST_STEP / longest);
    for (let node = 1; node < levels.length; node++) {
      levels[node] += damping * changes.get(node - 1, 0);
      nodes.set(changes.getRow(node - 1), WITH_SLOPES * node);
      nodes[WITH_SLOPES * node] = levels[node];
    }
    if (longest < LAST_STEP) return new Boundary(collocation, span, nodes);
  }
  return undefined;
}

export function degreeFor(put: UnitPut, span: number): number {
  const interest = span * Math.max(Math.abs(put.rate), Math.abs(put.dividendYield));
  return DEGREES.find((each) => interest <= each.interest)!.degree;
}

/** At expiry, exercise pays wherever r − q·S > 0 and S < 1. So a boundary starts from r/q or from 1. */
function levelAtExpiry({ rate, dividendYield }: UnitPut, side: Side): Float64Array {
  const withSlopes = new Float64Array(WITH_SLOPES);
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

/** For each node after the first: Newton's step, and then the slopes of its level. */
function newtonChanges(equation: ValueMatching, levels: Float64Array, atExpiry: Float64Array): Matrix {
  const unknowns = levels.length - 1;
  const residual: Residual = { withSlopes: new Float64Array(WITH_SLOPES), byLevel: new Float64Array(levels.length) };
  const jacobian = new Matrix(unknowns, unknowns);
  const rightSides = new Matrix(unknowns, WITH_SLOPES);
  for (let row = 0; row < unknowns; row++) {
    equation.writeResidual(residual, levels, row + 1);
    const { withSlopes, byLevel } = residual;
    for (let column = 0; column < unknowns; column++) jacobian.set(row, column, byLevel[column + 1]);
    rightSides.set(row, 0, -withSlopes[0]);
    for (let i = 1; i < WITH_SLOPES; i++) rightSides.set(row, i, -withSlopes[i] - byLevel[0] * atExpiry[i]);
  }
  return new LuDecomposition(jacobian).solve(rightSides);
}
