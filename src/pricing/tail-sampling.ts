// Inner draws that are spent only where a payoff is not 0: far out of the money, plain draws would nearly all say nothing.
// For a range A of the final price, E[payoff; A] = P(A)·E[payoff | A], and a price within A is drawn by inverting a
// uniform that is squeezed into A's share of (0, 1). Glasserman and Staum (2001), "Conditioning on one-step survival for
// barrier option simulations", Operations Research 49, 923–937, do the same at each step of a path.
import type { Real } from '../autodiff/real.js';
import { intrinsic } from './black.js';
import { type Normal, probabilityAboveZero } from './black-scholes.js';

/** Φ⁻¹ is infinite at 0 and at 1, so a probability is kept between these. The second is the last double under 1. */
const LEAST_PROBABILITY = 1e-100;
const MOST_PROBABILITY = 1 - 2 ** -53;

/** A range of the final price, given by the probabilities of ending beyond its far end and beyond its near end. */
export type PriceRange = readonly [from: Real, to: Real];

/** A lognormal price, with probabilities counted from the end at which a call (sign 1) or a put (−1) pays. */
export class LognormalTail {
  constructor(
    private readonly sign: number,
    private readonly logPrice: Normal,
  ) {}

  /** The probability of ending above a log price, or for a put, below it. */
  beyond(logLevel: Real): Real {
    const { mean, standardDeviation } = this.logPrice;
    return probabilityAboveZero({ mean: mean.minus(logLevel).times(this.sign), standardDeviation });
  }

  /** An unbiased sample of E[payoff; range]: the payoff at a price drawn within the range, times its probability. */
  sample([from, to]: PriceRange, uniform: Real, payoff: (logPrice: Real) => Real): Real {
    const { mean, standardDeviation } = this.logPrice;
    const probability = to.minus(from);
    const squeezed = from.plus(probability.times(uniform)).max(LEAST_PROBABILITY).min(MOST_PROBABILITY);
    return payoff(mean.plusScaled(standardDeviation.times(squeezed.inverseNormal()), -this.sign)).times(probability);
  }
}

/** Turns a uniform into an unbiased sample of a call's or a put's payoff. */
export function intrinsicSampler(sign: number, logPrice: Normal, strike: Real): (uniform: Real) => Real {
  const tail = new LognormalTail(sign, logPrice);
  const inTheMoney: PriceRange = [strike.tape.lift(0), tail.beyond(strike.log())];
  return (uniform) => tail.sample(inTheMoney, uniform, (drawn) => intrinsic(sign, drawn.exp(), strike));
}
