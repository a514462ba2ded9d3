// The tail of a loss of one or two independent standard normals, to about ten digits. No engine code is used. Along the
// inner normal the tail is a set of intervals between roots, and the outer normal is integrated adaptively.
import erfc from '@stdlib/math-base-special-erfc';

/** A loss along the inner normal, and the points where it has a kink or a jump. */
export interface Line {
  loss: (x: number) => number;
  breaks?: number[];
  /** Where the loss is one of several that a point may have: the chance of this one. */
  chance?: (x: number) => number;
}

/** A line for each value of the outer normal, and the values where that has a kink or a jump. */
export interface Surface {
  lineAt: (y: number) => Line;
  breaks?: number[];
}

/** P(L > threshold) and, if it is wanted, E[(L − threshold)⁺]. */
export type Tail = (threshold: number, wantsExcess: boolean) => [probability: number, excess: number];

const FARTHEST = 8;
const INNER_STEP = 0.25;
const HAIR = 1e-11;
/** For a panel of the outer normal, as a share of the whole integral. */
const TOLERANCE = 1e-10;
const NARROWEST_PANEL = 1e-7;
/** Gauss and Legendre's five nodes on (−1, 1), with their weights. */
const GAUSS = [
  [0, 128 / 225],
  ...[-1, 1].flatMap((root) =>
    [-1, 1].map((sign) => [
      (sign * Math.sqrt(5 + 2 * root * Math.sqrt(10 / 7))) / 3,
      (322 - 13 * root * Math.sqrt(70)) / 900,
    ]),
  ),
];

/** Lobatto's take in the ends, just inside them, so that a kink next to one is not missed. */
const LOBATTO = [
  [0, 32 / 45],
  ...[-1, 1].flatMap((sign) => [
    [sign * Math.sqrt(3 / 7), 49 / 90],
    [sign * (1 - 1e-9), 1 / 10],
  ]),
];

export const cdf = (x) => erfc(-x / Math.SQRT2) / 2;
export const pdf = (x) => Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI);

/** Where f changes sign between two points, by false position with the Illinois rule. */
export function rootOf(f, from, to, precision = 1e-13) {
  let [a, b, atA, atB] = [from, to, f(from), f(to)];
  for (let step = 0; step < 200 && atB !== 0 && Math.abs(b - a) > precision; step++) {
    // An occasional halving keeps a jump from stalling it.
    const c = step % 4 === 3 ? (a + b) / 2 : (a * atB - b * atA) / (atB - atA);
    const atC = f(c);
    if (atC > 0 === atB > 0) atA /= 2;
    else [a, atA] = [b, atB];
    [b, atB] = [c, atC];
  }
  return b;
}

function lowestPointOf(f, from, to) {
  for (let step = 0; step < 30; step++) {
    const [left, right] = [from + 0.382 * (to - from), from + 0.618 * (to - from)];
    if (f(left) < f(right)) to = right;
    else from = left;
  }
  return (from + to) / 2;
}

function gridOf(step, breaks) {
  const regular = Array.from({ length: (2 * FARTHEST) / step + 1 }, (_, k) => k * step - FARTHEST);
  return [...regular, ...breaks.filter((x) => Math.abs(x) < FARTHEST)].sort((a, b) => a - b);
}

export function tailOfLine({ loss, breaks = [], chance }: Line): Tail {
  const sides = breaks.flatMap((x) => [x - HAIR, x + HAIR]);
  const grid = gridOf(INNER_STEP, sides).map((x) => [x, loss(x)]);
  return (threshold, wantsExcess) => {
    const excessAt = (x) => loss(x) - threshold;
    const points = grid.map(([x, value]) => [x, value - threshold]);
    // A hump or a dip may cross the threshold twice between two points of the grid.
    for (let k = 1; k < grid.length - 1; k++) {
      const sign = Math.sign(points[k][1]);
      const [before, here, after] = [sign * points[k - 1][1], sign * points[k][1], sign * points[k + 1][1]];
      if (!(here < before && here < after && 2 * here < Math.max(before, after))) continue;
      const x = lowestPointOf((at) => sign * excessAt(at), grid[k - 1][0], grid[k + 1][0]);
      points.push([x, excessAt(x)]);
    }
    if (points.length > grid.length) points.sort((a, b) => a[0] - b[0]);

    let [probability, excess] = [0, 0];
    for (let k = 1; k < points.length; k++) {
      const [[left, atLeft], [right, atRight]] = [points[k - 1], points[k]];
      if (atLeft <= 0 && atRight <= 0) continue;
      const from = atLeft > 0 ? left : rootOf(excessAt, left, right);
      const to = atRight > 0 ? right : rootOf(excessAt, left, right);
      if (!chance) probability += from > 0 ? cdf(-from) - cdf(-to) : cdf(to) - cdf(from);
      for (const [node, weight] of wantsExcess || chance ? GAUSS : []) {
        const x = (from + to + node * (to - from)) / 2;
        const mass = ((to - from) / 2) * weight * pdf(x) * (chance?.(x) ?? 1);
        if (chance) probability += mass;
        excess += mass * excessAt(x);
      }
    }
    return [probability, excess];
  };
}

/** Given the price at the horizon, a sub-book's barrier was hit with the chance that a Brownian bridge has. */
export function tailWithBarrier({ loss, driverAt }, spot: number, barrier: number): Tail {
  const [start, level] = [spot, barrier].map(driverAt);
  const hit = (x) => Math.min(Math.exp(-2 * (level - start) * (level - x)), 1);
  const ifHit = tailOfLine({ loss: (x) => loss(x, 1, true), chance: hit, breaks: [level] });
  const ifNot = tailOfLine({ loss: (x) => loss(x), chance: (x) => 1 - hit(x), breaks: [level] });
  return (...asked) => {
    const [one, other] = [ifHit(...asked), ifNot(...asked)];
    return [one[0] + other[0], one[1] + other[1]];
  };
}

export function tailOfSurface({ lineAt, breaks = [] }: Surface): Tail {
  const lines = new Map<number, Tail>();
  return (threshold, wantsExcess) => {
    function panel(from, to) {
      const sums = [0, 0];
      for (const [node, weight] of LOBATTO) {
        const y = (from + to + node * (to - from)) / 2;
        if (!lines.has(y)) lines.set(y, tailOfLine(lineAt(y)));
        const moments = lines.get(y)(threshold, wantsExcess);
        for (const k of [0, 1]) sums[k] += ((to - from) / 2) * weight * pdf(y) * moments[k];
      }
      return { from, to, sums };
    }
    const edges = gridOf(1, breaks);
    const open = edges.slice(1).map((to, k) => panel(edges[k], to));
    const sizes = [0, 1].map((k) => open.reduce((total, { sums }) => total + sums[k], 0));
    const totals: ReturnType<Tail> = [0, 0];
    while (open.length) {
      const { from, to, sums } = open.pop();
      const halves = [panel(from, (from + to) / 2), panel((from + to) / 2, to)];
      const finer = [0, 1].map((k) => halves[0].sums[k] + halves[1].sums[k]);
      const agrees = finer.every((value, k) => Math.abs(value - sums[k]) <= TOLERANCE * sizes[k]);
      if (agrees || to - from < NARROWEST_PANEL) finer.forEach((value, k) => (totals[k] += value));
      else open.push(...halves);
    }
    return totals;
  };
}
