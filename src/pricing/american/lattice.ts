// Where a put's rate, yield or volatility differs by scenario, its boundary is not solved for each. It is solved at the
// corners of cells in those terms, and blended between them. A cell is halved until that costs the price little. Cells
// depend on the terms alone, so a price does not depend on what was priced before it.
import { LRUCache } from 'lru-cache';
import { range } from '../../numerics/vectors.js';
import { type Axis, Blend, isAtUpperEnd } from './blend.js';
import { commonRule, steepnessOf } from './rules.js';
import { type PutPricing, solvedPut } from './solved-put.js';
import { canExerciseEarly, hasTwoBoundaries, TERMS, type Term, type UnitPut } from './unit-put.js';

/** What blending may cost the price along one axis, as a share of the strike, by a bound that is seldom reached. */
const TOLERANCE = 5e-7;
/** The first cells are this wide in r·T and in q·T, and an octave in volatility. Their edges include 0. */
const FIRST_RATE_WIDTH = 1 / 16;
/** A cell that is still too coarse after this many halvings is given up, and its puts are solved one by one. */
const MOST_HALVINGS = 20;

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
    const suits = puts.map(
      (each) => canExerciseEarly(each) && !hasTwoBoundaries(each) && !!commonRule(steepnessOf(each)),
    );
    const rule = suits.every(Boolean) && commonRule(Math.max(...puts.map(steepnessOf)));
    if (!rule) {
      const mixed = range(axes.length).filter((axis) =>
        suits.some((does, corner) => does !== suits[corner ^ (2 ** axis)]),
      );
      if (mixed.length) this.cutAxis = mixed[halvings % mixed.length];
      return;
    }
    const blend = new Blend(axes, puts, rule);
    const errors = axes.map((_, axis) => blend.errorAlong(axis));
    if (Math.max(...errors) <= TOLERANCE) this.blend = blend;
    else this.cutAxis = errors.indexOf(Math.max(...errors));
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

/** First cells, with all their halves: from 5 to some hundreds of KB each. */
const MOST_KEPT = 4000;
const kept = new LRUCache<string, Cell>({ maxSize: MOST_KEPT, sizeCalculation: () => 1 });

/** Prices puts that differ only in the `moving` terms. What it returns holds until it is called again. */
export function latticeOver(moving: readonly Term[]): (put: UnitPut) => PutPricing {
  const visited: { axes: Axis[]; cell: Cell }[] = [];
  return (put) => {
    const known = visited.find(({ axes }) =>
      axes.every(({ term, lower, upper }) => lower <= put[term] && put[term] < upper),
    );
    if (known) return known.cell.pricingOf(put);
    const axes = moving.map((term) => firstAxisOf(put, term));
    const key = TERMS.map((term) =>
      moving.includes(term) ? `from ${firstAxisOf(put, term).lower}` : put[term],
    ).join();
    const cell = kept.get(key) ?? new Cell(put, axes, 0);
    kept.set(key, cell);
    visited.push({ axes, cell });
    return cell.pricingOf(put);
  };
}
