// Bachelier (1900), "Théorie de la spéculation". A rate with the forward F is normal at expiry, so it may be negative, and
// has the standard deviation v = σ√T: the total volatility. With φ = 1 for a call and −1 for a put, the mean payoff at the
// strike K, not discounted, is
//   φ·(F − K)·Φ(d) + v·Φ′(d),  where d = φ·(F − K)/v.
import type { Real } from '../autodiff/real.js';

/** Stands in for a total volatility of 0 in d, which then gives the intrinsic value. */
const LEAST_VOLATILITY = 1e-100;

export function bachelier(sign: number, forward: Real, strike: Real, totalVolatility: Real): Real {
  const moneyness = sign > 0 ? forward.minus(strike) : strike.minus(forward);
  // The value's own derivative by d is 0, so d needs none. Leaving it out keeps the others exact as v nears 0.
  const d = moneyness.frozen().over(totalVolatility.frozen().max(LEAST_VOLATILITY));
  return moneyness.times(d.normalCdf()).plus(totalVolatility.times(d.normalPdf()));
}
