// Reiner and Rubinstein's formulas for a barrier that has not been hit, with the letters of Haug's
// "The Complete Guide to Option Pricing Formulas".
import type { Real } from '../../../autodiff/real.js';
import { discountOf, forwardOf, logDriftOf } from './black-scholes.js';
import type { Market } from './instrument.js';

/** The formulas divide by σ². At this volatility a price is its limit at 0, for any practical purpose. */
const LEAST_VOLATILITY = 1e-5;
const SERIES_TERMS = 24;

export interface BarrierTerms {
  /** 1 for a call, −1 for a put. */
  phi: number;
  /** 1 for a barrier below the spot, −1 for one above. */
  eta: number;
  knocksIn: boolean;
  level: number;
  rebate: number;
}

/** The multiples of A, B, C and D that make a knock-in. A knock-out is the vanilla option, A, less that. */
function knockInWeights({ phi, eta }: BarrierTerms, strikeIsAbove: boolean): number[] {
  const strikeIsPastBarrier = strikeIsAbove === eta < 0;
  if (phi === eta) return strikeIsPastBarrier ? [1, -1, 0, 1] : [0, 0, 1, 0];
  return strikeIsPastBarrier ? [1, 0, 0, 0] : [0, 1, -1, 1];
}

/** exp(exponent)·Φ(x), where the first may overflow as the second underflows. */
function scaledCdf(exponent: Real, x: Real): Real {
  return exponent.plus(x.logNormalCdf()).exp();
}

/**
 * E[exp(−x·T); T ≤ 1] for the time T at which a standard Brownian motion first reaches a, as a power series in x.
 * The moments Mₙ = E[Tⁿ; T ≤ 1] start at 2Φ(−a), and (2n − 1)·Mₙ = 2aφ(a) − a²·Mₙ₋₁.
 */
function passageSeries(a: Real, x: Real): Real {
  const [edge, square] = [a.times(a.normalPdf()).times(2), a.squared()];
  let moment = a.times(-1).normalCdf().times(2);
  let [total, coefficient] = [moment, a.tape.lift(1)];
  for (let n = 1; n < SERIES_TERMS; n++) {
    moment = edge.minus(square.times(moment)).over(2 * n - 1);
    coefficient = coefficient.times(x).over(-n);
    total = total.plus(coefficient.times(moment));
  }
  return total;
}

/** F for a rebate of 1: the value of money paid at the hit. `gap` is log(H/S) and `deviation` is σ√T. */
function paidAtHit(eta: number, { rate, left }: Market, gap: Real, mu: Real, deviation: Real): Real {
  const closedForm = (lambda: Real): Real => {
    const z = gap.over(deviation).plus(lambda.times(deviation));
    const first = scaledCdf(mu.plus(lambda).times(gap), z.times(eta));
    return first.plus(scaledCdf(mu.minus(lambda).times(gap), z.plusScaled(lambda.times(deviation), -2).times(eta)));
  };
  // x = λ²σ²T/2
  const x = mu.times(deviation).squared().times(0.5).plusScaled(rate, left);
  const lambdaAt = (value: Real): Real => value.times(2).sqrt().over(deviation);
  if (rate.scalar > 0) return closedForm(lambdaAt(x));

  // Without a positive rate, λ² can be 0 or negative. F is a power series in it, which is used while it is small.
  const isLarge = x.isAbove(0.5);
  const passage = passageSeries(gap.over(deviation).times(-eta), isLarge.choose(0, x));
  const series = passage.times(isLarge.choose(0, mu.times(gap)).min(700).exp());
  return isLarge.choose(closedForm(lambdaAt(x.max(0.5))), series);
}

export function barrierValue(terms: BarrierTerms, given: Market): Real {
  const { phi, eta, knocksIn, level, rebate } = terms;
  const market = { ...given, volatility: given.volatility.max(LEAST_VOLATILITY) };
  const { strike, volatility } = market;
  const deviation = volatility.times(Math.sqrt(market.left));
  const mu = logDriftOf(market).over(volatility.squared());
  const [discount, forward] = [discountOf(market), forwardOf(market)];
  // log(H/S). Past the barrier the value is not used, but it must stay finite.
  const gap = market.logSpotAt(market.time).minus(Math.log(level)).times(eta).max(0).times(-eta);
  const levelOverStrike = strike.log().times(-1).plus(Math.log(level));
  const reflection = mu.times(gap).times(2);

  const standardised = (logRatio: Real): Real => logRatio.over(deviation).plus(mu.plus(1).times(deviation));
  const [x2, y2] = [standardised(gap.times(-1)), standardised(gap)];
  const legs = (asset: Real, cash: Real): Real => forward.times(asset).minus(strike.times(cash)).times(phi);
  const direct = (x: Real): Real => legs(x.times(phi).normalCdf(), x.minus(deviation).times(phi).normalCdf());
  const reflected = (y: Real): Real =>
    legs(scaledCdf(reflection.plusScaled(gap, 2), y.times(eta)), scaledCdf(reflection, y.minus(deviation).times(eta)));
  const undiscounted = [
    (): Real => direct(standardised(levelOverStrike.minus(gap))), // A
    (): Real => direct(x2), // B
    (): Real => reflected(standardised(levelOverStrike.plus(gap))), // C
    (): Real => reflected(y2), // D
  ];

  let option = strike.tape.lift(0);
  knockInWeights(terms, strike.scalar > level).forEach((knockInWeight, letter) => {
    const weight = knocksIn ? knockInWeight : Number(letter === 0) - knockInWeight;
    if (weight !== 0) option = option.plusScaled(undiscounted[letter](), weight);
  });
  if (rebate === 0) return option.times(discount);
  if (!knocksIn) return option.times(discount).plusScaled(paidAtHit(eta, market, gap, mu, deviation), rebate);
  // E
  const survival = x2
    .minus(deviation)
    .times(eta)
    .normalCdf()
    .minus(scaledCdf(reflection, y2.minus(deviation).times(eta)));
  return option.plusScaled(survival, rebate).times(discount);
}
