// Finds the ways into a tail that no one factor opens, such as a far option on a basket, or a digital that needs two
// prices to fall. It starts from very wide draws that land in the tail, and walks each towards the nearest point of its
// part of the tail: the "design point" of structural reliability. A step finds the tail's edge, takes the tangent plane
// there, and aims at the nearest point beyond the planes so far. With one plane that is the step of Hasofer and Lind,
// and of Rackwitz and Fiessler; keeping the earlier planes lets it settle in a corner too.
import { BLOCK } from '../../../numerics/block.js';
import { uniformsToNormals } from '../../../numerics/normal-draws.js';
import { withScratch } from '../../../numerics/scratch.js';
import { addScaled, dot, norm, range } from '../../../numerics/vectors.js';
import { orthonormalise } from '../../../sampling/directions.js';
import { sparseDirection } from '../../../sampling/sparse-vector.js';
import { uniformSequence } from '../../../sampling/uniforms.js';
import { PURPOSE, streamOf } from '../../passes/streams.js';
import { type LossProbe, writeColumn } from '../loss-probe.js';
import type { PilotSample } from '../pilot-sample.js';
import type { Ray } from './rays.js';
import type { Target } from './targets.js';

/** At this spread, one draw in 20 passes a plane that is five standard deviations out. */
const WIDE = { draws: 2 * BLOCK, spread: 3 };
/** Enough for a corner of three conditions. A smooth edge needs two. */
const STEPS = 3;
const MOST_WALKS = 8;
/** The points on each of the two legs of a step's path. */
const LEG_POINTS = BLOCK / 2;
/** Each sweep of Hildreth's method shrinks the error by a steady factor, and the point is needed only roughly. */
const SWEEPS = 20;

/** The half-space normal·z ≥ level, with a normal of length 1. */
interface HalfSpace {
  normal: Float64Array;
  level: number;
}

/** The point of least length in all the half-spaces, by Hildreth's ascent on one multiplier at a time. */
function nearestPointIn(halfSpaces: readonly HalfSpace[], dimension: number): Float64Array {
  const point = new Float64Array(dimension);
  const multipliers = halfSpaces.map(() => 0);
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    halfSpaces.forEach(({ normal, level }, k) => {
      const change = Math.max(level - dot(normal, point), -multipliers[k]);
      multipliers[k] += change;
      addScaled(point, change, normal);
    });
  }
  return point;
}

/** The half-spaces that bound the part of the tail which `start` lies in. */
function walkFrom(start: Float64Array, probe: LossProbe, target: Target): HalfSpace[] {
  let halfSpaces: HalfSpace[] = [];
  let inside = start;
  let aim = start;
  const point = new Float64Array(start.length);
  /** The path runs from the origin to the aim, and on to a point that is known to lie in the tail. */
  function pathAt(k: number): Float64Array {
    const along = (k + 1) / LEG_POINTS;
    addScaled(point.fill(0), Math.min(along, 2 - along), aim);
    addScaled(point, Math.max(along - 1, 0), inside);
    return point;
  }
  for (let step = 0; step < STEPS; step++) {
    const losses = probe.losses(2 * LEG_POINTS, (k, normals, column) => writeColumn(normals, column, pathAt(k)));
    const edge = losses.findIndex((loss) => target.excessOf(loss) > 0);
    if (edge < 0) break;
    inside = pathAt(edge).slice();
    const [normal] = orthonormalise([probe.gradients([inside])[0].map((slope) => target.side * slope)]);
    if (!normal) break;
    // If the tail begins before the aim, the earlier planes were too strict.
    if (edge < LEG_POINTS) halfSpaces = [];
    halfSpaces.push({ normal, level: dot(normal, inside) });
    aim = nearestPointIn(halfSpaces, start.length);
  }
  return halfSpaces;
}

/** They keep their usual spread along the pilot's first direction, or most would land in the tail that it knows. */
function wideDraws({ job, directions: [known] }: PilotSample): Float64Array[] {
  const { dimension } = job.model;
  const normals = withScratch((scratch) => {
    const draws = scratch.copy(uniformSequence(streamOf(job, PURPOSE.wideDraws), WIDE.draws * dimension));
    uniformsToNormals(draws, draws);
    return draws.slice();
  });
  return range(WIDE.draws).map((k) => {
    const plain = normals.subarray(k * dimension, (k + 1) * dimension);
    const wide = new Float64Array(dimension);
    addScaled(wide, WIDE.spread, plain);
    if (known) addScaled(wide, (1 - WIDE.spread) * dot(known, plain), known);
    return wide;
  });
}

/** The rays through the design points that about `budget` losses can find, those of the largest losses first. */
export function raysToDesignPoints(pilot: PilotSample, probe: LossProbe, target: Target, budget: number): Ray[] {
  const { dimension } = pilot.job.model;
  const walks = Math.min(Math.floor(budget / (STEPS * (2 * LEG_POINTS + 2 * dimension))), MOST_WALKS);
  if (dimension < 2 || !walks) return [];
  const draws = wideDraws(pilot);
  const losses = probe.losses(draws.length, (k, normals, column) => writeColumn(normals, column, draws[k]));
  let starts = range(draws.length)
    .filter((k) => target.excessOf(losses[k]) > 0)
    .sort((a, b) => target.side * (losses[b] - losses[a]))
    .map((k) => draws[k]);

  const rays: Ray[] = [];
  for (let walk = 0; walk < walks && starts.length; walk++) {
    const halfSpaces = walkFrom(starts[0], probe, target);
    const point = nearestPointIn(halfSpaces, dimension);
    starts = starts.slice(1);
    if (!(norm(point) > 0)) continue;
    rays.push(sparseDirection(point));
    starts = starts.filter((start) => halfSpaces.some(({ normal, level }) => dot(normal, start) < level));
  }
  return rays;
}
