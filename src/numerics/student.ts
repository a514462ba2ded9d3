// A Student t with ν degrees of freedom is a normal over S = √(χ²/ν), where χ² has ν degrees of freedom and is
// independent of it. S is drawn by inversion from one more standard normal z, so that Sobol points and importance
// sampling reach it too: P(S ≤ S(z)) = Φ(−z). A large z gives a small S, and so large moves.
//
// The library's inverse of χ² is out by as much as 2e-4 at thousands of degrees of freedom, and beyond |z| = 13. So
// this inverts the distribution of x = log S itself, whose density is in proportion to exp(ν·x − ν·e²ˣ/2).
import { type Interval, tabulate } from './piecewise.js';
import { inverseNormal, normalCdf, studentQuantile } from './special.js';
import { range } from './vectors.js';

/** Each tail beyond has a probability under 1e-57, and is taken at its end. */
const TABULATED_NORMALS: Interval = { lower: -16, upper: 16 };
/** Enough for a relative error of about 1e-13. */
const PIECES = 128;

/**
 * The trapezoid rule for ∫ f(u) du from 0 to ∞, after the change of variable u = exp(t − exp(−t)), which makes an
 * integrand that falls like exp(−u) vanish doubly exponentially at both ends. These t reach double precision.
 */
const RULE = { first: -3.6, step: 1 / 16, count: 140 };
const NODES = range(RULE.count).map((k) => {
  const t = RULE.first + k * RULE.step;
  const at = Math.exp(t - Math.exp(-t));
  return { at, weight: RULE.step * at * (1 + Math.exp(-t)) };
});
/** Newton's error after a step this small, in standard deviations of x, is under the last bit. */
const SETTLED_STEP = 1e-9;
const MOST_STEPS = 50;

/** log S as a function of z. It is tabulated, since each exact value takes microseconds. */
export function logChiScale(nu: number): (z: number) => number {
  const logDensity = (x: number): number => nu * (x - Math.expm1(2 * x) / 2);
  const deviation = 1 / Math.sqrt(2 * nu);
  /** The probability on one side of x, over the density at x. */
  function millsRatio(x: number, side: number): number {
    const unit = 1 / (nu * Math.abs(Math.expm1(2 * x)) + 1 / deviation);
    const origin = logDensity(x);
    let total = 0;
    for (const { at, weight } of NODES) total += weight * Math.exp(logDensity(x + side * unit * at) - origin);
    return unit * total;
  }
  const logTotal = Math.log(millsRatio(0, -1) + millsRatio(0, 1));

  // Newton's method on the logarithm of the smaller tail, which is concave, so that it converges from any start.
  function exact(z: number): number {
    const side = z > 0 ? -1 : 1;
    const target = Math.log(normalCdf(-Math.abs(z))) + logTotal;
    let x = z > 0 ? -z * deviation : Math.log1p(-z * deviation);
    for (let count = 0, step = Infinity; count < MOST_STEPS && Math.abs(step) > SETTLED_STEP * deviation; count++) {
      const ratio = millsRatio(x, side);
      step = side * ratio * (logDensity(x) + Math.log(ratio) - target);
      x += step;
    }
    return x;
  }
  return tabulate(exact, TABULATED_NORMALS, PIECES);
}

/** The least probability that `quickStudentQuantile` tells from 0. */
export const LEAST_STUDENT_TAIL = normalCdf(TABULATED_NORMALS.lower);

/** The quantile function, tabulated by the normal score of the probability. asinh tames the growth of its tails. */
export function quickStudentQuantile(nu: number): (probability: number) => number {
  const exact = (z: number): number => -Math.sign(z) * Math.asinh(studentQuantile(normalCdf(-Math.abs(z)), nu));
  const table = tabulate(exact, TABULATED_NORMALS, PIECES);
  return (probability) => Math.sinh(table(inverseNormal(probability)));
}
