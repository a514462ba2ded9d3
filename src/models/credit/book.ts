// The obligors in the order in which their defaults are drawn: bucket by bucket, and kind by kind within a bucket.
import { sum } from '../../numerics/vectors.js';
import { type Bucket, bucketsOf } from './buckets.js';
import type { Kind } from './kinds.js';
import type { ObligorInput } from './schema.js';

export interface Book {
  obligors: readonly ObligorInput[];
  buckets: Bucket[];
  kinds: Kind[];
  /** For each obligor of the request, its place in the order of drawing. */
  places: Uint32Array;
  /** In the order of drawing: the intercept and the slope of each obligor's t. */
  lines: Float64Array;
  /** In the order of drawing: the high and the low part of each obligor's loss on default. */
  amounts: Float64Array;
}

export function lossOnDefault({ exposure, lgd }: ObligorInput): number {
  return exposure * lgd;
}

export function arrangeBook(obligors: readonly ObligorInput[], unordered: readonly Kind[]): Book {
  const buckets = bucketsOf(unordered);
  const kinds = buckets.flatMap((bucket) => bucket.kinds);
  const split = amountSplitter(obligors.map(lossOnDefault));
  const places = new Uint32Array(obligors.length);
  const lines = new Float64Array(2 * obligors.length);
  const amounts = new Float64Array(2 * obligors.length);
  let place = 0;
  for (const { members, intercept, slope } of kinds) {
    for (const member of members) {
      lines.set([intercept, slope], 2 * place);
      amounts.set(split(lossOnDefault(obligors[member])), 2 * place);
      places[member] = place++;
    }
  }
  return { obligors, buckets, kinds, places, lines, amounts };
}

/**
 * Splits an amount into two parts, on binary grids so coarse that any sum of either part is exact. A loss is then
 * rounded only once, and equal sets of amounts give the same bits in any order.
 */
function amountSplitter(all: number[]): (amount: number) => [high: number, low: number] {
  const gridFor = (total: number): number => 2 ** Math.max(Math.ceil(Math.log2(total)) - 51, -1074);
  const coarse = gridFor(sum(all));
  const fine = gridFor(coarse * all.length);
  return (amount) => {
    const high = Math.round(amount / coarse) * coarse;
    return [high, Math.round((amount - high) / fine) * fine];
  };
}
