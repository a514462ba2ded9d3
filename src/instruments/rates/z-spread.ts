// The Z-spread of some flows: the constant s, added to the zero rates, at which Σ value·exp(−s·time) is their price.

/** Wide enough for a bond in default, at 30 with a month to run. */
export const LARGEST_SPREAD = 20;

const MOST_STEPS = 100;
/** Of the price. A step from within this leaves only rounding, since each squares the error. */
const NEAR_ENOUGH = 1e-9;

/**
 * Each flow has its value today on the curve alone, which may not be negative. The logarithm of the sum is then convex and
 * falling in s, so Newton's method on it converges from any start. Undefined if the spread is beyond the limit.
 */
export function zSpread(flows: readonly { time: number; value: number }[], price: number): number | undefined {
  let spread = 0;
  for (let step = 0; step < MOST_STEPS; step++) {
    let total = 0;
    let totalByTime = 0;
    for (const { time, value } of flows) {
      const discounted = value * Math.exp(-spread * time);
      total += discounted;
      totalByTime += time * discounted;
    }
    const error = Math.log(total / price);
    const duration = totalByTime / total;
    spread += error / duration;
    if (Math.abs(error) <= NEAR_ENOUGH) return Math.abs(spread) <= LARGEST_SPREAD ? spread : undefined;
  }
  return undefined;
}
