// Any American option is a multiple of a put with a strike of 1 and one unit of time to expiry. This folder prices that
// put. Its price is S = eˣ, and x is called the log price.

export interface UnitPut {
  /** r·T */
  rate: number;
  /** q·T */
  dividendYield: number;
  /** σ·√T, above 0. */
  volatility: number;
}

/** The premium divides by the total volatility. This much of it moves no price by more than 1e-9 of the strike. */
export const LEAST_TOTAL_VOLATILITY = 1e-9;

/** A shock may take it far past what a request can have. By here the price falls to 0 at once, and more changes nothing. */
export const MOST_TOTAL_VOLATILITY = 1e5;

export const TERMS = ['rate', 'dividendYield', 'volatility'] as const;
export type Term = (typeof TERMS)[number];

/** A number and its derivatives by the put's terms, called its slopes, lie side by side in arrays. */
export const WITH_SLOPES = 4;
export const BY_RATE = 1;
export const BY_YIELD = 2;
export const BY_VOLATILITY = 3;

/** μ = r − q − σ²/2 */
export function logDriftOf({ rate, dividendYield, volatility }: UnitPut): number {
  return rate - dividendYield - (volatility * volatility) / 2;
}

/** A premium that cannot reach this is left out, since its boundary would be lost in rounding. */
const LEAST_PREMIUM = 1e-10;

/**
 * Holding the put's payoff 1 − S earns r − q·S a unit of time, and exercise can pay only where that is above 0 and S < 1.
 * Two boundaries start log(q/r) apart. Unless the drift parts them, they meet before σ√u has grown to that.
 */
export function premiumBoundOf(put: UnitPut): number {
  const { rate, dividendYield, volatility } = put;
  const mostIncome = Math.max(rate, rate - dividendYield);
  const life = hasTwoBoundaries(put) ? Math.min((Math.log(dividendYield / rate) / volatility) ** 2, 1) : 1;
  return mostIncome * life;
}

export function canExerciseEarly(put: UnitPut): boolean {
  return premiumBoundOf(put) > LEAST_PREMIUM;
}

/** With q < r < 0, it pays only between two prices: far enough down, the interest paid outweighs the yield saved. */
export function hasTwoBoundaries({ rate, dividendYield }: UnitPut): boolean {
  return dividendYield < rate && rate < 0;
}

/** λ = r + μ²/2σ². The discounted density of a return to the same price after a time t dies away as e^(−λt). */
export function decayRateOf(put: UnitPut): number {
  return put.rate + (logDriftOf(put) / put.volatility) ** 2 / 2;
}

/** The solver's arrays are plain ones, since a typed array takes longer to make than a small one takes to use. */
export function zeros(length: number): number[] {
  const values: number[] = [];
  for (let i = 0; i < length; i++) values.push(0);
  return values;
}
