// Chooses the terms of a fit, one at a time. The terms of a smooth function shrink about geometrically with the degree in
// each variable, so the sizes of those that are known tell which of the next is the largest.
import type { Degrees, NewtonBasis } from '../../../numerics/newton-basis.js';
import { mean, range } from '../../../numerics/vectors.js';

/** A term is never expected to be more than this share of the one below it, even while the first few still grow. */
const SLOWEST_DECAY = 0.7;

export class TermChoice {
  private readonly sizes: number[];
  /** For each variable: the share of a term's size that one more degree keeps, from its own highest power so far. */
  private readonly decays: number[];
  /** The terms that may be added, each with the known terms just below it. */
  private readonly open: { degrees: Degrees; below: { variable: number; term: number }[] }[] = [];

  /** `scale` is the size of the function. */
  constructor(
    private readonly basis: NewtonBasis,
    scale: number,
  ) {
    this.sizes = [scale];
    this.decays = range(basis.terms[0].length).map(() => Infinity);
    this.openAbove(0);
  }

  /** Every variable gets its linear term, however small, since the derivatives by its own parameters need that. */
  get lacksLinearTerms(): boolean {
    return this.decays.includes(Infinity);
  }

  /** The term that looks largest, and its likely size. It is taken off the list. */
  next(): { degrees: Degrees; size: number } | undefined {
    const sizes = this.open.map(({ below }) => {
      if (below[0].term === 0) return Infinity;
      return Math.exp(mean(below.map(({ variable, term }) => Math.log(this.sizes[term] * this.decays[variable]))));
    });
    const size = Math.max(...sizes);
    const [chosen] = this.open.splice(sizes.indexOf(size), 1);
    return chosen && { degrees: chosen.degrees, size };
  }

  /** Notes the size of the term that has just been added. */
  record(term: number, size: number): void {
    this.sizes[term] = size;
    const degrees = this.basis.terms[term];
    const [first, ...others] = this.basis.below(degrees);
    if (!others.length) {
      const decay = size === 0 ? 0 : (size / this.sizes[0]) ** (1 / degrees[first.variable]);
      this.decays[first.variable] = Math.min(decay, SLOWEST_DECAY);
    }
    this.openAbove(term);
  }

  private openAbove(term: number): void {
    for (const degrees of this.basis.openedBy(term)) this.open.push({ degrees, below: this.basis.below(degrees) });
  }
}
