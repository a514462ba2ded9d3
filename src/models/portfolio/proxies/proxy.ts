// A proxy stands in for the positions whose loss is a smooth function of one asset's driver: it is a piecewise polynomial
// (numerics/piecewise.ts) that is fitted once. A scenario then costs one look-up, however many positions there are.
import type { Tape } from '../../../autodiff/tape.js';
import { earlyDatesOf, payoffKnownAt, type Position } from '../../../instruments/position.js';
import type { Asset } from '../../../market/asset.js';
import type { Interval } from '../../../numerics/piecewise.js';
import { pathsThrough } from '../../../scenarios/lognormal-paths.js';
import { randomFactorsOf, type SubBook } from '../book.js';
import type { Valuation, ValuedBook } from '../valuation/revalue.js';

/** A driver falls outside this once in 10¹⁵ plain draws. Such a scenario is revalued in full. */
export const DRIVER_RANGE: Interval = { lower: -8, upper: 8 };
/** A proxy has 1, 2, 4, … rows of 16 pieces. Each row costs a revaluation of two blocks, to fit it and to check it. */
export const MOST_ROWS = 32;

export interface Proxy {
  asset: Asset;
  subBook: SubBook;
  coefficients: Float64Array;
}

/** The asset whose price is the only random factor of the sub-book, if there is one. */
export function soleAssetOf(subBook: SubBook): Asset | undefined {
  const [factor, ...others] = randomFactorsOf(subBook);
  return factor?.kind === 'price' && !others.length ? factor.asset : undefined;
}

/**
 * The rows that make a piece about as narrow as the bend in the position's value; Infinity at a kink. At the horizon τ, an
 * option bends over σ√(T − τ) in log price, and one unit of the driver moves the log price by the asset's σ√τ. With one
 * row, a piece is one unit of the driver wide.
 */
export function rowsNeeded({ instrument, parameters }: Position, asset: Asset, horizon: number): number {
  const knownAt = payoffKnownAt(instrument);
  const volatility = asset.volatility.value;
  if (knownAt === 0 || volatility === 0) return 1;
  const pricedAt = parameters.impliedVolatility?.value ?? volatility;
  const bendWidth = (pricedAt / volatility) * Math.sqrt(Math.max(knownAt / horizon - 1, 0));
  return 2 ** Math.max(Math.ceil(-Math.log2(bendWidth)), 0);
}

/** Whether its loss depends on the price at the horizon alone, and is smooth enough to leave room for finer pieces. */
export function suitsProxy(position: Position, asset: Asset, horizon: number): boolean {
  const { instrument, isNested } = position;
  if (isNested || instrument.barrier || earlyDatesOf(instrument, horizon).length) return false;
  return rowsNeeded(position, asset, horizon) <= MOST_ROWS / 2;
}

/** The book in the scenarios that have this row of drivers, for revaluing a proxy's positions in full. */
export function valuationAt({ book, presentValues }: ValuedBook, tape: Tape, drivers: Float64Array): Valuation {
  return { book, presentValues, tape, paths: pathsThrough(() => drivers, book.horizon) };
}
