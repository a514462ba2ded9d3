// What the instruments share: the risk-neutral lognormal price.
import { BLOCK } from '../../../numerics/block.js';
import type { Real } from '../../../autodiff/real.js';
import { kernels } from '../../../autodiff/row-kernels.js';
import type { Market } from './instrument.js';

/** Stands in for a standard deviation of 0 as a divisor. */
const TINY = 1e-100;

export function signOf(right: 'call' | 'put'): number {
  return right === 'call' ? 1 : -1;
}

export function discountOf({ rate, left }: Market): Real {
  return rate.times(-left).exp();
}

export function forwardOf({ spot, rate, dividendYield, left }: Market): Real {
  return spot.times(rate.minus(dividendYield).times(left).exp());
}

/** r − q − σ²/2 */
export function logDriftOf({ rate, dividendYield, volatility }: Market): Real {
  return rate.minus(dividendYield).plusScaled(volatility.squared(), -0.5);
}

/** The distribution of a logarithm. */
export interface Normal {
  mean: Real;
  deviation: Real;
}

export function finalLogPriceOf(market: Market): Normal {
  return {
    mean: market.logSpotAt(market.time).plusScaled(logDriftOf(market), market.left),
    deviation: market.volatility.times(Math.sqrt(market.left)),
  };
}

/** The probability that it is above 0. */
export function probabilityAbove({ mean, deviation }: Normal): Real {
  if (!deviation.row && deviation.scalar === 0) return mean.isAbove(0);
  return mean.over(deviation.plus(TINY)).normalCdf();
}

export function intrinsic(sign: number, price: Real, strike: Real): Real {
  return (sign > 0 ? price.minus(strike) : strike.minus(price)).max(0);
}

/**
 * Black's formula: the mean of `intrinsic` for a lognormal price with mean `forward` whose logarithm has the standard
 * deviation `deviation`. Its kernel gives the derivatives too, because their terms in φ cancel only on paper as that nears 0.
 */
export function black(sign: number, forward: Real, strike: Real, deviation: Real): Real {
  const { tape } = forward;
  const [value, byForward, byStrike, byDeviation] = [tape.newRow(), tape.newRow(), tape.newRow(), tape.newRow()];
  const isScalar = !(forward.row || strike.row || deviation.row);
  kernels.black(
    value.byteOffset,
    byForward.byteOffset,
    byStrike.byteOffset,
    deviation.isActive ? byDeviation.byteOffset : 0,
    forward.values().byteOffset,
    strike.values().byteOffset,
    deviation.values().byteOffset,
    sign,
    isScalar ? 2 : BLOCK,
  );
  const read = (row: Float64Array): Real => tape.lift(isScalar ? row[0] : row);
  return read(value)
    .dependsOn(forward, read(byForward))
    .dependsOn(strike, read(byStrike))
    .dependsOn(deviation, read(byDeviation));
}
