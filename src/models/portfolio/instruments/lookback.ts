import type { Real } from '../../../autodiff/real.js';
import type { Terms } from '../schema.js';
import { discountOf, signOf } from './black-scholes.js';
import { logPricesOf, splitFixings } from './inner-path.js';
import type { Instrument } from './instrument.js';

/** A call pays the final price less the lowest fixing, and a put the highest fixing less the final price, if positive. */
export function lookback({ right, maturity, fixings, pastFixings }: Terms<'lookback'>): Instrument {
  const sign = signOf(right);
  // An extreme is kept as the largest of −sign·log price, which serves for the lowest and for the highest.
  const pastExtreme = Math.max(...pastFixings.map((price) => -sign * Math.log(price)));
  const extremeOf = (first: Real, logPrices: Real[]): Real =>
    logPrices.reduce((extreme, logPrice) => extreme.max(sign > 0 ? logPrice.times(-1) : logPrice), first);
  const payoff = (extreme: Real, finalLogPrice: Real): Real =>
    finalLogPrice.exp().minus(extreme.times(-sign).exp()).times(sign);
  const dates = fixings.at(-1) === maturity ? fixings : [...fixings, maturity];

  return {
    maturity,
    fixings,
    settlement: maturity,
    simulate(market, mean) {
      const { known, ahead } = splitFixings(market, dates);
      const extreme = extremeOf(market.spot.tape.lift(pastExtreme), known);
      if (!ahead.length) return payoff(extreme, market.logSpotAt(maturity));
      const logPricesFrom = logPricesOf(market, ahead);
      const meanPayoff = mean(ahead.length, (uniforms) => {
        const logPrices = logPricesFrom(uniforms);
        return payoff(extremeOf(extreme, logPrices), logPrices[ahead.length - 1]);
      });
      return meanPayoff.times(discountOf(market));
    },
  };
}
