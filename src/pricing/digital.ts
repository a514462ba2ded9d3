// The cash-or-nothing option of Reiner and Rubinstein (1991), "Unscrambling the binary code", Risk 4(9), 75–83. With
// φ = 1 for a call and −1 for a put, one that pays 1 is worth
//   e^(−rT)·Φ(φ·d₂),  where d₂ = (log(S/K) + (r − q − σ²/2)·T)/(σ√T).
import type { Real } from '../autodiff/real.js';
import {
  type BlackScholesInputs,
  discountFactorOf,
  type InnerMean,
  meanLogPriceOf,
  probabilityAboveZero,
  quantileOf,
  totalVolatilityOf,
} from './black-scholes.js';

/**
 * The share of the variance that an inner draw simulates. The rest is integrated out, which turns the payoff's step into
 * a slope that has a pathwise derivative. Any share under 1 is unbiased; nearer to 1, that derivative is noisier.
 */
const SIMULATED_SHARE = 0.75;

/** The numerator of d₂: the mean of log(S/K) at expiry. */
export function meanLogMoneyness(inputs: BlackScholesInputs, strike: Real): Real {
  return meanLogPriceOf(inputs).minus(strike.log());
}

export function digitalValue(sign: number, inputs: BlackScholesInputs, strike: Real): Real {
  const standardDeviation = totalVolatilityOf(inputs);
  const mean = meanLogMoneyness(inputs, strike).times(sign);
  return probabilityAboveZero({ mean, standardDeviation }).times(discountFactorOf(inputs));
}

export function simulateDigital(sign: number, inputs: BlackScholesInputs, strike: Real, innerMean: InnerMean): Real {
  const { volatility, timeToExpiry } = inputs;
  const simulated = {
    mean: meanLogMoneyness(inputs, strike).times(sign),
    standardDeviation: volatility.times(sign * Math.sqrt(SIMULATED_SHARE * timeToExpiry)),
  };
  const integrated = volatility.times(Math.sqrt((1 - SIMULATED_SHARE) * timeToExpiry));
  const probability = innerMean(1, ([uniform]) =>
    probabilityAboveZero({ mean: quantileOf(simulated, uniform), standardDeviation: integrated }),
  );
  return probability.times(discountFactorOf(inputs));
}
