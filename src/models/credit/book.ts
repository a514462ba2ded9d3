// The borrowers in the order in which their defaults are drawn: bucket by bucket and pool by pool, and then those whose
// defaults are twisted.
import { sum } from '../../numerics/vectors.js';
import type { Borrowers } from './borrowers.js';
import { type Bucket, bucketsOf } from './buckets.js';
import type { Copula } from './copula.js';
import type { Pool } from './pools.js';
import { isRandom } from './recovery/loss-rates.js';

/** A checked request. */
export interface Portfolio {
  borrowers: Borrowers;
  copula: Copula;
  pools: Pool[];
}

export interface Book extends Portfolio {
  buckets: Bucket[];
  /** For each borrower, its place in the order of drawing; and for each place, the borrower. */
  places: Uint32Array;
  order: Uint32Array;
  /** The place of the first twisted borrower. Each of those is a pool of its own. */
  firstTwisted: number;
  /** In the order of drawing: the intercept and the slope of each borrower's threshold. */
  thresholds: Float64Array;
  /** In the order of drawing: the high and the low part of the loss on each borrower's loans of fixed recovery. */
  amounts: Float64Array;
}

/** Under Student's copula, the buckets are tuned to a scale whose normal lies this far towards the tail. */
const TYPICAL_SCALE_NORMAL = 2;

export function typicalScale(copula: Copula): number {
  return copula.scaleAt(TYPICAL_SCALE_NORMAL);
}

/** Each of `twisted` is a pool of one borrower, who is taken out of the portfolio's own pools. */
export function arrangeBook({ borrowers, copula, pools: all }: Portfolio, twisted: readonly Pool[] = []): Book {
  const isTwisted = new Set(twisted.map(({ members }) => members[0]));
  const thinned = twisted.length
    ? all.map((pool) => ({ ...pool, members: pool.members.filter((member) => !isTwisted.has(member)) }))
    : all;
  const buckets = bucketsOf(
    thinned.filter(({ members }) => members.length),
    typicalScale(copula),
  );
  const pools = [...buckets.flatMap((bucket) => bucket.pools), ...twisted];

  const places = new Uint32Array(borrowers.count);
  const order = new Uint32Array(borrowers.count);
  const thresholds = new Float64Array(2 * borrowers.count);
  let place = 0;
  for (const { members, threshold } of pools) {
    for (const member of members) {
      thresholds.set([threshold.intercept, threshold.slope], 2 * place);
      order[place] = member;
      places[member] = place++;
    }
  }
  const firstTwisted = borrowers.count - twisted.length;
  const amounts = fixedAmounts(borrowers, places);
  return { borrowers, copula, pools, buckets, places, order, firstTwisted, thresholds, amounts };
}

function fixedAmounts({ loans, borrowerOf, count }: Borrowers, places: Uint32Array): Float64Array {
  const losses = loans.map((loan) => (isRandom(loan) ? 0 : loan.exposure * loan.lgd));
  const split = amountSplitter(losses);
  const amounts = new Float64Array(2 * count);
  losses.forEach((loss, loan) => {
    const [high, low] = split(loss);
    amounts[2 * places[borrowerOf[loan]]] += high;
    amounts[2 * places[borrowerOf[loan]] + 1] += low;
  });
  return amounts;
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
