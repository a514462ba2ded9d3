// Whose defaults are worth twisting. The tail of a granular book comes from its factors, and thinning is much quicker
// than drawing name by name. So a borrower is twisted only if the luck of its own default matters beside the factors.
//
// The best distribution to draw from weighs a loss L by about exp(θ·L), where θ is the tail's normal score over the
// spread of L. Leaving a borrower that loses c untwisted then multiplies the second moment of the estimate by 1 plus
//   its score  p·(1 − p)·(m − 1)²/(1 + (m − 1)·p)²,  m = exp(θ·c).
import { descendingOrder } from '../../../numerics/sorting.js';
import { normalCdf } from '../../../numerics/special.js';
import { clamp, sum } from '../../../numerics/vectors.js';
import type { Portfolio } from '../book.js';
import type { Pool } from '../pools.js';
import type { TailLine } from './tail-line.js';

/** Each name takes a few nanoseconds of every scenario, and a row of the second pass's buffer. */
export const MOST_NAMES = 512;
/**
 * A twist about doubles the time of a small book, so it is used where it may cut the variance by a factor of e. Then
 * it takes in names until those that are left add a tenth.
 */
const TOTAL_SCORE = { worthTwisting: 1, leftOut: 0.1 };
/** Keeps m² finite. */
const LARGEST_EXPONENT = 300;

/** A pool of one for each borrower to twist, the largest first. `score` is the normal score of the farthest tail. */
export function namesToTwist({ borrowers, pools }: Portfolio, line: TailLine, score: number): Pool[] {
  const poolOf = new Array<Pool>(borrowers.count);
  const probabilities = new Float64Array(borrowers.count);
  const thresholdOf = line.thresholdsAt(score);
  for (const pool of pools) {
    // A name may default far from the line, or be sure to on it and not beside it.
    const p = pool.isCertain ? 0 : clamp(normalCdf(thresholdOf(pool)), Math.min(pool.pd, 0.5), 0.5);
    for (const member of pool.members) [poolOf[member], probabilities[member]] = [pool, p];
  }
  const sizes = borrowers.largestLosses.map((size, borrower) => (probabilities[borrower] > 0 ? size : 0));
  const bySize = descendingOrder(sizes);

  let variance = line.slope ** 2;
  for (const borrower of bySize.subarray(MOST_NAMES)) variance += probabilities[borrower] * sizes[borrower] ** 2;
  const theta = score / Math.sqrt(variance);
  const candidates = [...bySize.subarray(0, MOST_NAMES)].filter((borrower) => sizes[borrower] > 0);
  const scores = candidates.map((borrower) => {
    const p = probabilities[borrower];
    const rise = Math.expm1(Math.min(theta * sizes[borrower], LARGEST_EXPONENT));
    return p * (1 - p) * (rise / (1 + rise * p)) ** 2;
  });
  if (sum(scores) < TOTAL_SCORE.worthTwisting) return [];

  let count = candidates.length;
  for (let leftOut = scores[count - 1]; leftOut < TOTAL_SCORE.leftOut; leftOut += scores[count - 1]) count--;
  return candidates.slice(0, count).map((borrower) => ({ ...poolOf[borrower], members: [borrower] }));
}
