// A smooth function of a few variables, minimised within bounds by Newton's method with an active set: Nocedal and
// Wright (2006), "Numerical Optimization", chapters 3 and 16.
import { CholeskyDecomposition, Matrix } from 'ml-matrix';
import { clamp, dot, range } from './vectors.js';

export interface Expansion {
  value: number;
  gradient: number[];
  /** The Hessian, or a stand-in for it. It must be positive semidefinite. */
  curvature: number[][];
}

export interface Problem {
  expand(point: number[]): Expansion;
  lower: number[];
  upper: number[];
  /** The search is over when a full step promises to lower the value by less than this. */
  tolerance: number;
}

export interface Minimum {
  point: number[];
  value: number;
  converged: boolean;
}

const MOST_STEPS = 500;
/** Each halves the step, so the last is 1e-9 of the first. */
const MOST_BACKTRACKS = 30;
/** A step must deliver this share of the fall that its slope promises: Armijo's condition. */
const SUFFICIENT_DECREASE = 0.25;
/** Added to the diagonal, as a share of it, so that a flat direction does not make the system singular. */
const RIDGE = 1e-10;

export function minimise(problem: Problem, start: number[]): Minimum {
  let point = start;
  let here = problem.expand(point);
  for (let step = 0; step < MOST_STEPS; step++) {
    const direction = newtonDirection(problem, point, here);
    if (-dot(here.gradient, direction) / 2 < problem.tolerance) return { point, value: here.value, converged: true };
    const next = searchLine(problem, point, here, direction);
    if (!next) break;
    ({ point, expansion: here } = next);
  }
  return { point, value: here.value, converged: false };
}

/** A variable on a bound is held there if the gradient, or else the step of the others, would take it outside. */
function newtonDirection({ lower, upper }: Problem, point: number[], { gradient, curvature }: Expansion): number[] {
  const leaves = (i: number, change: number): boolean => (change < 0 ? point[i] <= lower[i] : point[i] >= upper[i]);
  const direction = point.map(() => 0);
  let free = range(point.length).filter((i) => curvature[i][i] > 0 && !leaves(i, -gradient[i]));
  while (free.length > 0) {
    const system = new Matrix(free.map((i) => free.map((j) => curvature[i][j] * (i === j ? 1 + RIDGE : 1))));
    const changes = new CholeskyDecomposition(system).solve(Matrix.columnVector(free.map((i) => -gradient[i])));
    const staying = free.filter((i, place) => !leaves(i, changes.get(place, 0)));
    if (staying.length === free.length) {
      free.forEach((i, place) => (direction[i] = changes.get(place, 0)));
      break;
    }
    free = staying;
  }
  return direction;
}

/** Tries the full step, or as much of it as stays within the bounds, and then ever shorter ones. */
function searchLine(
  problem: Problem,
  from: number[],
  { value, gradient }: Expansion,
  direction: number[],
): { point: number[]; expansion: Expansion } | undefined {
  const { lower, upper } = problem;
  const bounds = direction.map((change, i) => (change < 0 ? lower[i] : upper[i]));
  const lengthsToBounds = direction.map((change, i) => (change === 0 ? Infinity : (bounds[i] - from[i]) / change));
  const slope = dot(gradient, direction);
  let length = Math.min(1, ...lengthsToBounds);
  for (let backtrack = 0; backtrack < MOST_BACKTRACKS; backtrack++, length /= 2) {
    const point = from.map((x, i) =>
      length === lengthsToBounds[i] ? bounds[i] : clamp(x + length * direction[i], lower[i], upper[i]),
    );
    const expansion = problem.expand(point);
    if (expansion.value <= value + SUFFICIENT_DECREASE * length * slope) return { point, expansion };
  }
  return undefined;
}
