// The inner simulation of a barrier that has not been hit. Only the final price is drawn. Given that, the hit is a
// probability, and so the payoff has no jump.
import type { Real } from '../../../autodiff/real.js';
import type { BarrierTerms } from './barrier-formula.js';
import { discountOf, finalLogPriceOf, intrinsic, logDriftOf } from './black-scholes.js';
import type { InnerMean, Market } from './instrument.js';
import { type Slice, Tail } from './slices.js';

/**
 * The probability that a Brownian bridge of this variance reaches a barrier, from its distances to it at both ends.
 * A distance past the barrier is negative.
 */
export function hitProbability(start: Real, end: Real, variance: Real): Real {
  return start.max(0).times(end.max(0)).over(variance.plus(1e-100).times(-0.5)).exp();
}

export function simulateBarrier(
  { phi, eta, knocksIn, level, rebate }: BarrierTerms,
  market: Market,
  mean: InnerMean,
): Real {
  const { left, rate, strike, volatility } = market;
  const [zero, one, life] = [0, 1, left].map((value) => strike.tape.lift(value));
  const [start, logDrift, discount] = [market.logSpotAt(market.time), logDriftOf(market), discountOf(market)];
  const distanceOf = (logPrice: Real): Real => logPrice.minus(Math.log(level)).times(eta);
  const [distance, variance] = [distanceOf(start), volatility.squared()];
  const hitBy = (time: Real, logPrice: Real): Real =>
    hitProbability(distance, distanceOf(logPrice), variance.times(time));

  // The barrier cuts the prices that pay in two: those on the spot's side of it, and those that cannot be reached without a hit.
  const tail = new Tail(phi, finalLogPriceOf(market));
  const [atLevel, atStrike] = [tail.past(Math.log(level)), tail.past(strike.log())];
  const cut = phi * (level - strike.scalar) > 0 ? atLevel : atStrike;
  const [deep, shallow]: Slice[] = [
    [zero, cut],
    [cut, atStrike],
  ];
  const [paysNear, paysBeyond] = phi === eta ? [deep, shallow] : [shallow, deep];
  const near: Slice = phi === eta ? [zero, atLevel] : [atLevel, one];
  const payoff = (logPrice: Real): Real => intrinsic(phi, logPrice.exp(), strike);
  const survival = (logPrice: Real): Real => hitBy(life, logPrice).complement();

  function option(uniform: Real): Real {
    if (!knocksIn) return tail.sample(paysNear, uniform, (logPrice) => payoff(logPrice).times(survival(logPrice)));
    const returned = tail.sample(paysNear, uniform, (logPrice) => payoff(logPrice).times(hitBy(life, logPrice)));
    return returned.plus(tail.sample(paysBeyond, uniform, payoff));
  }

  /** What a rebate paid at the hit earns until expiry: ∫ r·e^(−rt)·P(hit by t) dt, sampled at one uniform t. */
  function interest([forPrice, forTime]: Real[]): Real {
    const time = forTime.times(left);
    const logPrice = start
      .plus(logDrift.times(time))
      .plus(volatility.times(time.sqrt().times(forPrice.inverseNormal())));
    return rate.times(left).times(rate.times(time).times(-1).exp()).times(hitBy(time, logPrice));
  }

  return mean(rebate > 0 && !knocksIn ? 2 : 1, (uniforms) => {
    const value = option(uniforms[0]).times(discount);
    if (rebate === 0) return value;
    const survives = tail.sample(near, uniforms[0], survival);
    const paid = knocksIn ? survives.times(discount) : survives.complement().times(discount).plus(interest(uniforms));
    return value.plusScaled(paid, rebate);
  });
}
