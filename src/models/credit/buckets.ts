// Gathers kinds into buckets whose defaults are drawn against one bound. A bucket costs time in every scenario, and so
// does each candidate that a loose bound puts up in vain: buckets are halved until those are few. The choice affects
// speed only, never the distribution of the defaults.
import { normalCdf } from '../../numerics/special.js';
import { sum } from '../../numerics/vectors.js';
import { defaultsAt, type Kind, type Line, valueAt } from './kinds.js';

export interface Bucket {
  sector: number;
  kinds: Kind[];
  /** For any X, the larger of the two is at least the t of every kind. */
  bounds: [Line, Line];
}

/** The bound is exact at this factor, between an ordinary year and the tail. */
const ANCHOR = -1.5;
/** The factors at which waste is judged, each as far from the anchor. */
const SPAN = 1.5;
const TRIAL_FACTORS = [ANCHOR - SPAN, ANCHOR + SPAN];
/** Candidates in vain, over the trial factors, that cost about as much as another bucket. */
const TOLERATED_WASTE = 4;

interface Placed {
  kind: Kind;
  /** t at the anchor, and its change over the span. */
  level: number;
  tilt: number;
  /** Expected over the trial factors. */
  defaults: number;
}

export function bucketsOf(kinds: readonly Kind[]): Bucket[] {
  const bySector = new Map<number, Placed[]>();
  for (const kind of kinds) {
    const defaults = sum(TRIAL_FACTORS.map((factor) => defaultsAt([kind], factor)));
    if (!bySector.has(kind.sector)) bySector.set(kind.sector, []);
    bySector.get(kind.sector)!.push({ kind, level: valueAt(kind, ANCHOR), tilt: SPAN * kind.slope, defaults });
  }

  const buckets: Bucket[] = [];
  const pending = [...bySector.values()];
  for (let group = pending.pop(); group; group = pending.pop()) {
    const [levels, tilts] = [rangeOf(group, 'level'), rangeOf(group, 'tilt')];
    const through = (tilt: number): Line => ({ intercept: levels.most + (tilt / SPAN) * ANCHOR, slope: tilt / SPAN });
    const bounds: [Line, Line] = [through(tilts.least), through(tilts.most)];

    const { axis, least, most } = levels.most - levels.least >= tilts.most - tilts.least ? levels : tilts;
    const middle = (least + most) / 2;
    if (least < middle && wasteOf(group, bounds) > TOLERATED_WASTE) {
      pending.push(
        group.filter((each) => each[axis] < middle),
        group.filter((each) => each[axis] >= middle),
      );
    } else buckets.push({ sector: group[0].kind.sector, kinds: group.map(({ kind }) => kind), bounds });
  }
  return buckets;
}

type Axis = 'level' | 'tilt';

function rangeOf(group: Placed[], axis: Axis): { axis: Axis; least: number; most: number } {
  const least = group.reduce((value, each) => Math.min(value, each[axis]), Infinity);
  const most = group.reduce((value, each) => Math.max(value, each[axis]), -Infinity);
  return { axis, least, most };
}

function wasteOf(group: Placed[], bounds: Line[]): number {
  const boundAt = (factor: number): number => normalCdf(Math.max(...bounds.map((line) => valueAt(line, factor))));
  const candidatesEach = sum(TRIAL_FACTORS.map(boundAt));
  return group.reduce((waste, { kind, defaults }) => waste + kind.members.length * candidatesEach - defaults, 0);
}
