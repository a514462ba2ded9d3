// A proxy stands in for the positions on one asset whose loss is a smooth function of the normals at the horizon:
//   loss = Σₖ pₖ(x)·Nₖ(y).
// x is the asset's driver, and each pₖ is a piecewise polynomial (numerics/piecewise.ts). y holds the normals of whatever
// else moves them, such as the volatility, a curve's nodes or an exchange rate. Those bend the loss far less, so a few
// terms Nₖ of one sparse polynomial are enough (numerics/newton-basis.ts). A scenario then costs one look-up, however many
// positions there are. A proxy is fitted to full revaluation, and so knows nothing of any instrument or factor.
import type { Tape } from '../../../autodiff/tape.js';
import { BLOCK } from '../../../numerics/block.js';
import { NewtonBasis } from '../../../numerics/newton-basis.js';
import { type Interval, TERMS } from '../../../numerics/piecewise.js';
import { addScaled } from '../../../numerics/vectors.js';
import { type NormalOf, pathsThrough } from '../../../scenarios/lognormal-paths.js';
import type { SubBook } from '../book.js';
import type { Valuation, ValuedBook } from '../valuation/revalue.js';
import type { CheckScenarios } from './check-scenarios.js';
import type { Variables } from './variables.js';

/** A driver falls outside this once in 10¹⁵ plain draws. Such a scenario is revalued in full. */
export const DRIVER_RANGE: Interval = { lower: -8, upper: 8 };
/** A table has 4, 8, 16, … pieces. Each 16 of them, in each term, cost a revaluation of one block. */
export const PIECES = { fewest: 4, inBlock: BLOCK / TERMS, most: 512 };

/** All that the look-up of a sum needs, but for its coefficients. Those are a table for each term in turn. */
export interface Form extends Variables {
  basis: NewtonBasis;
  /** Of each table. */
  pieces: number;
}

/** The form that was found for some positions that share their factors. */
export interface Fit extends Form {
  subBook: SubBook;
  /** What it was held to. Left out where it is as good as exact, as its derivatives then are. */
  check?: { scenarios: CheckScenarios; allowedError: number };
}

/** The sum of the fits on one asset that have the same pieces. */
export interface Proxy extends Form {
  coefficients: Float64Array;
  /** Each with the places of its own terms among the proxy's. */
  members: { fit: Fit; places: number[] }[];
}

export interface FittedLoss {
  fit: Fit;
  coefficients: Float64Array;
}

export const tableLengthOf = ({ pieces }: { pieces: number }): number => pieces * TERMS;

export function proxyOf(losses: readonly FittedLoss[]): Proxy {
  const { price, pieces } = losses[0].fit;
  const others = [...new Set(losses.flatMap(({ fit }) => fit.others))];
  const basis = new NewtonBasis(others.length);
  const members = losses.map(({ fit }) => ({
    fit,
    places: fit.basis.terms.map((own) => basis.add(others.map((factor) => own[fit.others.indexOf(factor)] ?? 0))),
  }));
  const length = tableLengthOf({ pieces });
  const coefficients = new Float64Array(basis.terms.length * length);
  members.forEach(({ places }, i) =>
    places.forEach((place, term) => {
      const table = losses[i].coefficients.subarray(term * length, (term + 1) * length);
      addScaled(coefficients.subarray(place * length), 1, table);
    }),
  );
  return { price, others, basis, pieces, coefficients, members };
}

/** The book in the scenarios that have these normals, for revaluing a proxy's positions in full. */
export function valuationAt({ book, presentValues }: ValuedBook, tape: Tape, normalOf: NormalOf): Valuation {
  return { book, presentValues, tape, paths: pathsThrough(normalOf, book.horizon) };
}
