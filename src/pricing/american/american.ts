// The value of an American option under Black and Scholes, with its derivatives. A call is priced as a put, by the symmetry
// of McDonald and Schroder (1998): swap the spot with the strike, and the rate with the yield.
import type { Real } from '../../autodiff/real.js';
import { BLOCK } from '../../numerics/block.js';
import { withScratch } from '../../numerics/scratch.js';
import { range } from '../../numerics/vectors.js';
import { black, intrinsic } from '../black.js';
import { type BlackScholesInputs, discountFactorOf, forwardOf, totalVolatilityOf } from '../black-scholes.js';
import { latticeOver } from './lattice.js';
import { BY_LOG_PRICE, PremiumKernel, type PremiumSum } from './premium.js';
import { type PutPricing, solvedPut } from './solved-put.js';
import {
  canExerciseEarly,
  LEAST_TOTAL_VOLATILITY,
  MOST_TOTAL_VOLATILITY,
  TERMS,
  type Term,
  type UnitPut,
} from './unit-put.js';

/** As a share of the strike. Few prices err by more, as the "americans" study of `npm run validate` shows. */
export const USUAL_ERROR = 5e-7;

/** A unit put and its log price, in each scenario. */
type UnitPuts = Record<Term | 'logPrice', Real>;

/** `sign` is 1 for a call, and −1 for a put. */
export function americanValue(sign: number, inputs: BlackScholesInputs, strike: Real): Real {
  const { timeToExpiry, spot, logSpot, rate, dividendYield } = inputs;
  const payoff = intrinsic(sign, spot, strike);
  if (timeToExpiry === 0) return payoff;
  const totalVolatility = totalVolatilityOf(inputs);
  const european = black(sign, forwardOf(inputs), strike, totalVolatility).times(discountFactorOf(inputs));
  const isCall = sign > 0;
  const { premium, isExercised } = earlyExercise({
    logPrice: strike.log().minus(logSpot).times(sign),
    rate: (isCall ? dividendYield : rate).times(timeToExpiry),
    dividendYield: (isCall ? rate : dividendYield).times(timeToExpiry),
    volatility: totalVolatility.max(LEAST_TOTAL_VOLATILITY).min(MOST_TOTAL_VOLATILITY),
  });
  const ifHeld = european.plus(premium.times(isCall ? spot : strike));
  // Just outside the boundary, the error of the premium is more than the option's time value.
  return isExercised.choose(payoff, ifHeld.max(payoff));
}

/** `isExercised` is 1 where the put is exercised at once, and the premium is then left at 0. */
function earlyExercise(puts: UnitPuts): { premium: Real; isExercised: Real } {
  const { tape } = puts.logPrice;
  const isConstant = Object.values(puts).every(({ value }) => typeof value === 'number');
  const rows = range(BY_LOG_PRICE + 1).map(() => tape.rowOf(0));
  const exercised = tape.rowOf(0);
  const [logPrices, rates, yields, volatilities] = (['logPrice', ...TERMS] as const).map((name) => puts[name].values());
  const pricingOf = pricerOf(TERMS.filter((term) => typeof puts[term].value !== 'number'));

  withScratch((scratch) => {
    const kernel = new PremiumKernel(scratch);
    let loaded: PremiumSum | undefined;
    for (let s = 0; s < (isConstant ? 1 : BLOCK); s++) {
      const put = { rate: rates[s], dividendYield: yields[s], volatility: volatilities[s] };
      const pricing = canExerciseEarly(put) && pricingOf(put);
      if (!pricing) continue;
      exercised[s] = Number(pricing.isExercisedAt(logPrices[s]));
      if (exercised[s]) continue;
      const sum = pricing.premiumSumAt(logPrices[s]);
      if (sum !== loaded) kernel.load((loaded = sum));
      const withDerivatives = kernel.at(put, logPrices[s]);
      for (let i = 0; i < rows.length; i++) rows[i][s] = withDerivatives[i];
    }
  });

  const read = (row: Float64Array): Real => tape.lift(isConstant ? row[0] : row);
  const premium = read(rows[0]).dependsOn(puts.logPrice, read(rows[BY_LOG_PRICE]));
  TERMS.forEach((term, i) => premium.dependsOn(puts[term], read(rows[1 + i])));
  return { premium, isExercised: read(exercised) };
}

function pricerOf(moving: readonly Term[]): (put: UnitPut) => PutPricing | undefined {
  if (moving.length) return latticeOver(moving);
  let solved: PutPricing | undefined;
  return (put) => (solved ??= solvedPut(put));
}
