// Where the distribution function is flat at the level, the sample quantile flips between the two sides of the gap
// however large the sample. Lowering the level by a little over √(2·log log n) standard errors makes it converge to the
// lower side, which is VaR. This is Theorem 4.2 of Egloff and Leippold, with the estimated variance in place of a
// bound.
//
// Egloff and Leippold (2010), "Quantile estimation with adaptive importance sampling", Annals of Statistics 38(2),
// 1244–1278.
import { type Distribution, tieRange } from './distribution.js';

// Lowering the level biases VaR where there is no gap, so these thresholds trade missed gaps for false ones.

/** The law of the iterated logarithm needs a factor over 1. A larger one is surer of the side, and sees more gaps. */
const SAFETY_FACTOR = 1.4;
/** The least sample size at which log log n is over 1. */
const FEWEST_FOR_LOG_LOG = 16;
/**
 * A move of more than this share of the nearer tail would reach the end of the sample, which is then too thin to tell.
 */
const LARGEST_MOVE = 0.9;
/** A gap matters if it is over this share of the distance from the quantile back to the body of the distribution. */
const WIDE_GAP = 0.05;
/** With more scenarios than this for each distinct loss, the loss is discrete here and its gaps are real. */
const SCENARIOS_PER_ATOM = 2;
/**
 * Otherwise one large gap among a few scenarios may be chance. It takes this many neighbours to show that it is not…
 */
const FEWEST_NEIGHBOURS = 40;
/**
 * …and the gap must make up these shares of the range that the move spans, and of the range that the neighbours span.
 */
const GAP_SHARE = { ofMove: 0.8, ofNeighbours: 0.5 };

function countBetween(pooled: Distribution, lowest: number, highest: number): number {
  return pooled.countAtLeast(lowest) - pooled.countAtLeast(tieRange(highest)[1]);
}

/** How much to add to the survival probability, whose standard error is `error`; 0 if there is no gap near it. */
export function moveForGap(pooled: Distribution, survival: number, error: number): number {
  const nearerTail = Math.min(survival, 1 - survival);
  const move = SAFETY_FACTOR * Math.sqrt(2 * Math.log(Math.log(Math.max(pooled.size, FEWEST_FOR_LOG_LOG)))) * error;
  if (move > LARGEST_MOVE * nearerTail) return 0;
  const lower = pooled.quantile(survival + move);
  const upper = pooled.quantile(survival - move);
  const wide = WIDE_GAP * (upper - pooled.quantile(Math.max(0.5, 2 * survival)));
  if (upper - lower <= wide) return 0;

  let gap = 0;
  let distinctLosses = 1;
  for (let loss = upper, next = pooled.nextBelow(loss); next >= lower; loss = next, next = pooled.nextBelow(loss)) {
    gap = Math.max(gap, loss - next);
    distinctLosses++;
  }
  const isBetweenAtoms = countBetween(pooled, lower, upper) > SCENARIOS_PER_ATOM * distinctLosses;
  const lowestNeighbour = pooled.quantile(survival + nearerTail / 2);
  const highestNeighbour = pooled.quantile(survival - nearerTail / 2);
  const standsOut =
    countBetween(pooled, lowestNeighbour, highestNeighbour) >= FEWEST_NEIGHBOURS &&
    gap > GAP_SHARE.ofMove * (upper - lower) &&
    gap > GAP_SHARE.ofNeighbours * (highestNeighbour - lowestNeighbour);
  return gap > wide && (isBetweenAtoms || standsOut) ? move : 0;
}
