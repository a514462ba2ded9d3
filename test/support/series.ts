// Seeded series of losses whose distributions are known.
import { inverseNormal } from '../../src/numerics/special.js';
import { uniformSequence } from '../../src/sampling/uniforms.js';

/** GARCH forgets its start at the rate 0.98, so this many steps leave nothing of it. */
const BURN_IN = 500;

export function normalsOf(seed, count) {
  return Array.from(uniformSequence({ seed, purpose: 99, batch: 0 }, count), inverseNormal);
}

export function studentFour(seed, count) {
  const normals = normalsOf(seed, 5 * count);
  return Array.from(
    { length: count },
    (_, i) => (2 * normals[5 * i]) / Math.hypot(...normals.slice(5 * i + 1, 5 * i + 5)),
  );
}

/** A stationary AR(1) of standard normals. */
export function autoregression(seed, count, correlation) {
  let last;
  return normalsOf(seed, count).map(
    (z, t) => (last = t ? correlation * last + Math.sqrt(1 - correlation ** 2) * z : z),
  );
}

/** GARCH(1,1) with α = 0.08, β = 0.90 and a long-run variance of 1. */
export function garch(seed, count) {
  const [losses, volatilities] = [[], []];
  let variance = 1;
  for (const z of normalsOf(seed, BURN_IN + count)) {
    volatilities.push(Math.sqrt(variance));
    losses.push(Math.sqrt(variance) * z);
    variance = 0.02 + 0.08 * variance * z * z + 0.9 * variance;
  }
  return { losses: losses.slice(BURN_IN), volatilities: volatilities.slice(BURN_IN) };
}
