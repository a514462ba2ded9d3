// Given the prices at the dates of the grid, each monitoring interval has a uniform that decides its barriers' hits.
// Between two dates, assets that move nearly as one stray nearly as far, so their uniforms cannot be independent. They
// come from a Gaussian copula, whose correlation is r³: r is the assets' own, with its sign turned for barriers on
// opposite sides. That leaves each barrier's own chance exact, and at r = 1 the joint one too.
import { Matrix } from 'ml-matrix';
import { BLOCK, rowsOf } from '../../numerics/block.js';
import type { Scratch } from '../../numerics/scratch.js';
import { range } from '../../numerics/vectors.js';
import { correlationsWith } from '../correlation/columns.js';
import type { Correlation } from '../correlation/correlation.js';
import { denseFactorisation } from '../correlation/dense.js';
import type { Factorisation } from '../correlation/factorisation.js';
import type { Observations, TimeGrid } from '../time-grid.js';

/**
 * The power of r. A whole number keeps the matrix positive semidefinite, and with 16 steps this one comes nearest to
 * the exact joint chance, which `npm run validate -- barriers` compares it with.
 */
const POWER = 3;
/** Where the copula's correlation would be under this, independent uniforms do as well. */
const LEAST_COUPLING = 1 / 2;

/** The barriers on one side of one asset. */
interface Side {
  asset: number;
  side: number;
}

/** Sides that are linked to each other by high correlations, and the r of each pair. */
interface LinkedSides {
  sides: Side[];
  correlations: number[][];
}

/** Monitoring intervals over the same time, whose uniforms are drawn together. */
export interface HitCopula {
  /** Each with its row among the uniforms. */
  members: (Side & { row: number })[];
  /** The copula's correlation for each pair of members, and its derivative by that of their assets. */
  correlations: number[][];
  slopes: number[][];
  factorisation: Factorisation;
}

export function linkedSidesOf(observations: readonly Observations[], correlation: Correlation): LinkedSides[] {
  const unlinked = observations.flatMap(({ barriers }, asset) =>
    [...new Set(barriers.map(({ side }) => side))].map((side) => ({ asset, side })),
  );
  const assets = unlinked.map(({ asset }) => asset);
  if (new Set(assets).size < 2) return [];
  const columns = new Map(correlationsWith(correlation, assets).map((column, i) => [assets[i], column]));
  const between = (one: Side, other: Side): number => one.side * other.side * columns.get(one.asset)![other.asset];

  const sets: LinkedSides[] = [];
  while (unlinked.length) {
    const sides = unlinked.splice(0, 1);
    for (const linked of sides) {
      for (let i = unlinked.length - 1; i >= 0; i--) {
        if (between(linked, unlinked[i]) ** POWER > LEAST_COUPLING) sides.push(...unlinked.splice(i, 1));
      }
    }
    const entry = (i: number, j: number): number =>
      i === j ? 1 : between(sides[Math.min(i, j)], sides[Math.max(i, j)]);
    if (sides.length > 1) sets.push({ sides, correlations: sides.map((_, i) => sides.map((__, j) => entry(i, j))) });
  }
  return sets;
}

/** Linked sides need the same intervals, so each is also cut wherever a barrier on another expires before its own. */
export function withSharedExpiries(
  observations: readonly Observations[],
  sets: readonly LinkedSides[],
  horizon: number,
): Observations[] {
  const shared = observations.map((own) => ({ ...own, dates: [...own.dates], barriers: [...own.barriers] }));
  const expiriesOf = ({ asset, side }: Side): number[] =>
    observations[asset].barriers.filter((own) => own.side === side).map(({ maturity }) => Math.min(maturity, horizon));
  for (const { sides } of sets) {
    const expiries = [...new Set(sides.flatMap(expiriesOf))];
    for (const { asset, side } of sides) {
      const last = Math.max(...expiriesOf({ asset, side }));
      for (const maturity of expiries.filter((expiry) => expiry > 0 && expiry < last)) {
        shared[asset].dates.push(maturity);
        shared[asset].barriers.push({ side, maturity, paysAtHit: false });
      }
    }
  }
  return shared;
}

/** The grid must be that of `withSharedExpiries`. */
export function hitCopulasOf(sets: readonly LinkedSides[], grid: TimeGrid): HitCopula[] {
  return sets.flatMap(({ sides, correlations: all }) => {
    const rowsBySide = sides.map(({ asset, side }) => {
      const { intervals, firstIntervalRow } = grid.assets[asset];
      return intervals.flatMap((interval, i) => (interval.side === side ? [firstIntervalRow + i] : []));
    });
    return range(Math.max(...rowsBySide.map(({ length }) => length))).flatMap((period) => {
      const live = range(sides.length).filter((i) => period < rowsBySide[i].length);
      if (live.length < 2) return [];
      const correlations = live.map((i) => live.map((j) => all[i][j] ** POWER));
      return {
        members: live.map((i) => ({ ...sides[i], row: rowsBySide[i][period] })),
        correlations,
        slopes: live.map((i) => live.map((j) => POWER * all[i][j] ** (POWER - 1) * sides[i].side * sides[j].side)),
        factorisation: denseFactorisation(live.length, () => new Matrix(correlations)),
      };
    });
  });
}

/** Returns a function that correlates the members' rows of independent normals, in place. */
export function openCopula(scratch: Scratch, { members, factorisation }: HitCopula): (normals: Float64Array) => void {
  const root = factorisation.root(scratch);
  const independent = scratch.rows(members.length);
  const correlated = scratch.rows(members.length);
  return (normals) => {
    members.forEach(({ row }, i) => independent.set(rowsOf(normals, row), i * BLOCK));
    root(correlated, independent);
    members.forEach(({ row }, i) => normals.set(rowsOf(correlated, i), row * BLOCK));
  };
}
