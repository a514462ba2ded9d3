import { range } from './vectors.js';

/** ∫f ≈ Σ weight·f(point) */
export type Quadrature = { point: number; weight: number }[];

/** From the usual first guess, Newton's method has every digit after four. */
const NEWTON_STEPS = 6;

/** The rule on [0, 1] that is exact for polynomials of degree under 2·size. Its points are the roots of Legendre's Pₙ. */
export function gaussLegendre(size: number): Quadrature {
  return range(size).map((i) => {
    let x = -Math.cos((Math.PI * (i + 0.75)) / (size + 0.5));
    for (let step = 0; step < NEWTON_STEPS; step++) {
      const { value, slope } = legendre(size, x);
      x -= value / slope;
    }
    return { point: (1 + x) / 2, weight: 1 / ((1 - x * x) * legendre(size, x).slope ** 2) };
  });
}

/** By Bonnet's recursion. */
function legendre(degree: number, x: number): { value: number; slope: number } {
  let previous = 1;
  let value = x;
  for (let n = 2; n <= degree; n++) [previous, value] = [value, ((2 * n - 1) * x * value - (n - 1) * previous) / n];
  return { value, slope: (degree * (x * value - previous)) / (x * x - 1) };
}
