// The inner simulation of a barrier option that has not been hit. Only the final price S is drawn. Given it, the barrier
// is hit with the probability p(S) of bridge-crossing.ts, so the sample has no jump:
//   knock-out = e^(−rT)·E[payoff(S)·(1 − p(S))] + rebate·(e^(−rT)·E[p(S)] + ∫ r·e^(−rt)·P(hit by t) dt over 0 ≤ t ≤ T),
//   knock-in = e^(−rT)·E[payoff(S)·p(S) + rebate·(1 − p(S))].
// The knock-out's bracket is E[e^(−rτ); τ ≤ T], for the time τ of the hit, integrated by parts.
import type { Real } from '../autodiff/real.js';
import type { BarrierOption } from './barrier.js';
import { intrinsic } from './black.js';
import {
  type BlackScholesInputs,
  discountFactorOf,
  type InnerMean,
  logDriftOf,
  logPriceAtExpiry,
} from './black-scholes.js';
import { hitProbability } from './bridge-crossing.js';
import { LognormalTail, type PriceRange } from './tail-sampling.js';

interface Ranges {
  /** The final prices on the spot's side of the barrier. */
  shortOfBarrier: PriceRange;
  /** Those of them at which the option pays. */
  paysShortOfBarrier: PriceRange;
  /** The final prices that pay and that cannot be reached without a hit. */
  paysPastBarrier: PriceRange;
}

function rangesOf({ phi, eta, strike, barrier }: BarrierOption, tail: LognormalTail): Ranges {
  const zero = strike.tape.lift(0);
  const one = strike.tape.lift(1);
  const atBarrier = tail.beyond(barrier.log());
  const atStrike = tail.beyond(strike.log());
  const isBarrierInTheMoney = phi * (barrier.constant() - strike.constant()) > 0;
  const cut = isBarrierInTheMoney ? atBarrier : atStrike;
  const deepInTheMoney: PriceRange = [zero, cut];
  const nearTheMoney: PriceRange = [cut, atStrike];
  // A down call and an up put go deeper into the money as the price moves away from the barrier.
  return phi === eta
    ? { shortOfBarrier: [zero, atBarrier], paysShortOfBarrier: deepInTheMoney, paysPastBarrier: nearTheMoney }
    : { shortOfBarrier: [atBarrier, one], paysShortOfBarrier: nearTheMoney, paysPastBarrier: deepInTheMoney };
}

export function simulateBarrierOption(option: BarrierOption, inputs: BlackScholesInputs, innerMean: InnerMean): Real {
  const { phi, eta, knocksIn, strike, barrier, rebate } = option;
  const { timeToExpiry, logSpot, rate, volatility } = inputs;
  const logDrift = logDriftOf(inputs);
  const discountFactor = discountFactorOf(inputs);
  const logBarrier = barrier.log();
  const distanceOf = (logPrice: Real): Real => logPrice.minus(logBarrier).times(eta);
  const startDistance = distanceOf(logSpot);
  const annualVariance = volatility.squared();
  const hitBy = (time: Real | number, logPrice: Real): Real =>
    hitProbability({ startDistance, endDistance: distanceOf(logPrice), variance: annualVariance.times(time) });

  const tail = new LognormalTail(phi, logPriceAtExpiry(inputs));
  const { shortOfBarrier, paysShortOfBarrier, paysPastBarrier } = rangesOf(option, tail);
  const payoff = (logPrice: Real): Real => intrinsic(phi, logPrice.exp(), strike);
  const hit = (logPrice: Real): Real => hitBy(timeToExpiry, logPrice);
  const survival = (logPrice: Real): Real => hit(logPrice).complement();

  function samplePayoff(uniform: Real): Real {
    const alive = knocksIn ? hit : survival;
    const short = tail.sample(paysShortOfBarrier, uniform, (logPrice) => payoff(logPrice).times(alive(logPrice)));
    return knocksIn ? short.plus(tail.sample(paysPastBarrier, uniform, payoff)) : short;
  }

  /** The integral of the knock-out's rebate, sampled at one uniform time. */
  function sampleInterest([uniformOfPrice, uniformOfTime]: Real[]): Real {
    const time = uniformOfTime.times(timeToExpiry);
    const meanLogPrice = logSpot.plus(logDrift.times(time));
    const logPrice = meanLogPrice.plus(volatility.times(time.sqrt().times(uniformOfPrice.inverseNormal())));
    return rate.times(timeToExpiry).times(rate.times(time).times(-1).exp()).times(hitBy(time, logPrice));
  }

  const paysAtHit = rebate > 0 && !knocksIn;
  return innerMean(paysAtHit ? 2 : 1, (uniforms) => {
    const value = samplePayoff(uniforms[0]).times(discountFactor);
    if (rebate === 0) return value;
    const survives = tail.sample(shortOfBarrier, uniforms[0], survival);
    if (knocksIn) return value.plusScaled(survives.times(discountFactor), rebate);
    return value.plusScaled(survives.complement().times(discountFactor).plus(sampleInterest(uniforms)), rebate);
  });
}
