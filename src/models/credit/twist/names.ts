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
 * A large book pays for a twist on top of its thinning, so it gets one where that may cut the variance by a factor of e,
 * and for as many names as leave a half. A book that fits is twisted whole, in place of thinning. That pays at a much
 * lower score: Sobol points take out the factors' own noise, which leaves the defaults' as most of the error.
 */
const TOTAL_SCORE = { largeBook: 1, leftOut: 0.5, wholeBook: 0.05 };
/** Keeps m² finite. */
const LARGEST_EXPONENT = 300;
/** Of the central difference along the line. */
const STEP = 0.1;

/** A pool of one for each borrower to twist, the largest first. `score` is the normal score of the farthest tail. */
export function namesToTwist({ borrowers, pools }: Portfolio, line: TailLine, score: number): Pool[] {
  const poolOf = new Array<Pool>(borrowers.count);
  const probabilities = new Float64Array(borrowers.count);
  /** How fast each borrower's mean loss rises along the line. */
  const slopes = new Float64Array(borrowers.count);
  const thresholds = [score - STEP, score + STEP].map(line.thresholdsAt);
  for (const pool of pools) {
    const [before, after] = thresholds.map((thresholdOf) => normalCdf(thresholdOf(pool)));
    // A name may default far from the line, or be sure to on it and not beside it.
    const p = pool.isCertain ? 0 : clamp((before + after) / 2, Math.min(pool.pd, 0.5), 0.5);
    for (const member of pool.members) {
      poolOf[member] = pool;
      probabilities[member] = p;
      slopes[member] = (borrowers.meanLosses[member] * (after - before)) / (2 * STEP);
    }
  }
  const sizes = borrowers.largestLosses.map((size, borrower) => (probabilities[borrower] > 0 ? size : 0));
  const bySize = descendingOrder(sizes);
  const candidates = [...bySize.subarray(0, MOST_NAMES)].filter((borrower) => sizes[borrower] > 0);
  const others = [...bySize.subarray(MOST_NAMES)];
  const othersSlope = sum(others.map((borrower) => slopes[borrower]));
  const othersVariance = sum(others.map((borrower) => probabilities[borrower] * sizes[borrower] ** 2));

  /** The total score of the candidates from this one on, in the book without those before it. */
  function scoreFrom(first: number): number {
    const rest = candidates.slice(first);
    const slope = othersSlope + sum(rest.map((borrower) => slopes[borrower]));
    const theta = score / Math.sqrt(slope ** 2 + othersVariance);
    return sum(
      rest.map((borrower) => {
        const p = probabilities[borrower];
        const rise = Math.expm1(Math.min(theta * sizes[borrower], LARGEST_EXPONENT));
        return p * (1 - p) * (rise / (1 + rise * p)) ** 2;
      }),
    );
  }
  const fits = others.every((borrower) => sizes[borrower] === 0);
  if (scoreFrom(0) < (fits ? TOTAL_SCORE.wholeBook : TOTAL_SCORE.largeBook)) return [];
  // Huge names may make up only part of the tail, so the rest must be granular by its own measure and not by theirs.
  let count = fits ? candidates.length : 1;
  while (scoreFrom(count) >= TOTAL_SCORE.leftOut) count++;
  return candidates.slice(0, count).map((borrower) => ({ ...poolOf[borrower], members: [borrower] }));
}
