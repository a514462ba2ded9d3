// Tunes a mixture of normals to minimise the second moment of the weighted tail indicators, M = Σ importance·w(x),
// where w is the likelihood ratio (Egloff and Leippold, 2010, §4.4).
//
// The mixture always starts with two defensive components. The plain one bounds every ratio. The wide one covers the far
// tail in every direction, so that a side of it which the pilot missed cannot come back as a rare, huge weight.
import { addScaled, dot, norm, sum } from '../numerics/vectors.js';
import { densityTerms, type MixtureComponent, SHARE_UNIT } from './proposal.js';

/** A pilot scenario in a tail. */
export interface TailPoint {
  coordinates: Float64Array;
  /** Its probability, over the square of the probability of each tail that it is in. */
  importance: number;
}

const DEFENSIVE = 2;
const LEAST_PLAIN_SHARE = 1 / 16;
const LEAST_WIDE_SHARE = { oneShift: 1 / 16, severalShifts: 1 / 4 };
const MOST_SHIFTS = 6;
/** Truncation: no probability that a double can tell from 0 needs a longer shift. */
const LONGEST_SHIFT = 8;
const MOST_STEPS = 20;
/** Newton's step for one shift, whose log second moment has about twice the curvature of |θ|²/2. */
const STEP_SIZE = 0.5;
/** One more shift always fits the pilot's noise a little better, so it must cut M to this fraction. */
const WORTHWHILE = 0.8;

/** Writes each component's share of the mixture's density, over the standard normal's, and returns their sum. */
export function densityRatio(
  mixture: readonly MixtureComponent[],
): (coordinates: Float64Array, each?: Float64Array) => number {
  const terms = mixture.map(densityTerms);
  return (coordinates, each) => {
    const squaredLength = dot(coordinates, coordinates);
    let ratio = 0;
    for (let k = 0; k < terms.length; k++) {
      const { scale, linear, quadratic } = terms[k];
      const density = k === 0 ? scale : scale * Math.exp(dot(linear, coordinates) + quadratic * squaredLength);
      if (each) each[k] = density;
      ratio += density;
    }
    return ratio;
  };
}

/** The components before `first` keep their shares, and the others take up the rest in their present proportions. */
function rebalance(mixture: readonly MixtureComponent[], first: number): MixtureComponent[] {
  const shares = mixture.map(({ share }) => share);
  const factor = (1 - sum(shares.slice(0, first))) / sum(shares.slice(first));
  return mixture.map((component, k) => (k < first ? component : { ...component, share: factor * component.share }));
}

/** Gives the plain component at least this share, and makes all shares whole units. */
export function withPlainShare([plain, ...others]: readonly MixtureComponent[], share: number): MixtureComponent[] {
  const rounded = rebalance([{ ...plain, share }, ...others], 1)
    .slice(1)
    .map((component) => ({ ...component, share: Math.floor(component.share / SHARE_UNIT + 1e-9) * SHARE_UNIT }))
    .filter((component) => component.share > 0)
    .sort((a, b) => b.share - a.share);
  return [{ ...plain, share: 1 - sum(rounded.map((component) => component.share)) }, ...rounded];
}

interface Fit {
  mixture: MixtureComponent[];
  secondMoment: number;
  /** The point that adds most to it. */
  worst: TailPoint;
}

/**
 * Their Robbins–Monro step, θ ← θ + γ·1{L > q}·w²·(x − θ), averaged over all the points and divided by the second
 * moment, so that one γ suits every level. A component sees a point in proportion to its density there.
 */
function step(mixture: readonly MixtureComponent[], points: readonly TailPoint[]): Fit {
  const density = densityRatio(mixture);
  const pulls = mixture.map(({ shift }) => new Float64Array(shift.length));
  const [totals, densities] = [new Float64Array(mixture.length), new Float64Array(mixture.length)];
  let [worst, worstTerm] = [points[0], 0];
  for (const point of points) {
    const ratio = 1 / density(point.coordinates, densities);
    const term = point.importance * ratio;
    if (term > worstTerm) [worst, worstTerm] = [point, term];
    for (let k = 0; k < mixture.length; k++) {
      const own = term * densities[k] * ratio;
      totals[k] += own;
      if (k >= DEFENSIVE) addScaled(pulls[k], own, point.coordinates);
    }
  }

  const secondMoment = sum(totals);
  const leastShares = [
    LEAST_PLAIN_SHARE,
    mixture.length > DEFENSIVE + 1 ? LEAST_WIDE_SHARE.severalShifts : LEAST_WIDE_SHARE.oneShift,
  ];
  const stepped = mixture.map((component, k) => {
    // Halfway, geometrically, to the component's part of M. At the best shares the two are equal.
    const share = Math.sqrt((component.share * totals[k]) / secondMoment);
    if (k < DEFENSIVE)
      return { ...component, share: k === 0 ? leastShares[k] : Math.min(Math.max(share, leastShares[k]), 3 / 4) };
    if (!(totals[k] > 0)) return component;
    const moved = component.shift.map((entry, i) => entry + STEP_SIZE * (pulls[k][i] / totals[k] - entry));
    const truncation = Math.min(LONGEST_SHIFT / norm(moved), 1);
    return { ...component, share, shift: moved.map((entry) => entry * truncation) };
  });
  return { mixture: rebalance(stepped, DEFENSIVE), secondMoment, worst };
}

function converge(start: readonly MixtureComponent[], points: readonly TailPoint[]): Fit {
  let fit = step(rebalance(start, DEFENSIVE), points);
  for (let count = 1; count < MOST_STEPS; count++) {
    const next = step(fit.mixture, points);
    const hasSettled = Math.abs(next.secondMoment / fit.secondMoment - 1) < 5e-3;
    fit = next;
    if (hasSettled) break;
  }
  return fit;
}

/** Starts with one shift, and adds one at the worst-served point for as long as that pays. */
export function fitMixture(points: readonly TailPoint[]): MixtureComponent[] {
  const centre = new Float64Array(points[0].coordinates.length);
  const origin = [...centre];
  const total = sum(points.map(({ importance }) => importance));
  let variance = 0;
  for (const { coordinates, importance } of points) {
    addScaled(centre, importance / total, coordinates);
    variance += ((importance / total) * dot(coordinates, coordinates)) / centre.length;
  }

  const plain = { share: LEAST_PLAIN_SHARE, shift: origin, spread: 1 };
  const wide = { share: LEAST_WIDE_SHARE.oneShift, shift: origin, spread: Math.sqrt(Math.max(variance, 1.5)) };
  let fit = converge([plain, wide, { share: 1, shift: [...centre], spread: 1 }], points);
  while (fit.mixture.length < DEFENSIVE + MOST_SHIFTS) {
    const shifts = fit.mixture.slice(DEFENSIVE);
    const newcomer = { share: shifts[0].share / 2, shift: [...fit.worst.coordinates], spread: 1 };
    const wider = converge([plain, { ...wide, share: LEAST_WIDE_SHARE.severalShifts }, ...shifts, newcomer], points);
    if (!(wider.secondMoment < WORTHWHILE * fit.secondMoment)) break;
    fit = wider;
  }
  return withPlainShare(fit.mixture, LEAST_PLAIN_SHARE);
}
