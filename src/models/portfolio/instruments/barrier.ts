import type { Real } from '../autodiff/real.js';
import type { Terms } from '../schema.js';
import { barrierValue } from './barrier-formula.js';
import { discountOf, intrinsic, logDriftOf, signOf } from './black-scholes.js';
import { european } from './european.js';
import type { InnerMean, Instrument, Market } from './instrument.js';

/**
 * The probability that a Brownian bridge of this variance reaches a barrier, from its distances to it at both ends.
 * A distance past the barrier is negative.
 */
export function hitProbability(start: Real, end: Real, variance: Real): Real {
  return start.max(0).times(end.max(0)).over(variance.plus(1e-100).times(-0.5)).exp();
}

export function barrier(terms: Terms<'barrier'>, spot: number): Instrument {
  const { maturity, kind, barrier: level, rebate } = terms;
  const [sign, side, knocksIn] = [signOf(terms.right), kind.startsWith('up') ? 1 : -1, kind.endsWith('in')];
  const vanilla = european(terms);
  if (side * (level - spot) <= 0) {
    return knocksIn ? vanilla : { maturity: 0, closedForm: (market) => market.spot.tape.lift(rebate) };
  }

  function closedForm(market: Market): Real {
    if (market.left > 0) return barrierValue({ phi: sign, eta: -side, knocksIn, level, rebate }, market);
    return knocksIn ? market.spot.tape.lift(rebate) : intrinsic(sign, market.spot, market.strike);
  }

  /** Only the final price is drawn. Given it, the hit is a probability, and so the payoff has no jump. */
  function simulate(market: Market, mean: InnerMean): Real {
    const { left, rate, volatility } = market;
    const [start, logDrift, discount] = [market.logSpotAt(market.time), logDriftOf(market), discountOf(market)];
    const distanceOf = (logPrice: Real): Real => logPrice.minus(Math.log(level)).times(-side);
    const [distance, variance] = [distanceOf(start), volatility.squared()];
    const drawAfter = (time: Real, normal: Real): { logPrice: Real; hit: Real } => {
      const logPrice = start.plus(logDrift.times(time)).plus(volatility.times(time.sqrt().times(normal)));
      return { logPrice, hit: hitProbability(distance, distanceOf(logPrice), variance.times(time)) };
    };
    const paysAtHit = !knocksIn && rebate > 0;

    return mean(paysAtHit ? 2 : 1, (uniforms) => {
      const normal = uniforms[0].inverseNormal();
      const { logPrice, hit } = drawAfter(start.tape.lift(left), normal);
      const payoff = intrinsic(sign, logPrice.exp(), market.strike);
      const atExpiry = (knocksIn ? hit.choose(payoff, rebate) : hit.choose(rebate, payoff)).times(discount);
      if (!paysAtHit) return atExpiry;
      // A rebate paid at the hit also earns interest until expiry: ∫ r·e^(−rt)·P(hit by t) dt, at one uniform t.
      const time = uniforms[1].times(left);
      const interest = rate.times(rate.times(time).times(-1).exp()).times(drawAfter(time, normal).hit);
      return atExpiry.plusScaled(interest, rebate * left);
    });
  }

  const watch = { level, side, onHit: knocksIn ? vanilla : rebate };
  return { maturity, settlement: maturity, closedForm, simulate, watch };
}
