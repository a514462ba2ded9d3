// Where a put's rate, yield or volatility differs by scenario, its boundary is not solved for each. It is solved at the
// corners of cells in those terms, and blended between them. A cell is halved until that costs the price little. Cells
// depend on the terms alone, so a price does not depend on what was priced before it.
import { LRUCache } from 'lru-cache';
import { range } from '../../numerics/vectors.js';
import { type Axis, Blend, isAtUpperEnd } from './blend.js';
import { commonRule, STEEPNESS_OF_KINK, steepnessOf } from './rules.js';
import { type PutPricing, solvedPut } from './solved-put.js';
import { canExerciseEarly, hasTwoBoundaries, premiumBoundOf, TERMS, type Term, type UnitPut } from './unit-put.js';

/** What blending may cost the price along one axis, as a share of the strike, by a bound that is seldom reached. */
const TOLERANCE = 5e-7;
/** The first cells are this wide in r·T and in q·T, and an octave in volatility. Their edges include 0. */
const FIRST_RATE_WIDTH = 1 / 16;
/** A cell that is still too coarse after this many halvings is given up, and its puts are solved one by one. */
const MOST_HALVINGS = 36;
/** A cell takes about this much, beside any sums of its own. */
const CELL_BYTES = 2000;

/** How many boundaries the put has; 0 if it has none, or if no one rule serves all its prices. */
function boundariesToBlend(put: UnitPut): number {
  if (!canExerciseEarly(put) || !commonRule(steepnessOf(put))) return 0;
  return hasTwoBoundaries(put) ? 2 : 1;
}

/** It has a blend, or two halves, or neither, and then its puts are solved one by one. */
class Cell {
  private readonly blend?: Blend;
  private readonly cutAxis?: number;
  private readonly halves: Cell[] = [];

  /** `put` gives the terms that have no axis. */
  constructor(
    put: UnitPut,
    private readonly axes: Axis[],
    private readonly halvings: number,
  ) {
    if (halvings > MOST_HALVINGS) return;
    const puts = range(2 ** axes.length).map((corner) => {
      const ends = axes.map(
        ({ term, lower, upper }, axis) => [term, isAtUpperEnd(corner, axis) ? upper : lower] as const,
      );
      return { ...put, ...Object.fromEntries(ends) };
    });
    const kinds = puts.map(boundariesToBlend);
    if (kinds.some((kind) => kind === 0 || kind !== kinds[0])) {
      const differs = (axis: number): boolean => kinds.some((kind, corner) => kind !== kinds[corner ^ (2 ** axis)]);
      const mixed = range(axes.length).filter(differs);
      this.cutAxis = mixed.length ? mixed[halvings % mixed.length] : halvings % axes.length;
      return;
    }
    const rule = commonRule(Math.max(...puts.map(steepnessOf), kinds[0] === 2 ? STEEPNESS_OF_KINK : 0))!;
    const blend = new Blend(axes, puts, rule);
    const errors = axes.map((_, axis) => blend.errorAlong(axis));
    if (Math.max(...errors) <= TOLERANCE) this.blend = blend;
    else this.cutAxis = errors.indexOf(Math.max(...errors));
  }

  /** With all its halves so far. */
  get bytes(): number {
    return this.halves.reduce((total, half) => total + half.bytes, CELL_BYTES + (this.blend?.ownBytes ?? 0));
  }

  pricingOf(put: UnitPut): PutPricing {
    const { axes, cutAxis, halves } = this;
    if (cutAxis === undefined) return this.blend?.moveTo(put) ?? solvedPut(put);
    const { term, lower, upper } = axes[cutAxis];
    const middle = (lower + upper) / 2;
    const side = put[term] < middle ? 0 : 1;
    if (!halves[side]) {
      const half = side ? { term, lower: middle, upper } : { term, lower, upper: middle };
      halves[side] = new Cell(put, axes.with(cutAxis, half), this.halvings + 1);
    }
    return halves[side].pricingOf(put);
  }
}

function firstAxisOf(put: UnitPut, term: Term): Axis {
  if (term === 'volatility') {
    const lower = 2 ** Math.floor(Math.log2(put.volatility));
    return { term, lower, upper: 2 * lower };
  }
  const lower = FIRST_RATE_WIDTH * Math.floor(put[term] / FIRST_RATE_WIDTH);
  return { term, lower, upper: lower + FIRST_RATE_WIDTH };
}

/** A first cell is dropped with all its halves, and is made again to the same bits. */
const MOST_BYTES_KEPT = 96 * 2 ** 20;
const kept = new LRUCache<string, Cell>({ maxSize: MOST_BYTES_KEPT });

/**
 * Prices puts that differ only in the `moving` terms. What it returns holds until it is called again, and is
 * undefined if the premium is too small to count.
 */
export function latticeOver(moving: readonly Term[]): (put: UnitPut) => PutPricing | undefined {
  const visited: { axes: Axis[]; cell: Cell }[] = [];
  return (put) => {
    // Cells would have to be ever finer towards the puts that have no premium at all.
    if (premiumBoundOf(put) < TOLERANCE) return undefined;
    if (!boundariesToBlend(put)) return solvedPut(put);
    const known = visited.find(({ axes }) =>
      axes.every(({ term, lower, upper }) => lower <= put[term] && put[term] < upper),
    );
    if (known) return known.cell.pricingOf(put);
    const axes = moving.map((term) => firstAxisOf(put, term));
    const key = TERMS.map((term) =>
      moving.includes(term) ? `from ${firstAxisOf(put, term).lower}` : put[term],
    ).join();
    const cell = kept.get(key) ?? new Cell(put, axes, 0);
    // It has grown since it was last counted.
    kept.delete(key);
    kept.set(key, cell, { size: cell.bytes });
    visited.push({ axes, cell });
    return cell.pricingOf(put);
  };
}
