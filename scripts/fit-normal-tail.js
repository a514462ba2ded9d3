// Prints the coefficients of TAIL in src/numerics/assembly/lanes/normal.ts: the polynomial in t = (x − 5)/(x + 5) that
// interpolates (x + 5)·Φ(−x)·exp(x²/2) at the Chebyshev nodes, lowest power first.
import erfc from '@stdlib/math-base-special-erfc';

const TERMS = 24;

function scaledTail(x) {
  if (x < 2) return 0.5 * erfc(x / Math.SQRT2) * Math.exp((x * x) / 2);
  let fraction = x; // Laplace's continued fraction for Mills' ratio
  for (let k = 500; k >= 1; k--) fraction = x + k / fraction;
  return 1 / (fraction * Math.sqrt(2 * Math.PI));
}

const cosine = (order, node) => Math.cos((Math.PI * ((order * (2 * node + 1)) % (4 * TERMS))) / (2 * TERMS));
const values = Array.from({ length: TERMS }, (_, node) => {
  const x = (5 * (1 + cosine(1, node))) / (1 - cosine(1, node));
  return (x + 5) * scaledTail(x);
});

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
