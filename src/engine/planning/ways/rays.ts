// The rays from the origin along which the pilot looks for far losses, and the loss along them.
import type { CorrelatedFactors, Model } from '../../../models/model.js';
import { BLOCK } from '../../../numerics/block.js';
import { withScratch } from '../../../numerics/scratch.js';
import { range } from '../../../numerics/vectors.js';
import { addSparse, leastEntryIn, scaled, type SparseVector, toUnitLength } from '../../../sampling/sparse-vector.js';
import type { LossProbe } from '../loss-probe.js';

/** A unit vector among the normals. */
export type Ray = SparseVector;

/** In standard deviations: the middle and the end of a scan. */
const BEND_RADII = [3, 6];

/**
 * A position wakes far out on a ray if the loss there strays from the parabola of its start by this many times that
 * parabola's own bend, and by this share of its rise. Options near the money stay well under both. It is awake once the
 * loss has strayed by `onset` of the most that it does.
 */
const WAKING = { bends: 10, rise: 0.2, onset: 0.01 };
/** What rounding, or the fit of a model's tables, may leave on a flat ray, as a share of the loss. */
const ROUNDING = 1e-6;

/** A factor is r·z for its row r of the correlation's root, so r is the likeliest way for it to move. */
function rowsOfRoot({ correlation, firstNormal }: CorrelatedFactors): SparseVector[] {
  const { size, dimension } = correlation;
  const least = leastEntryIn(dimension);
  const factors = range(size).map((): SparseVector => ({ rows: [], values: [] }));
  withScratch((scratch) => {
    const root = correlation.root(scratch);
    const units = scratch.rows(dimension);
    const columns = scratch.rows(size);
    for (let first = 0; first < dimension; first += BLOCK) {
      const count = Math.min(BLOCK, dimension - first);
      units.fill(0);
      for (let s = 0; s < count; s++) units[(first + s) * BLOCK + s] = 1;
      root(columns, units);
      factors.forEach(({ rows, values }, factor) => {
        for (let s = 0; s < count; s++) {
          if (Math.abs(columns[factor * BLOCK + s]) <= least) continue;
          rows.push(firstNormal + first + s);
          values.push(columns[factor * BLOCK + s]);
        }
      });
    }
  });
  return factors.map(toUnitLength);
}

export function bothWays(axes: readonly Ray[]): Ray[] {
  return axes.flatMap((axis) => [axis, scaled(axis, -1)]);
}

/** The axis of each correlated factor, and then each normal that is a factor by itself. */
export function factorAxes({ dimension, correlatedFactors }: Model): Ray[] {
  const first = correlatedFactors?.firstNormal ?? 0;
  const end = first + (correlatedFactors?.correlation.dimension ?? 0);
  const others = range(dimension).filter((row) => row < first || row >= end);
  return [
    ...(correlatedFactors ? rowsOfRoot(correlatedFactors) : []),
    ...others.map((row) => ({ rows: [row], values: [1] })),
  ];
}

/** For each ray, the loss at each of the radii. */
export function lossesAlong(probe: LossProbe, rays: readonly Ray[], radii: readonly number[]): Float64Array[] {
  const { length } = radii;
  const losses = probe.losses(rays.length * length, (point, normals, column) =>
    addSparse(normals, radii[point % length], rays[Math.floor(point / length)], column, BLOCK),
  );
  return rays.map((_, r) => losses.subarray(r * length, (r + 1) * length));
}

/**
 * The rays along which the loss strays from a straight line by more than `least`, most of all first. It takes two
 * losses for each. Along a straight one, the pilot's gradients have told all that there is to know.
 */
export function mostBentFirst(probe: LossProbe, rays: readonly Ray[], lossAtOrigin: number, least: number): Ray[] {
  return lossesAlong(probe, rays, BEND_RADII)
    .map(([middle, end], r) => ({ ray: rays[r], bend: Math.abs(end - 2 * middle + lossAtOrigin) }))
    .filter(({ bend }) => bend > least)
    .sort((a, b) => b.bend - a.bend)
    .map(({ ray }) => ray);
}

/** The index of the last radius before a position wakes, or Infinity if none does. */
export function wakingPlace(losses: Float64Array, radii: readonly number[], lossAtOrigin: number): number {
  // The parabola through the origin and the first two radii is t·(slope + t·bend).
  const [first, second] = [0, 1].map((k) => (losses[k] - lossAtOrigin) / radii[k]);
  const bend = (second - first) / (radii[1] - radii[0]);
  const slope = first - bend * radii[0];
  const strays = radii.map((t, k) => Math.abs(losses[k] - lossAtOrigin - t * (slope + t * bend)));
  const [most, last] = [Math.max(...strays), radii[radii.length - 1]];
  const isFar =
    most >
    WAKING.bends * Math.abs(bend) * last ** 2 +
      WAKING.rise * Math.abs(slope) * last +
      ROUNDING * Math.abs(lossAtOrigin);
  return isFar ? strays.findIndex((stray) => stray > WAKING.onset * most) - 1 : Infinity;
}
