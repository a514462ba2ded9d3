import { MATURED } from '../../instruments/instrument.js';
import { quoteSome, type Warning } from '../../problems/problem.js';
import type { Book } from './book.js';

/** One warning for all the positions that have nothing left to pay. */
export function maturedWarnings({ positions }: Book): Warning[] {
  const ids = positions.filter(({ instrument }) => instrument === MATURED).map(({ id }) => id);
  if (!ids.length) return [];
  const fact =
    ids.length === 1
      ? `The position ${quoteSome(ids)} has matured by the valuation date, and is worth 0.`
      : `${ids.length} positions have matured by the valuation date, and are worth 0: ${quoteSome(ids)}.`;
  return [{ code: 'matured-position', message: `${fact} If that is not meant, check "maturity" and "asOf".` }];
}
