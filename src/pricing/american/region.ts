// The prices and times at which a put is exercised.
import { findRoot } from '../../numerics/roots.js';
import { type Boundary, solveBoundary } from './boundary.js';
import { decayRateOf, hasTwoBoundaries, type UnitPut } from './unit-put.js';

/** A boundary has settled on that of the perpetual put when λ times the time to expiry is this. e^(−14) is 8e-7. */
const DECAYS_TO_SETTLE = 14;
/** Two boundaries close in on each other by about this many σ√u at most, where u is the time to expiry. */
const FASTEST_CLOSING = 8;
/** In √u: each try at two boundaries goes this far past where they seem to meet, and at most this far past the last. */
const REACH = { pastMeeting: 1.05, most: 3 };
/** Two or three are usual. Only boundaries that have all but stopped, or fallen to nothing, use them all. */
const MOST_STAGES = 24;

export interface ExerciseRegion {
  /** It is exercised at this boundary and below it. */
  upper: Boundary;
  /** And at this one and above it. Left out if there is none. */
  lower?: Boundary;
  /** The greatest time to expiry at which it is exercised at any price: where two boundaries meet, or else 1. */
  opensAt: number;
}

/** For a put that can be exercised early. */
export function solveRegion(put: UnitPut): ExerciseRegion {
  const decayRate = decayRateOf(put);
  const settledAt = decayRate > DECAYS_TO_SETTLE ? DECAYS_TO_SETTLE / decayRate : 1;
  const region = hasTwoBoundaries(put) ? solveTwoBoundaries(put, settledAt) : solveOneBoundary(put, settledAt);
  if (!region) throw new RangeError(`No exercise boundary was found for the put ${JSON.stringify(put)}.`);
  return region;
}

function solveOneBoundary(put: UnitPut, settledAt: number): ExerciseRegion | undefined {
  const upper = solveBoundary(put, 'upper', settledAt);
  return upper && { upper, opensAt: 1 };
}

/**
 * Soon after the two meet, the upper one's equation has no solution. So they are followed in stages until they meet or
 * settle, and a stage that went too far is halved.
 */
function solveTwoBoundaries(put: UnitPut, settledAt: number): ExerciseRegion | undefined {
  const widthAtExpiry = Math.log(put.dividendYield / put.rate);
  let soFar: ExerciseRegion | undefined;
  let span = Math.min((widthAtExpiry / (FASTEST_CLOSING * put.volatility)) ** 2, settledAt);
  for (let stage = 0; stage < MOST_STAGES; stage++) {
    const upper = solveBoundary(put, 'upper', span);
    const lower = upper && solveBoundary(put, 'lower', span);
    if (!upper || !lower) {
      span = (span + (soFar?.upper.span ?? 0)) / 2;
      continue;
    }
    const widthAt = (timeToExpiry: number): number => upper.levelAt(timeToExpiry) - lower.levelAt(timeToExpiry);
    const width = widthAt(span);
    if (width <= 0) {
      const opensAt = findRoot(widthAt, { x: 0, value: widthAtExpiry }, { x: span, value: width }, 1e-12 * span);
      return { upper, lower, opensAt };
    }
    soFar = { upper, lower, opensAt: 1 };
    if (span === settledAt) break;
    // The width is close to a straight line in √u.
    const closingRate = Math.max(2 * (widthAt(span / 4) - width), 0);
    const reach = Math.min(REACH.pastMeeting * (1 + width / closingRate), REACH.most);
    span = Math.min(span * reach ** 2, settledAt);
  }
  return soFar;
}
