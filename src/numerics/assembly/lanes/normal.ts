// The standard normal density and distribution function of two numbers at once.
import { both, eighthPower, multiplyAdd, septic } from './arithmetic';
import { expLanes } from './elementary';

/** (x + 5)·Φ(−x)·exp(x²/2) in powers of (x − 5)/(x + 5). scripts/fit-normal-tail.js makes them again. */
const TAIL = memory.data<f64>([
  0.7691930497500633, -0.6653825028900552, 0.4953056159699305, -0.31353315667139403, 0.1650203661717912,
  -0.06911863870505879, 0.020795066781631306, -0.002993376775346649, -0.0007978692633242209, 0.0005448990482079807,
  -0.00005937636334607532, -0.000049762598853438554, 0.00001668320093510071, 0.000003980039991802187,
  -0.000002773504547803896, -3.34780452249106e-7, 4.393450581119396e-7, 4.013418219983578e-8, -7.203016139101237e-8,
  -8.210918167605996e-9, 1.1316539409259956e-8, 1.8626451492309568e-9, -1.1738544950882594e-9, -2.522331972916921e-10,
]);

/** exp(−x²/2). @inline */
export function bell(x: v128): v128 {
  return expLanes(f64x2.mul(f64x2.mul(x, x), both(-0.5)));
}

/** Any x. Relative error under 3e-16·(2 + x²). @inline */
export function normalPdfLanes(x: v128): v128 {
  return f64x2.mul(bell(x), both(0.3989422804014327));
}

/** Φ(x), given `height` = exp(−x²/2). @inline */
export function cdfFromBell(x: v128, height: v128): v128 {
  const distance = f64x2.pmin(f64x2.abs(x), both(40));
  const reciprocal = f64x2.div(both(1), f64x2.add(distance, both(5)));
  const t = f64x2.mul(f64x2.sub(distance, both(5)), reciprocal);
  const t8 = eighthPower(t);
  const polynomial = multiplyAdd(multiplyAdd(septic(t, TAIL + 128), t8, septic(t, TAIL + 64)), t8, septic(t, TAIL));
  const tail = f64x2.mul(f64x2.mul(polynomial, reciprocal), height);
  return v128.bitselect(tail, f64x2.sub(both(1), tail), f64x2.lt(x, both(0)));
}

/** Any x. Relative error under 3e-16·(10 + x²) down to −37, below which the result underflows. @inline */
export function normalCdfLanes(x: v128): v128 {
  return cdfFromBell(x, bell(x));
}
