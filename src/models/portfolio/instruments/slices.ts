// Inner draws that are spent only where a payoff is not 0. Far out of the money, plain draws would nearly all say nothing.
import type { Real } from '../../../autodiff/real.js';
import { intrinsic, type Normal, probabilityAbove } from './black-scholes.js';

/** The probabilities that can be turned back into a normal. */
const [LEAST, MOST] = [1e-100, 1 - 2 ** -53];

/** A range of the final price, given by the tail probabilities of its two ends. */
export type Slice = readonly [from: Real, to: Real];

/** A lognormal price, seen from the tail in which a call (sign 1) or a put (−1) pays. */
export class Tail {
  constructor(
    private readonly sign: number,
    private readonly logPrice: Normal,
  ) {}

  /** The probability of ending past a log price. */
  past(logLevel: Real | number): Real {
    const { mean, deviation } = this.logPrice;
    return probabilityAbove({ mean: mean.minus(logLevel).times(this.sign), deviation });
  }

  /** An unbiased sample of E[payoff; slice]: the payoff at a price drawn within the slice, times its probability. */
  sample([from, to]: Slice, uniform: Real, payoff: (logPrice: Real) => Real): Real {
    const { mean, deviation } = this.logPrice;
    const probability = to.minus(from);
    const normal = from.plus(probability.times(uniform)).max(LEAST).min(MOST).inverseNormal();
    return payoff(mean.plusScaled(deviation.times(normal), -this.sign)).times(probability);
  }
}

/** Turns a uniform into an unbiased sample of a call's or a put's payoff. */
export function intrinsicSampler(sign: number, logPrice: Normal, strike: Real): (uniform: Real) => Real {
  const tail = new Tail(sign, logPrice);
  const inTheMoney: Slice = [strike.tape.lift(0), tail.past(strike.log())];
  return (uniform) => tail.sample(inTheMoney, uniform, (drawn) => intrinsic(sign, drawn.exp(), strike));
}
