import type { Terms } from '../schema.js';
import { black, discountOf, finalLogPriceOf, forwardOf, intrinsic, signOf } from './black-scholes.js';
import type { Instrument } from './instrument.js';
import { intrinsicSampler } from './slices.js';

export function european({ right, maturity }: Pick<Terms<'european'>, 'right' | 'maturity'>): Instrument {
  const sign = signOf(right);
  return {
    maturity,
    settlement: maturity,
    closedForm(market) {
      const { spot, strike, volatility, left } = market;
      if (left === 0) return intrinsic(sign, spot, strike);
      return black(sign, forwardOf(market), strike, volatility.times(Math.sqrt(left))).times(discountOf(market));
    },
    simulate(market, mean) {
      const sample = intrinsicSampler(sign, finalLogPriceOf(market), market.strike);
      return mean(1, ([uniform]) => sample(uniform)).times(discountOf(market));
    },
  };
}
