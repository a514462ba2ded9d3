import { normalsOf } from './series.js';

/** A seeded lognormal walk from `start`, which is not among its levels. `step` is the deviation of a log return. */
export function lognormalWalk(seed, count, { start = 100, step = 0.01 } = {}) {
  let level = start;
  return normalsOf(seed, count).map((normal) => (level *= Math.exp(step * normal)));
}
