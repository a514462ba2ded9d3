import type { Real } from '../../../autodiff/real.js';
import type { Terms } from '../schema.js';
import { discountOf, finalLogPriceOf, probabilityAbove, signOf } from './black-scholes.js';
import type { Instrument, Market } from './instrument.js';

/** The share of the variance that an inner draw simulates. The rest is integrated out, which smooths the step. */
const SIMULATED_SHARE = 0.75;

/** The mean of log(S/K) at maturity. */
function margin(market: Market): Real {
  return finalLogPriceOf(market).mean.minus(market.strike.log());
}

export function digital({ right, maturity }: Terms<'digital'>): Instrument {
  const sign = signOf(right);
  return {
    maturity,
    settlement: maturity,
    closedForm(market) {
      const deviation = market.volatility.times(Math.sqrt(market.left));
      return probabilityAbove({ mean: margin(market).times(sign), deviation }).times(discountOf(market));
    },
    simulate(market, mean) {
      const median = margin(market).times(sign);
      const simulated = market.volatility.times(sign * Math.sqrt(SIMULATED_SHARE * market.left));
      const integrated = market.volatility.times(Math.sqrt((1 - SIMULATED_SHARE) * market.left));
      const probability = mean(1, ([uniform]) =>
        probabilityAbove({ mean: median.plus(simulated.times(uniform.inverseNormal())), deviation: integrated }),
      );
      return probability.times(discountOf(market));
    },
    step: { margin, height: (market) => discountOf(market).times(sign) },
  };
}
