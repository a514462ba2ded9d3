// What an American option costs to price, for planning and for limits. The times are CPU times on one core of an AMD EPYC.
import { degreeFor } from './boundary.js';
import { commonRule, steepnessOf } from './rules.js';
import { canExerciseEarly, hasTwoBoundaries, LEAST_TOTAL_VOLATILITY } from './unit-put.js';

const NANOSECONDS = {
  european: 60,
  /** For each term of the premium's sum: to work it out, to blend one corner's level, and to read a level afresh. */
  term: 20,
  blendedLevel: 8,
  freshLevel: 250,
  /** To solve a boundary, for each square of its degree. */
  solve: 1200,
};
/** A rule for one price has about this many terms for each boundary. */
const TERMS_FOR_ONE_PRICE = 400;
/** Two boundaries are each solved in about three stages. */
const SOLVES_OF_TWO_BOUNDARIES = 6;
/** A lattice has about this many corners along each term that moves. */
const CORNERS_ALONG_TERM = 12;

interface PlainTerms {
  timeToExpiry: number;
  rate: number;
  dividendYield: number;
  volatility: number;
}

/** For each scenario, and once. `moving` counts those of its rate, yield and volatility that differ by scenario. */
export function costOfAmerican(
  sign: number,
  { timeToExpiry, rate, dividendYield, volatility }: PlainTerms,
  moving: number,
): { nanoseconds?: number; nanosecondsToPrepare?: number } {
  const put = {
    rate: (sign > 0 ? dividendYield : rate) * timeToExpiry,
    dividendYield: (sign > 0 ? rate : dividendYield) * timeToExpiry,
    volatility: Math.max(volatility * Math.sqrt(timeToExpiry), LEAST_TOTAL_VOLATILITY),
  };
  if (!canExerciseEarly(put)) return { nanoseconds: NANOSECONDS.european };
  const boundaries = hasTwoBoundaries(put) ? 2 : 1;
  const toSolve = NANOSECONDS.solve * degreeFor(put, 1) ** 2 * (boundaries === 2 ? SOLVES_OF_TWO_BOUNDARIES : 1);
  const rule = commonRule(steepnessOf(put));
  const terms = boundaries * (rule?.length ?? TERMS_FOR_ONE_PRICE);
  const toPrice = NANOSECONDS.european + terms * (NANOSECONDS.term + (rule ? 0 : NANOSECONDS.freshLevel));
  // Its boundary is solved for today, and for the horizon.
  if (!moving) return { nanoseconds: toPrice, nanosecondsToPrepare: 2 * toSolve };
  if (!rule || boundaries === 2) return { nanoseconds: toPrice + toSolve, nanosecondsToPrepare: toSolve };
  return {
    nanoseconds: toPrice + terms * 2 ** moving * NANOSECONDS.blendedLevel,
    nanosecondsToPrepare: toSolve * CORNERS_ALONG_TERM ** moving,
  };
}
