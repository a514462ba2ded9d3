// Chandrupatla (1997), "A new hybrid quadratic/bisection algorithm for finding the zero of a nonlinear function without
// using derivatives", Advances in Engineering Software 28(3), 145–149. It interpolates where the last three points show
// that to be safe, and bisects elsewhere, so flat stretches and kinks do not slow it.
import { clamp } from './vectors.js';

/** A point, and the function's value there. */
export interface Sample {
  x: number;
  value: number;
}

/** Bisection alone would have reached the last bit by then. */
const MOST_STEPS = 200;

/** An x, to within `tolerance`, at which `f` changes sign between two samples whose values have opposite signs. */
export function findRoot(f: (x: number) => number, one: Sample, other: Sample, tolerance: number): number {
  // The root lies between `newest` and `opposite`. `dropped` is the end that `newest` replaced.
  let newest = one;
  let opposite = other;
  let share = newest.value / (newest.value - opposite.value);
  for (let step = 0; step < MOST_STEPS; step++) {
    const leastShare = tolerance / Math.abs(opposite.x - newest.x);
    if (newest.value === 0 || !(leastShare < 0.5)) break;
    const x = newest.x + clamp(share, leastShare, 1 - leastShare) * (opposite.x - newest.x);
    const next = { x, value: f(x) };
    let dropped = newest;
    if (Math.sign(next.value) !== Math.sign(newest.value)) [dropped, opposite] = [opposite, newest];
    newest = next;
    share = nextShare(newest, opposite, dropped);
  }
  return Math.abs(newest.value) < Math.abs(opposite.value) ? newest.x : opposite.x;
}

/** How far from a to b to look next: by inverse quadratic interpolation if that is monotone there, else halfway. */
function nextShare(a: Sample, b: Sample, c: Sample): number {
  const xi = (a.x - b.x) / (c.x - b.x);
  const phi = (a.value - b.value) / (c.value - b.value);
  if (!(phi * phi < xi && (1 - phi) ** 2 < 1 - xi)) return 0.5;
  const towardsB = (a.value / (b.value - a.value)) * (c.value / (b.value - c.value));
  const towardsC = (a.value / (c.value - a.value)) * (b.value / (c.value - b.value));
  return towardsB + (towardsC * (c.x - a.x)) / (b.x - a.x);
}
