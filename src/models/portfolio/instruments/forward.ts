import type { Terms } from '../schema.js';
import { discountOf, finalLogPriceOf, forwardOf } from './black-scholes.js';
import type { Instrument } from './instrument.js';

export function forward({ maturity }: Terms<'forward'>): Instrument {
  return {
    maturity,
    closedForm: (market) => forwardOf(market).minus(market.strike).times(discountOf(market)),
    simulate(market, mean) {
      const logPrice = finalLogPriceOf(market);
      const meanPrice = mean(1, ([uniform]) =>
        logPrice.mean.plus(logPrice.deviation.times(uniform.inverseNormal())).exp(),
      );
      return meanPrice.minus(market.strike).times(discountOf(market));
    },
  };
}
