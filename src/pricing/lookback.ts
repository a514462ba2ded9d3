// The floating-strike lookback on discrete fixings, by simulation. A call pays the final price less the lowest fixing,
// and a put the highest fixing less the final price. The final price counts as a fixing, so neither pays less than 0.
import type { Real } from '../autodiff/real.js';
import { type BlackScholesInputs, discountFactorOf, type InnerMean } from './black-scholes.js';
import { type Fixings, logPathSampler } from './path-simulation.js';

/** The value of a call (sign 1) or a put (−1). The last of the fixings must be at expiry. */
export function simulateLookback(
  sign: number,
  { pastPrices, knownLogPrices, timesAhead }: Fixings,
  inputs: BlackScholesInputs,
  innerMean: InnerMean,
): Real {
  // The lowest price is the one with the largest −log price, so a maximum of −sign·log price serves calls and puts.
  const extremeOf = (first: Real, logPrices: Real[]): Real =>
    logPrices.reduce((extreme, logPrice) => extreme.max(sign > 0 ? logPrice.times(-1) : logPrice), first);
  const payoff = (extreme: Real, finalLogPrice: Real): Real =>
    finalLogPrice.exp().minus(extreme.times(-sign).exp()).times(sign);

  const pastExtreme = Math.max(...pastPrices.map((price) => -sign * Math.log(price)));
  const knownExtreme = extremeOf(inputs.logSpot.tape.lift(pastExtreme), knownLogPrices);
  if (!timesAhead.length) return payoff(knownExtreme, inputs.logSpot);
  const sampleLogPath = logPathSampler(inputs, timesAhead);
  const meanPayoff = innerMean(timesAhead.length, (uniforms) => {
    const logPrices = sampleLogPath(uniforms);
    return payoff(extremeOf(knownExtreme, logPrices), logPrices[timesAhead.length - 1]);
  });
  return meanPayoff.times(discountFactorOf(inputs));
}
