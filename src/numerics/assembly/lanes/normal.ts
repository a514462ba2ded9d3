// The standard normal density φ and distribution function Φ, of two numbers at once.
//
// For x ≥ 0, Φ(−x) = exp(−x²/2)·P(t)/(x + 5), where t = (x − 5)/(x + 5) runs from −1 to 1 and P is a polynomial of
// degree 23. The form is that of Shepherd, M. M. and Laframboise, J. G. (1981), "Chebyshev approximation of (1 +
// 2x)·exp(x²)·erfc x in 0 ≤ x < ∞", Mathematics of Computation 36(153), 249–253. The coefficients are not theirs: P
// interpolates at the Chebyshev nodes, and `node scripts/fit-normal-tail.js` prints it.
import { both, eighthPower, multiplyAdd, septic } from './arithmetic';
import { expLanes } from './elementary';

export const INVERSE_SQRT_TWO_PI: f64 = 0.3989422804014327;
/** The x at which t is 0. The coefficients are fitted for this value. */
const TAIL_CENTRE: f64 = 5;
/** Φ(−x) has underflowed to 0 by here. Capping x keeps t from being ∞/∞. */
const FARTHEST: f64 = 40;

/** P, lowest power first. */
const TAIL = memory.data<f64>([
  0.7691930497500633, -0.6653825028900552, 0.4953056159699305, -0.31353315667139403, 0.1650203661717912,
  -0.06911863870505879, 0.020795066781631306, -0.002993376775346649, -0.0007978692633242209, 0.0005448990482079807,
  -0.00005937636334607532, -0.000049762598853438554, 0.00001668320093510071, 0.000003980039991802187,
  -0.000002773504547803896, -3.34780452249106e-7, 4.393450581119396e-7, 4.013418219983578e-8, -7.203016139101237e-8,
  -8.210918167605996e-9, 1.1316539409259956e-8, 1.8626451492309568e-9, -1.1738544950882594e-9, -2.522331972916921e-10,
]);

/** exp(−x²/2). @inline */
export function gaussian(x: v128): v128 {
  return expLanes(f64x2.mul(f64x2.mul(x, x), both(-0.5)));
}

/** Any x. Relative error under 3e-16·(2 + x²). @inline */
export function normalPdfLanes(x: v128): v128 {
  return f64x2.mul(gaussian(x), both(INVERSE_SQRT_TWO_PI));
}

/** Φ(x), given `gaussianOfX` = exp(−x²/2). @inline */
export function cdfGivenGaussian(x: v128, gaussianOfX: v128): v128 {
  const distance = f64x2.pmin(f64x2.abs(x), both(FARTHEST));
  const reciprocal = f64x2.div(both(1), f64x2.add(distance, both(TAIL_CENTRE)));
  const t = f64x2.mul(f64x2.sub(distance, both(TAIL_CENTRE)), reciprocal);
  const t8 = eighthPower(t);
  const polynomial = multiplyAdd(multiplyAdd(septic(t, TAIL + 128), t8, septic(t, TAIL + 64)), t8, septic(t, TAIL));
  const tail = f64x2.mul(f64x2.mul(polynomial, reciprocal), gaussianOfX);
  return v128.bitselect(tail, f64x2.sub(both(1), tail), f64x2.lt(x, both(0)));
}

/** Any x. Relative error under 3e-16·(10 + x²) down to −37, below which the result underflows. @inline */
export function normalCdfLanes(x: v128): v128 {
  return cdfGivenGaussian(x, gaussian(x));
}
