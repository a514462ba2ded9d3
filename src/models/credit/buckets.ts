// Gathers the pools of a sector into buckets. A bucket has one upper bound on its obligors' p(X): candidates for
// default are drawn at the bound, and then thinned (see thinning.ts). Each bucket costs time in every scenario, and so
// does each candidate that is rejected, so a bucket is halved until those are few. The choice affects the speed and
// which random numbers go to whom, but never the distribution of the defaults.
import { normalCdf } from '../../numerics/special.js';
import { sum } from '../../numerics/vectors.js';
import { expectedDefaults, type LinearInFactors, type Pool, valueAt } from './pools.js';

export interface Bucket {
  sector: number;
  pools: Pool[];
  /** For any X and S, the larger of the two is at least the threshold of every pool. */
  bounds: [LinearInFactors, LinearInFactors];
}

/** The bound is tight at this value of the factor, which lies between an ordinary year and the tail. */
const CENTRAL_FACTOR = -1.5;
/** Rejections are counted this far to either side of it: in an ordinary year (X = 0) and in the tail (X = −3). */
const FACTOR_SPAN = 1.5;
const TRIAL_FACTORS = [CENTRAL_FACTOR - FACTOR_SPAN, CENTRAL_FACTOR + FACTOR_SPAN];
/** This many rejections, summed over the trial factors, cost about as much time as another bucket. */
const TOLERATED_REJECTIONS = 4;

/** A pool's threshold in two coordinates of the same unit, so that a bucket can be halved along the wider one. */
interface PoolCoordinates {
  pool: Pool;
  /** The threshold at CENTRAL_FACTOR. */
  level: number;
  /** Its change over FACTOR_SPAN. */
  rise: number;
  /** The pool's expected defaults, summed over the trial factors. */
  defaults: number;
}

/** `scale` is the value of S at which the bounds are to be tight. */
export function bucketsOf(pools: readonly Pool[], scale: number): Bucket[] {
  const bySector = new Map<number, PoolCoordinates[]>();
  for (const pool of pools) {
    if (!bySector.has(pool.sector)) bySector.set(pool.sector, []);
    bySector.get(pool.sector)!.push({
      pool,
      level: valueAt(pool.threshold, CENTRAL_FACTOR, scale),
      rise: FACTOR_SPAN * pool.threshold.slope,
      defaults: sum(TRIAL_FACTORS.map((factor) => expectedDefaults([pool], factor, scale))),
    });
  }

  const buckets: Bucket[] = [];
  const pending = [...bySector.values()];
  for (let group = pending.pop(); group; group = pending.pop()) {
    const levels = rangeOf(group, 'level');
    const rises = rangeOf(group, 'rise');
    // From the highest level, the steepest slope bounds every threshold on one side, and the flattest on the other.
    const bounds: Bucket['bounds'] = [
      lineThrough(levels.most, rises.least, scale),
      lineThrough(levels.most, rises.most, scale),
    ];

    const { axis, least, most } = levels.most - levels.least >= rises.most - rises.least ? levels : rises;
    const middle = (least + most) / 2;
    if (least < middle && expectedRejections(group, bounds, scale) > TOLERATED_REJECTIONS) {
      pending.push(
        group.filter((each) => each[axis] < middle),
        group.filter((each) => each[axis] >= middle),
      );
    } else buckets.push({ sector: group[0].pool.sector, pools: group.map(({ pool }) => pool), bounds });
  }
  return buckets;
}

function lineThrough(level: number, rise: number, scale: number): LinearInFactors {
  const slope = rise / FACTOR_SPAN;
  return { intercept: (level + slope * CENTRAL_FACTOR) / scale, slope };
}

type Axis = 'level' | 'rise';

function rangeOf(group: PoolCoordinates[], axis: Axis): { axis: Axis; least: number; most: number } {
  const least = group.reduce((value, each) => Math.min(value, each[axis]), Infinity);
  const most = group.reduce((value, each) => Math.max(value, each[axis]), -Infinity);
  return { axis, least, most };
}

function expectedRejections(group: PoolCoordinates[], bounds: LinearInFactors[], scale: number): number {
  const boundAt = (factor: number): number =>
    normalCdf(Math.max(...bounds.map((bound) => valueAt(bound, factor, scale))));
  const candidatesEach = sum(TRIAL_FACTORS.map(boundAt));
  return group.reduce((total, { pool, defaults }) => total + pool.members.length * candidatesEach - defaults, 0);
}
