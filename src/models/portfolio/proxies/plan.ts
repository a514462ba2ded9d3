// Which positions get a proxy, and which are revalued in full in every scenario.
import { withTape } from '../../../autodiff/tape.js';
import { partitionBy } from '../../../numerics/lists.js';
import { type Book, type SubBook, subBookOf } from '../book.js';
import type { ValuedBook } from '../valuation/revalue.js';
import { targetsOf } from './accuracy.js';
import { candidatesOf } from './candidates.js';
import { ProxyFitter } from './fit.js';
import { type Proxy, proxyOf } from './proxy.js';

export interface PricingPlan {
  /** Those in their driver alone come first. */
  proxies: Proxy[];
  /** The positions that are in no proxy. */
  revaluedInFull: SubBook[];
}

/** `tightening` divides the error that a fit is allowed, for a run that has less sampling error than usual. */
export function planPricing(valued: ValuedBook, tightening = 1): PricingPlan {
  const byAsset = partitionBy(candidatesOf(valued.book), ({ price }) => price);
  const proxies = withTape((tape) => {
    const fitter = new ProxyFitter(valued, tape, targetsOf(valued, tape, byAsset, tightening));
    return byAsset.flatMap((candidates) =>
      partitionBy(fitter.fitAll(candidates), ({ fit }) => fit.pieces).map(proxyOf),
    );
  });
  proxies.sort((a, b) => Number(a.others.length > 0) - Number(b.others.length > 0));
  const fitted = proxies.flatMap(({ members }) => members.map(({ fit }) => fit.subBook));
  return { proxies, revaluedInFull: subBooksWithout(valued.book, fitted) };
}

/** The book's sub-books, less the positions of these parts of them. */
export function subBooksWithout({ subBooks }: Book, parts: readonly SubBook[]): SubBook[] {
  const taken = new Set(parts.flatMap(({ positions }) => positions));
  return subBooks
    .map(({ positions }) => positions.filter((position) => !taken.has(position)))
    .filter(({ length }) => length)
    .map(subBookOf);
}
