// Reiner and Rubinstein (1991), "Breaking down the barriers", Risk 4(8), 28–35, in the letters of Haug (2007), The
// Complete Guide to Option Pricing Formulas, 2nd edition, McGraw-Hill, §4.17.1. The barrier H has not been hit, and is
// monitored continuously. With v = σ√T, μ = (r − q − σ²/2)/σ², λ = √(μ² + 2r/σ²), and Fwd the forward price:
//   x₁ = log(S/K)/v + (1 + μ)v    y₁ = log(H²/(SK))/v + (1 + μ)v    z = log(H/S)/v + λv
//   x₂ = log(S/H)/v + (1 + μ)v    y₂ = log(H/S)/v + (1 + μ)v
//   A, B = φ·e^(−rT)·(Fwd·Φ(φx) − K·Φ(φx − φv))                              at x₁, x₂
//   C, D = φ·e^(−rT)·(Fwd·(H/S)^(2μ+2)·Φ(ηy) − K·(H/S)^(2μ)·Φ(ηy − ηv))      at y₁, y₂
//   E = rebate·e^(−rT)·(Φ(ηx₂ − ηv) − (H/S)^(2μ)·Φ(ηy₂ − ηv))
//   F = rebate·((H/S)^(μ+λ)·Φ(ηz) + (H/S)^(μ−λ)·Φ(ηz − 2ηλv))
// A knock-in is a sum of A to D, plus E. A knock-out is the vanilla option A less that sum, plus F.
import type { Real } from '../autodiff/real.js';
import {
  type BlackScholesInputs,
  discountFactorOf,
  forwardOf,
  logDriftOf,
  totalVolatilityOf,
} from './black-scholes.js';

/** The formulas divide by σ². At this volatility a price is its limit at 0, for any practical purpose. */
const LEAST_VOLATILITY = 1e-5;
/** F's series in x = λ²v²/2 is used up to here. Beyond it, √x is far enough from 0 to have a tame derivative. */
const LARGEST_SERIES_ARGUMENT = 0.5;
/** The n-th term is at most |x|ⁿ/n!, so for |x| up to 2 what is left out is lost in rounding. */
const SERIES_TERMS = 24;
/** The exponential of this is still finite. */
const LARGEST_EXPONENT = 700;

export interface BarrierOption {
  /** φ: 1 for a call, −1 for a put. */
  phi: number;
  /** η: 1 for a barrier below the spot, −1 for one above. */
  eta: number;
  knocksIn: boolean;
  strike: Real;
  barrier: Real;
  /** A knock-out pays it at the hit, and a knock-in that is never hit pays it at expiry. */
  rebate: number;
}

/** The multiples of A, B, C and D that make a knock-in. */
function knockInMultiples({ phi, eta, strike, barrier }: BarrierOption): number[] {
  const isStrikeAbove = strike.constant() > barrier.constant();
  const isStrikePastBarrier = eta < 0 ? isStrikeAbove : !isStrikeAbove;
  // A down-and-in call or an up-and-in put.
  if (phi === eta) return isStrikePastBarrier ? [1, -1, 0, 1] : [0, 0, 1, 0];
  // An up-and-in call or a down-and-in put.
  return isStrikePastBarrier ? [1, 0, 0, 0] : [0, 1, -1, 1];
}

/** exp(exponent)·Φ(x), in logarithms, because the first may overflow as the second underflows. */
function scaledCdf(exponent: Real, x: Real): Real {
  return exponent.plus(x.logNormalCdf()).exp();
}

/**
 * E[exp(−x·T); T ≤ 1] for the time T at which a standard Brownian motion first reaches a, as the series Σ (−x)ⁿ·Mₙ/n!.
 * The moments Mₙ = E[Tⁿ; T ≤ 1] start at M₀ = 2Φ(−a), and (2n − 1)·Mₙ = 2a·Φ′(a) − a²·Mₙ₋₁.
 */
function firstPassageSeries(a: Real, x: Real): Real {
  const densityTerm = a.times(a.normalPdf()).times(2);
  const aSquared = a.squared();
  let moment = a.times(-1).normalCdf().times(2);
  let coefficient = a.tape.lift(1);
  let total = moment;
  for (let n = 1; n < SERIES_TERMS; n++) {
    moment = densityTerm.minus(aSquared.times(moment)).over(2 * n - 1);
    coefficient = coefficient.times(x).over(-n);
    total = total.plus(coefficient.times(moment));
  }
  return total;
}

/** F for a rebate of 1: the value of money paid at the hit. `logDistance` is log(H/S). */
function paidAtHit(
  eta: number,
  { rate, timeToExpiry }: BlackScholesInputs,
  logDistance: Real,
  mu: Real,
  v: Real,
): Real {
  const x = mu.times(v).squared().times(0.5).plusScaled(rate, timeToExpiry);
  function closedFormAt(argument: Real): Real {
    const lambda = argument.times(2).sqrt().over(v);
    const z = logDistance.over(v).plus(lambda.times(v));
    const first = scaledCdf(mu.plus(lambda).times(logDistance), z.times(eta));
    const second = scaledCdf(mu.minus(lambda).times(logDistance), z.plusScaled(lambda.times(v), -2).times(eta));
    return first.plus(second);
  }
  if (typeof rate.value === 'number' && rate.value > 0) return closedFormAt(x);

  // Unless the rate is positive, λ² can be 0 or negative. F is then (H/S)^μ times a power series in x.
  const isLarge = x.isAbove(LARGEST_SERIES_ARGUMENT);
  const series = firstPassageSeries(logDistance.over(v).times(-eta), isLarge.choose(0, x));
  const bySeries = series.times(isLarge.choose(0, mu.times(logDistance)).min(LARGEST_EXPONENT).exp());
  return isLarge.choose(closedFormAt(x.max(LARGEST_SERIES_ARGUMENT)), bySeries);
}

export function barrierOptionValue(option: BarrierOption, given: BlackScholesInputs): Real {
  const { phi, eta, knocksIn, strike, barrier, rebate } = option;
  const inputs = { ...given, volatility: given.volatility.max(LEAST_VOLATILITY) };
  const v = totalVolatilityOf(inputs);
  const mu = logDriftOf(inputs).over(inputs.volatility.squared());
  const discountFactor = discountFactorOf(inputs);
  const forward = forwardOf(inputs);
  const logBarrier = barrier.log();
  // log(H/S). Past the barrier the value is not used, but it must stay finite, so the distance stops at 0.
  const logDistance = inputs.logSpot.minus(logBarrier).times(eta).max(0).times(-eta);
  const logBarrierOverStrike = logBarrier.minus(strike.log());
  // The logarithm of (H/S)^(2μ).
  const logReflection = mu.times(logDistance).times(2);

  const standardised = (logRatio: Real): Real => logRatio.over(v).plus(mu.plus(1).times(v));
  const x2 = standardised(logDistance.times(-1));
  const y2 = standardised(logDistance);
  const legs = (asset: Real, cash: Real): Real => forward.times(asset).minus(strike.times(cash)).times(phi);
  const direct = (x: Real): Real => legs(x.times(phi).normalCdf(), x.minus(v).times(phi).normalCdf());
  const reflected = (y: Real): Real =>
    legs(
      scaledCdf(logReflection.plusScaled(logDistance, 2), y.times(eta)),
      scaledCdf(logReflection, y.minus(v).times(eta)),
    );
  // Functions, so that a term whose multiple is 0 is never worked out.
  const undiscountedTerms = [
    (): Real => direct(standardised(logBarrierOverStrike.minus(logDistance))), // A
    (): Real => direct(x2), // B
    (): Real => reflected(standardised(logBarrierOverStrike.plus(logDistance))), // C
    (): Real => reflected(y2), // D
  ];

  const vanillaMultiples = [1, 0, 0, 0];
  let meanPayoff = strike.tape.lift(0);
  knockInMultiples(option).forEach((knockInMultiple, term) => {
    const multiple = knocksIn ? knockInMultiple : vanillaMultiples[term] - knockInMultiple;
    if (multiple !== 0) meanPayoff = meanPayoff.plusScaled(undiscountedTerms[term](), multiple);
  });
  if (rebate === 0) return meanPayoff.times(discountFactor);
  if (!knocksIn) return meanPayoff.times(discountFactor).plusScaled(paidAtHit(eta, inputs, logDistance, mu, v), rebate);
  // The bracket of E: the probability that the barrier is never hit.
  const endsShortOfBarrier = x2.minus(v).times(eta).normalCdf();
  const survival = endsShortOfBarrier.minus(scaledCdf(logReflection, y2.minus(v).times(eta)));
  return meanPayoff.plusScaled(survival, rebate).times(discountFactor);
}
