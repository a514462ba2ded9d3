// Swaptions and caps each read many discount factors, and in a large book mostly on the same dates. One that many
// positions read is worked out once for the block, and its derivative is passed back once.
import type { Curve } from '../../../market/curve.js';
import type { Market } from '../../../market/market.js';
import type { SubBook } from '../book.js';

/** Each holds a row of the tape, and a few more for its derivatives. Past this many they would crowd the processor's cache. */
export const MOST_SHARED_DISCOUNTS = 2048;
/** Measured on 1,000 swaptions: sharing slowed the derivatives at 3 readers a date, and saved two thirds at 500. */
const FEWEST_READERS = 6;

interface Discount {
  curve: Curve;
  time: number;
  readers: number;
}

const SHARED = new WeakMap<SubBook, Discount[]>();

/** Call it before any of the sub-book's positions is valued in the market. */
export function shareDiscounts(market: Market, subBook: SubBook): void {
  let shared = SHARED.get(subBook);
  if (!shared) SHARED.set(subBook, (shared = mostRead(subBook)));
  for (const { curve, time } of shared) market.keepDiscount(curve, time);
}

function mostRead({ positions }: SubBook): Discount[] {
  const byCurve = new Map<Curve, Map<number, Discount>>();
  for (const { instrument } of positions) {
    for (const [curve, times] of instrument.discountTimes?.() ?? []) {
      const byTime = byCurve.get(curve) ?? new Map<number, Discount>();
      byCurve.set(curve, byTime);
      for (const time of times) byTime.set(time, { curve, time, readers: (byTime.get(time)?.readers ?? 0) + 1 });
    }
  }
  return [...byCurve.values()]
    .flatMap((byTime) => [...byTime.values()].filter(({ readers }) => readers >= FEWEST_READERS))
    .sort((a, b) => b.readers - a.readers)
    .slice(0, MOST_SHARED_DISCOUNTS);
}
