// The risk-neutral price of Black and Scholes (1973), "The pricing of options and corporate liabilities", Journal of
// Political Economy 81, 637–654, with a dividend yield q. After t years, log S(t) is normal, with the mean
// log S + (r − q − σ²/2)·t and the standard deviation σ√t.
import type { Real } from '../autodiff/real.js';

/** Added to a divisor that may be 0. It is far too small to change any other. */
export const TINY = 1e-100;

export interface BlackScholesInputs {
  /** In years. */
  timeToExpiry: number;
  spot: Real;
  logSpot: Real;
  /** The zero rate to expiry, continuously compounded. */
  rate: Real;
  dividendYield: Real;
  volatility: Real;
}

/** A normal distribution: here always that of a logarithm. */
export interface Normal {
  mean: Real;
  standardDeviation: Real;
}

/** The mean of `sample` over the draws of an inner simulation. Each draw is `dimension` independent uniforms. */
export type InnerMean = (dimension: number, sample: (uniforms: Real[]) => Real) => Real;

/** e^(−rT) */
export function discountFactorOf({ rate, timeToExpiry }: BlackScholesInputs): Real {
  return rate.times(-timeToExpiry).exp();
}

/** S·e^((r − q)T) */
export function forwardOf({ spot, rate, dividendYield, timeToExpiry }: BlackScholesInputs): Real {
  return spot.times(rate.minus(dividendYield).times(timeToExpiry).exp());
}

/** r − q − σ²/2 */
export function logDriftOf({ rate, dividendYield, volatility }: BlackScholesInputs): Real {
  return rate.minus(dividendYield).plusScaled(volatility.squared(), -0.5);
}

/** σ√T */
export function totalVolatilityOf({ volatility, timeToExpiry }: BlackScholesInputs): Real {
  return volatility.times(Math.sqrt(timeToExpiry));
}

/** The mean of log S at expiry. */
export function meanLogPriceOf(inputs: BlackScholesInputs): Real {
  return inputs.logSpot.plusScaled(logDriftOf(inputs), inputs.timeToExpiry);
}

export function logPriceAtExpiry(inputs: BlackScholesInputs): Normal {
  return { mean: meanLogPriceOf(inputs), standardDeviation: totalVolatilityOf(inputs) };
}

/** The value under which the normal lies with this probability. */
export function quantileOf({ mean, standardDeviation }: Normal, probability: Real): Real {
  return mean.plus(standardDeviation.times(probability.inverseNormal()));
}

/** Φ(mean / standard deviation) */
export function probabilityAboveZero({ mean, standardDeviation }: Normal): Real {
  if (standardDeviation.value === 0) return mean.isAbove(0);
  return mean.over(standardDeviation.plus(TINY)).normalCdf();
}
