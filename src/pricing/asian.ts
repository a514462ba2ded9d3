// Kemna and Vorst (1990), "A pricing method for options based on average asset values", Journal of Banking and Finance
// 14, 113–129, for discrete fixings. The geometric average G of n fixings, of which m are still t₁ ≤ … ≤ tₘ years ahead,
// is lognormal, so Black's formula prices it:
//   E[log G] = (Σ known log prices + m·log S + (r − q − σ²/2)·Σ tᵢ)/n,  Var[log G] = σ²·Σᵢ Σⱼ min(tᵢ, tⱼ)/n².
// The arithmetic average has no formula. It is simulated, with the geometric option as a control variate.
import { type Real, sumOf } from '../autodiff/real.js';
import { sum } from '../numerics/vectors.js';
import { black, intrinsic } from './black.js';
import { type BlackScholesInputs, discountFactorOf, type InnerMean, logDriftOf } from './black-scholes.js';
import { type Fixings, logPathSampler } from './path-simulation.js';
import { intrinsicSampler } from './tail-sampling.js';

/** Black's formula needs a positive strike, so the control's is at least this share of the option's own. */
const LEAST_CONTROL_STRIKE = 1e-9;

export interface AsianOption {
  /** 1 for a call, −1 for a put. */
  sign: number;
  strike: Real;
  fixings: Fixings;
}

function countOf({ pastPrices, knownLogPrices, timesAhead }: Fixings): number {
  return pastPrices.length + knownLogPrices.length + timesAhead.length;
}

function sumOfKnownLogs({ strike, fixings }: AsianOption): Real {
  return sumOf(strike.tape.lift(sum(fixings.pastPrices.map(Math.log))), fixings.knownLogPrices);
}

function meanGeometricPayoff(option: AsianOption, inputs: BlackScholesInputs): Real {
  const { timesAhead } = option.fixings;
  const count = countOf(option.fixings);
  const mean = sumOfKnownLogs(option)
    .plusScaled(inputs.logSpot, timesAhead.length)
    .plusScaled(logDriftOf(inputs), sum(timesAhead))
    .over(count);
  // The i-th time, counted from 0, is the earlier one in 2(m − i) − 1 of the pairs.
  const sumOfMinima = sum(timesAhead.map((time, i) => time * (2 * (timesAhead.length - i) - 1)));
  const standardDeviation = inputs.volatility.times(Math.sqrt(sumOfMinima) / count);
  const forward = mean.plusScaled(standardDeviation.squared(), 0.5).exp();
  return black(option.sign, forward, option.strike, standardDeviation);
}

export function geometricAsian(option: AsianOption, inputs: BlackScholesInputs): Real {
  return meanGeometricPayoff(option, inputs).times(discountFactorOf(inputs));
}

/**
 * A bridge's first normal z moves the log price at each time t by σ·z·t/√tₘ. So given the other normals, log G is normal
 * in z, and z is drawn only from the values that leave the option in the money.
 */
export function simulateGeometricAsian(option: AsianOption, inputs: BlackScholesInputs, innerMean: InnerMean): Real {
  const { sign, strike, fixings } = option;
  const { timesAhead } = fixings;
  if (!timesAhead.length) return geometricAsian(option, inputs);
  const count = countOf(fixings);
  const knownLogs = sumOfKnownLogs(option);
  const sampleLogPath = logPathSampler(inputs, timesAhead);
  const uniformOfZero = strike.tape.lift(0.5);
  const lastTime = timesAhead[timesAhead.length - 1];
  const standardDeviation = inputs.volatility.times(sum(timesAhead) / Math.sqrt(lastTime) / count);
  const meanPayoff = innerMean(timesAhead.length, ([first, ...others]) => {
    const mean = sumOf(knownLogs, sampleLogPath([uniformOfZero, ...others])).over(count);
    return intrinsicSampler(sign, { mean, standardDeviation }, strike)(first);
  });
  return meanPayoff.times(discountFactorOf(inputs));
}

/** It is m/n of an option on the average of the m fixings ahead, struck at (n·K − Σ known prices)/m. */
export function simulateArithmeticAsian(option: AsianOption, inputs: BlackScholesInputs, innerMean: InnerMean): Real {
  const { sign, strike, fixings } = option;
  const { pastPrices, knownLogPrices, timesAhead } = fixings;
  const count = countOf(fixings);
  const remaining = timesAhead.length;
  const zero = strike.tape.lift(0);
  const pricesOf = (logPrices: Real[]): Real[] => logPrices.map((logPrice) => logPrice.exp());
  const knownSum = sumOf(zero.plus(sum(pastPrices)), pricesOf(knownLogPrices));
  if (!remaining) return intrinsic(sign, knownSum.over(count), strike).times(discountFactorOf(inputs));

  // It is negative once the fixings so far are enough to put a call in the money.
  const remainingStrike = strike.times(count).minus(knownSum).over(remaining);
  const controlStrike = remainingStrike.max(strike.times(LEAST_CONTROL_STRIKE));
  const sampleLogPath = logPathSampler(inputs, timesAhead);
  const excessOverControl = innerMean(remaining, (uniforms) => {
    const logPrices = sampleLogPath(uniforms);
    const arithmetic = sumOf(zero, pricesOf(logPrices)).over(remaining);
    const geometric = sumOf(zero, logPrices).over(remaining).exp();
    return intrinsic(sign, arithmetic, remainingStrike).minus(intrinsic(sign, geometric, controlStrike));
  });
  const control = { sign, strike: controlStrike, fixings: { pastPrices: [], knownLogPrices: [], timesAhead } };
  const meanPayoff = excessOverControl.plus(meanGeometricPayoff(control, inputs));
  return meanPayoff.times(discountFactorOf(inputs).times(remaining / count));
}
