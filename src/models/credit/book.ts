// The obligors in the order in which their defaults are drawn: bucket by bucket, and pool by pool within a bucket.
import { sum } from '../../numerics/vectors.js';
import { type Bucket, bucketsOf } from './buckets.js';
import type { Pool } from './pools.js';
import type { ObligorInput } from './schema.js';

export interface Book {
  obligors: readonly ObligorInput[];
  buckets: Bucket[];
  pools: Pool[];
  /** For each obligor of the request, its place in the order of drawing. */
  places: Uint32Array;
  /** In the order of drawing: the intercept and the slope of each obligor's threshold. */
  thresholds: Float64Array;
  /** In the order of drawing: the high and the low part of each obligor's loss on default. */
  amounts: Float64Array;
}

export function lossOnDefault({ exposure, lgd }: ObligorInput): number {
  return exposure * lgd;
}

export function arrangeBook(obligors: readonly ObligorInput[], unordered: readonly Pool[]): Book {
  const buckets = bucketsOf(unordered);
  const pools = buckets.flatMap((bucket) => bucket.pools);
  const split = amountSplitter(obligors.map(lossOnDefault));
  const places = new Uint32Array(obligors.length);
  const thresholds = new Float64Array(2 * obligors.length);
  const amounts = new Float64Array(2 * obligors.length);
  let place = 0;
  for (const { members, threshold } of pools) {
    for (const member of members) {
      thresholds.set([threshold.intercept, threshold.slope], 2 * place);
      amounts.set(split(lossOnDefault(obligors[member])), 2 * place);
      places[member] = place++;
    }
  }
  return { obligors, buckets, pools, places, thresholds, amounts };
}

/** A double has 53 bits. Two are left spare, so that the parts, which may be rounded up, still add up exactly. */
const GRID_BITS = 51;
const LEAST_EXPONENT = -1074;

/**
 * Splits an amount into two parts, on binary grids so coarse that any sum of either part is exact. A loss is then
 * rounded only once, and equal sets of amounts give the same bits in any order. VaR and CVaR depend on such ties.
 */
function amountSplitter(all: number[]): (amount: number) => [high: number, low: number] {
  const gridFor = (total: number): number => 2 ** Math.max(Math.ceil(Math.log2(total)) - GRID_BITS, LEAST_EXPONENT);
  const coarse = gridFor(sum(all));
  const fine = gridFor(coarse * all.length);
  return (amount) => {
    const high = Math.round(amount / coarse) * coarse;
    return [high, Math.round((amount - high) / fine) * fine];
  };
}
