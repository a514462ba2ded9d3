// What an American option costs to price, for planning and for limits. The times are rough, and on one thread.
import { normalCdf } from '../../numerics/special.js';
import { degreeFor } from './boundary.js';
import { commonRule, MOST_COMMON_STEEPNESS, STEEPNESS_OF_KINK, steepnessOf } from './rules.js';
import { canExerciseEarly, hasTwoBoundaries, LEAST_TOTAL_VOLATILITY, type Term, type UnitPut } from './unit-put.js';

const NANOSECONDS = {
  european: 60,
  /** For each term of the premium's sum: to work it out, to blend one corner's level, and to read a level afresh. */
  term: 25,
  blendedLevel: 8,
  freshLevel: 250,
  /** To solve a boundary, for each square of its degree. */
  solve: 2000,
};
/** A rule for one price has about this many terms for each boundary. */
const TERMS_FOR_ONE_PRICE = 400;
/** Two boundaries are each solved in about three stages. */
const SOLVES_OF_TWO_BOUNDARIES = 6;
/** A lattice has about this many corners along each term that moves, and far more along a rate that may cross 0. */
const CORNERS = { usually: 12, nearZero: 50 };
const NEAR_ZERO = 0.01;

/** Plain numbers, by the year. */
export interface AmericanMarket {
  timeToExpiry: number;
  rate: number;
  dividendYield: number;
  volatility: number;
  /** The standard deviation of the logarithm of that at the horizon. */
  volatilityShock: number;
}

/** For each scenario, and once. The `moving` terms are those that differ by scenario. */
export function costOfAmerican(
  sign: number,
  market: AmericanMarket,
  moving: readonly Term[],
): { nanoseconds?: number; nanosecondsToPrepare?: number } {
  const { timeToExpiry, rate, dividendYield, volatility } = market;
  const put = {
    rate: (sign > 0 ? dividendYield : rate) * timeToExpiry,
    dividendYield: (sign > 0 ? rate : dividendYield) * timeToExpiry,
    volatility: Math.max(volatility * Math.sqrt(timeToExpiry), LEAST_TOTAL_VOLATILITY),
  };
  const nearZero = moving.filter((term) => term !== 'volatility' && market[term] < NEAR_ZERO).length;
  if (!canExerciseEarly(put) && !nearZero) return { nanoseconds: NANOSECONDS.european };
  const boundaries = hasTwoBoundaries(put) || nearZero === 2 ? 2 : 1;
  const toSolve = NANOSECONDS.solve * degreeFor(put, 1) ** 2 * (boundaries === 2 ? SOLVES_OF_TWO_BOUNDARIES : 1);
  const rule = commonRule(steepnessOf(put));
  const usedRule = rule && boundaries === 2 && moving.length ? commonRule(STEEPNESS_OF_KINK) : rule;
  const terms = boundaries * (usedRule?.length ?? TERMS_FOR_ONE_PRICE);
  const toPrice = NANOSECONDS.european + terms * (NANOSECONDS.term + (rule ? 0 : NANOSECONDS.freshLevel));
  // Its boundary is solved for today, and for the horizon.
  if (!moving.length) return { nanoseconds: toPrice, nanosecondsToPrepare: 2 * toSolve };
  if (!rule) return { nanoseconds: toPrice + toSolve, nanosecondsToPrepare: toSolve };
  const toBlend = terms * 2 ** moving.length * NANOSECONDS.blendedLevel;
  const ifSteep = toSolve + TERMS_FOR_ONE_PRICE * NANOSECONDS.freshLevel;
  return {
    nanoseconds: toPrice + toBlend + shareTooSteep(put, market.volatilityShock) * ifSteep,
    nanosecondsToPrepare: toSolve * CORNERS.usually ** (moving.length - nearZero) * CORNERS.nearZero ** nearZero,
  };
}

/** The share of scenarios in which a shock takes the volatility so low that the drift swamps it. */
function shareTooSteep({ rate, dividendYield, volatility }: UnitPut, shock: number): number {
  const lowest = Math.abs(rate - dividendYield) / MOST_COMMON_STEEPNESS;
  return shock > 0 ? normalCdf(Math.log(lowest / volatility) / shock + shock / 2) : 0;
}
