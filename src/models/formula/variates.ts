// The standard form of each distribution, drawn by inversion from one standard normal z: the variate is F⁻¹(Φ(z)),
// where F is its distribution function. Sobol points and importance sampling act on z, and so work for them all.
import { BLOCK } from '../../numerics/block.js';
import { expAll, logAll, normalCdfAll } from '../../numerics/kernels.js';
import { type Interval, tabulate } from '../../numerics/piecewise.js';
import { countWhile } from '../../numerics/sorting.js';
import { inverseNormal, normalCdf, studentQuantile } from '../../numerics/special.js';
import { clamp, sum } from '../../numerics/vectors.js';

/** One value of a discrete distribution. */
export interface Atom {
  probability: number;
  /** A z that gives this value. */
  normal: number;
}

export interface Variate {
  /** Fills a row with the variate for each of a row of normals. */
  fill(out: Float64Array, normals: Float64Array): void;
  /** Roughly, for one value. */
  nanoseconds: number;
  /** Set if the distribution is discrete. */
  atoms?: Atom[];
}

/** Φ(−37) is 6e-300. Much further out, a tail probability underflows. */
const FARTHEST_NORMAL = 37;
/** Under this, Φ(−z) is so near 1 that its logarithm loses about three digits, or more. */
const SMALL_EXPONENTIAL_NORMAL = -3;
/** How near a uniform may come to an end other than 0: any nearer, and it would be rounded onto it. */
const UNIFORM_MARGIN = 2 ** -50;

export const normalVariate: Variate = { nanoseconds: 0.2, fill: (out, normals) => out.set(normals) };

/** −log Φ(−z), with mean 1. */
export const exponentialVariate: Variate = {
  nanoseconds: 10,
  fill(out, normals) {
    for (let s = 0; s < BLOCK; s++) out[s] = -Math.min(normals[s], FARTHEST_NORMAL);
    normalCdfAll(out, out);
    logAll(out, out);
    for (let s = 0; s < BLOCK; s++) out[s] = normals[s] < SMALL_EXPONENTIAL_NORMAL ? nearZero(normals[s]) : -out[s];
  },
};

/** The same as −log(1 − Φ(z)), which keeps the digits of a small exponential. */
function nearZero(z: number): number {
  return -Math.log1p(-normalCdf(Math.max(z, -FARTHEST_NORMAL)));
}

/** Φ(z), strictly between 0 and 1, so that log(u) and 1/(1 − u) are safe however far a scenario is shifted. */
export function uniformVariate(startsAtZero: boolean): Variate {
  const lowest = startsAtZero ? normalCdf(-FARTHEST_NORMAL) : UNIFORM_MARGIN;
  return {
    nanoseconds: 5,
    fill(out, normals) {
      normalCdfAll(out, normals);
      for (let s = 0; s < BLOCK; s++) out[s] = clamp(out[s], lowest, 1 - UNIFORM_MARGIN);
    },
  };
}

/**
 * The |z| that a Student t is tabulated for. The tail beyond has a probability under 1e-57, and the heaviest t allowed
 * still fits in a double.
 */
const STUDENT_NORMALS: Interval = { lower: 0, upper: 16 };
/** Enough for a relative error of about 1e-13 at any degrees of freedom. */
const STUDENT_PIECES = 128;

/**
 * t = F⁻¹(Φ(z)), where F is the distribution function of Student's t. F⁻¹ takes microseconds, so log(t/z), which is
 * even and smooth, is tabulated.
 */
export function studentVariate(degreesOfFreedom: number): Variate {
  const exactLogRatio = (z: number): number => Math.log(-studentQuantile(normalCdf(-z), degreesOfFreedom) / z);
  const logRatio = tabulate(exactLogRatio, STUDENT_NORMALS, STUDENT_PIECES);
  return {
    nanoseconds: 35,
    fill(out, normals) {
      for (let s = 0; s < BLOCK; s++) out[s] = logRatio(Math.abs(normals[s]));
      expAll(out, out);
      for (let s = 0; s < BLOCK; s++) out[s] *= normals[s];
    },
  };
}

/** Each value, in ascending order, is given the next interval of z that has its probability. */
export function discreteVariate(values: readonly number[], probabilities: readonly number[]): Variate {
  const total = sum(probabilities);
  const masses = new Map<number, number>();
  values.forEach((value, i) => {
    if (probabilities[i] > 0) masses.set(value, (masses.get(value) ?? 0) + probabilities[i] / total);
  });
  const pairs = [...masses].sort(([a], [b]) => a - b);
  const sorted = Float64Array.from(pairs, ([value]) => value);

  // Each side is summed from its own end, so that a rare value keeps its probability in either tail.
  const above = new Float64Array(pairs.length);
  for (let k = pairs.length - 2; k >= 0; k--) above[k] = above[k + 1] + pairs[k + 1][1];
  const upperEdges = new Float64Array(pairs.length);
  let below = 0;
  const atoms = pairs.map(([, probability], k): Atom => {
    const normal = normalBetween(below + probability / 2, above[k] + probability / 2);
    below += probability;
    upperEdges[k] = normalBetween(below, above[k]);
    return { probability, normal };
  });
  return {
    // A binary search.
    nanoseconds: 5 + 5 * Math.log2(pairs.length),
    atoms,
    fill(out, normals) {
      for (let s = 0; s < BLOCK; s++) out[s] = sorted[countWhile(sorted.length - 1, (k) => upperEdges[k] < normals[s])];
    },
  };
}

/** The normal with these probabilities below and above it. */
function normalBetween(below: number, above: number): number {
  return below < above ? inverseNormal(below) : -inverseNormal(above);
}
