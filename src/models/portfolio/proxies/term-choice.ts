// Chooses the terms of a fit. The terms of a smooth function shrink about geometrically with the degree in
// each variable, so the sizes of those that are known tell which of the next is the largest.
import type { Degrees, NewtonBasis } from '../../../numerics/newton-basis.js';
import { mean } from '../../../numerics/vectors.js';

/** A term is never expected to be more than this share of the one below it, even while the first few still grow. */
const SLOWEST_DECAY = 0.7;

/** A term that may be added, with the terms just below it. */
interface OpenTerm {
  degrees: Degrees;
  below: { variable: number; term: number }[];
}

export class TermChoice {
  /** For each term. It is a guess until it is recorded. */
  private readonly sizes: number[];
  /** For each variable: the share of a term's size that one more degree keeps, from its own highest power so far. */
  private readonly decays: number[];
  private readonly open: OpenTerm[] = [];

  /** `scale` is the size of the function. */
  constructor(
    private readonly basis: NewtonBasis,
    scale: number,
  ) {
    this.sizes = [scale];
    this.decays = basis.terms[0].map(() => SLOWEST_DECAY);
    this.openAbove(0);
  }

  /** Adds to the basis the terms that look largest, the linear ones first, until it has this many or none is left. */
  extendTo(terms: number): void {
    while (this.basis.terms.length < terms && this.open.length) {
      const ranks = this.open.map((each) => (each.below[0].term === 0 ? Infinity : this.likelySize(each)));
      const [chosen] = this.open.splice(ranks.indexOf(Math.max(...ranks)), 1);
      const term = this.basis.add(chosen.degrees);
      this.sizes[term] = this.likelySize(chosen);
      this.openAbove(term);
    }
  }

  record(term: number, size: number): void {
    this.sizes[term] = size;
    const degrees = this.basis.terms[term];
    const variable = degrees.findIndex(Boolean);
    if (variable !== degrees.findLastIndex(Boolean)) return;
    const decay = size === 0 ? 0 : (size / this.sizes[0]) ** (1 / degrees[variable]);
    this.decays[variable] = Math.min(decay, SLOWEST_DECAY);
  }

  /** The likely size of the largest term that is not in the basis. */
  largestLeft(): number {
    return Math.max(0, ...this.open.map((each) => this.likelySize(each)));
  }

  private likelySize({ below }: OpenTerm): number {
    return Math.exp(mean(below.map(({ variable, term }) => Math.log(this.sizes[term] * this.decays[variable]))));
  }

  private openAbove(term: number): void {
    for (const degrees of this.basis.openedBy(term)) this.open.push({ degrees, below: this.basis.below(degrees) });
  }
}
