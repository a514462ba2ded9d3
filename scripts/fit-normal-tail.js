// Prints the coefficients of TAIL in src/numerics/assembly/lanes/normal.ts: the polynomial in t = (x − 5)/(x + 5) that
// interpolates (x + 5)·Φ(−x)·exp(x²/2) at the Chebyshev nodes, lowest power first.
import erfc from '@stdlib/math-base-special-erfc';

/** Three polynomials of degree 7, as the kernel evaluates it. */
const TERMS = 24;
/** The x at which t is 0. It must match the kernel's TAIL_CENTRE. */
const CENTRE = 5;
/** From here on Laplace's continued fraction converges within its depth, and avoids the rounding of exp(x²/2). */
const FRACTION_FROM = 2;
const FRACTION_DEPTH = 500;

/** Φ(−x)·exp(x²/2) */
function scaledTail(x) {
  if (x < FRACTION_FROM) return 0.5 * erfc(x / Math.SQRT2) * Math.exp((x * x) / 2);
  let fraction = x; // Laplace's continued fraction for Mills' ratio
  for (let k = FRACTION_DEPTH; k >= 1; k--) fraction = x + k / fraction;
  return 1 / (fraction * Math.sqrt(2 * Math.PI));
}

/** The Chebyshev polynomial of this order, at this node. */
const cosine = (order, node) => Math.cos((Math.PI * ((order * (2 * node + 1)) % (4 * TERMS))) / (2 * TERMS));
const values = Array.from({ length: TERMS }, (_, node) => {
  const x = (CENTRE * (1 + cosine(1, node))) / (1 - cosine(1, node));
  return (x + CENTRE) * scaledTail(x);
});

// Each Chebyshev polynomial in powers of t, by Tₙ₊₁ = 2t·Tₙ − Tₙ₋₁.
const chebyshev = [[1], [0, 1]];
while (chebyshev.length < TERMS) {
  const [before, last] = chebyshev.slice(-2);
  chebyshev.push([0, ...last].map((value, power) => 2 * value - (before[power] ?? 0)));
}

const coefficients = new Array(TERMS).fill(0);
chebyshev.forEach((polynomial, order) => {
  const weight = ((order ? 2 : 1) * values.reduce((sum, value, node) => sum + value * cosine(order, node), 0)) / TERMS;
  polynomial.forEach((value, power) => (coefficients[power] += weight * value));
});
console.log(coefficients.join(', '));
