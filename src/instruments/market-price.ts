// An option's market price stands for the volatility that gives it. That volatility is then the position's own, as if it
// had been given, so sensitivities and greeks hold it fixed, and not the price.
import { findRoot, type Sample } from '../numerics/roots.js';
import { quote, refuse } from '../problems/problem.js';
import { amount } from '../schemas/fields.js';
import type { Real } from '../autodiff/real.js';
import { MOST_VOLATILITY } from '../market/units.js';
import type { Instrument, PositionContext } from './instrument.js';

export const marketPriceField = amount
  .min(0, 'A price is at least 0. For a short position, make the quantity negative.')
  .optional()
  .describe("Its price today, for one unit of the asset and in the asset's currency. It implies `impliedVolatility`.");

interface PricedTerms {
  id: string;
  strike: number;
  price?: number;
  impliedVolatility?: number;
}

type Option = Instrument<{ strike: Real; impliedVolatility: Real | undefined }>;

/** Prices closer than this share of the strike, or of themselves, differ by rounding. */
const ROUNDING = 1e-12;
const VOLATILITY_TOLERANCE = 1e-11;
/** The search starts here, and steps away by this factor, which is squared at each step. */
const SEARCH = { start: 0.25, factor: 1.4 };

export function withImpliedVolatility<Terms extends PricedTerms>(
  terms: Terms,
  optionOf: (terms: Terms, context: PositionContext) => Option,
  context: PositionContext,
): Terms {
  const { id, price, strike } = terms;
  if (price === undefined) return terms;
  const refusePrice = (detail: string): never => refuse([...context.path, 'price'], detail);
  if (terms.impliedVolatility !== undefined) {
    refusePrice(`The position ${quote(id)} has both "price" and "impliedVolatility". Give only one of them.`);
  }
  const option = optionOf(terms, context);
  const priceAt = (volatility: number): number =>
    context.today(option.factors, (market) => {
      const { tape } = market;
      return option.closedForm!(market, {
        strike: tape.lift(strike),
        impliedVolatility: tape.lift(volatility),
      }).constant();
    });

  const rounding = ROUNDING * Math.max(strike, price);
  const lowest = priceAt(0);
  const hasTimeValue = price > lowest + rounding;
  if (option.maturity === 0 && Math.abs(price - lowest) <= rounding) return terms;
  // A price with no time value is met by many volatilities. The highest is the limit of those for prices just above it.
  const target = hasTimeValue ? price : lowest + rounding;
  const impliedVolatility = price < lowest - rounding ? undefined : rootOf((x) => priceAt(x) - target, lowest - target);
  if (impliedVolatility === undefined) {
    const [least, most] = [lowest, priceAt(MOST_VOLATILITY)].map((bound) => Number(bound.toPrecision(7)));
    return refusePrice(
      `No volatility gives ${quote(id)} the price ${price}: it is worth ${least} with none, and ${most} at ${100 * MOST_VOLATILITY}%. Give the price for one unit of the asset, before any "multiplier", and check the spot, the rates and "dividendYield". Or give "impliedVolatility" in its place.`,
    );
  }
  if (!hasTimeValue) {
    context.warn(
      'no-time-value',
      `The price ${price} of ${quote(id)} has no time value, so it does not fix a volatility. The highest that gives it, ${impliedVolatility.toPrecision(3)}, is used. Give "impliedVolatility" in its place to choose one.`,
    );
  }
  return { ...terms, impliedVolatility };
}

/** Of an excess that rises with the volatility, from `atZero` < 0. Undefined if it is never 0. */
function rootOf(excessAt: (volatility: number) => number, atZero: number): number | undefined {
  const sampleAt = (x: number): Sample => ({ x, value: excessAt(x) });
  let near = sampleAt(SEARCH.start);
  for (let factor = SEARCH.factor; near.x < MOST_VOLATILITY; factor *= factor) {
    const next = near.value < 0 ? Math.min(near.x * factor, MOST_VOLATILITY) : near.x / factor;
    const far = next < VOLATILITY_TOLERANCE ? { x: 0, value: atZero } : sampleAt(next);
    if (far.value < 0 !== near.value < 0) return findRoot(excessAt, near, far, VOLATILITY_TOLERANCE);
    near = far;
  }
  return undefined;
}
