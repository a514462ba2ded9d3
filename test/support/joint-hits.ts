// The chance that two correlated Brownian motions with no drift both reach their levels by the time 1. Neither does while
// a plane motion stays in a wedge: Iyengar (1985), "Hitting lines with two-dimensional Brownian motion", SIAM Journal on
// Applied Mathematics 45(6). No engine code is used.
import erfc from '@stdlib/math-base-special-erfc';

const TERMS = 60;
const NODES = 4000;

function simpson(f, to) {
  let total = 0;
  for (let i = 0; i <= NODES; i++) total += (i % NODES ? 2 + 2 * (i % 2) : 1) * f((i * to) / NODES);
  return (total * to) / (3 * NODES);
}

/** e^(−x)·I(order, x), by Abramowitz and Stegun's 9.6.20. */
function scaledBessel(order, x) {
  const overAngle = simpson((angle) => Math.exp(x * (Math.cos(angle) - 1)) * Math.cos(order * angle), Math.PI);
  const overRay = simpson((t) => Math.exp(-x * (Math.cosh(t) + 1) - order * t), 10);
  return (overAngle - Math.sin(order * Math.PI) * overRay) / Math.PI;
}

/** The levels a and b are positive, and the correlation is under 1. */
export function bothAreHit(a, b, correlation) {
  const wedge = Math.acos(-correlation);
  const x = (a - correlation * b) / Math.sqrt(1 - correlation ** 2);
  const [radius, angle] = [Math.hypot(x, b), Math.atan2(b, x)];
  let series = 0;
  for (let n = 1; n < TERMS; n += 2) {
    const order = (n * Math.PI) / wedge;
    const bessels = scaledBessel((order + 1) / 2, radius ** 2 / 4) + scaledBessel((order - 1) / 2, radius ** 2 / 4);
    series += (Math.sin(order * angle) / n) * bessels;
  }
  const neither = (2 * radius * series) / Math.sqrt(2 * Math.PI);
  return erfc(a / Math.SQRT2) + erfc(b / Math.SQRT2) - 1 + neither;
}
