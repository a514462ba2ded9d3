// Tunes a mixture of shifted normals to minimise the second moment of the weighted tail indicators,
// M = Σ importance·w(x), where w is the likelihood ratio (Egloff and Leippold, 2010, §4.4).
import { addScaled, dot, norm, sum } from '../numerics/vectors.js';
import { type MixtureComponent, SHARE_UNIT } from './proposal.js';

/** A pilot scenario in a tail. */
export interface TailPoint {
  coordinates: Float64Array;
  /** Its probability, over the square of the probability of each tail that it is in. */
  importance: number;
}

/** The share that is never shifted. It bounds every likelihood ratio, whatever the pilot missed. */
const LEAST_UNSHIFTED = { oneShift: 1 / 16, severalShifts: 1 / 8 };
const MOST_SHIFTS = 8;
/** Truncation: no probability that a double can tell from 0 needs a longer shift. */
const LONGEST_SHIFT = 8;
const MOST_STEPS = 25;
/** Newton's step for one shift, whose second moment has about twice the curvature of a standard normal's logarithm. */
const STEP_SIZE = 0.5;
/** One more shift always fits the pilot's noise a little better, so it must cut M to this fraction. */
const WORTHWHILE = 0.85;

/** The mixture's density over the standard normal's. */
export function densityRatio(mixture: readonly MixtureComponent[]): (coordinates: Float64Array) => number {
  const scales = mixture.map(({ share, shift }) => share * Math.exp(-dot(shift, shift) / 2));
  const shifts = mixture.map(({ shift }) => Float64Array.from(shift));
  return (coordinates) => {
    let ratio = scales[0];
    for (let k = 1; k < shifts.length; k++) ratio += scales[k] * Math.exp(dot(shifts[k], coordinates));
    return ratio;
  };
}

/** The first component, which is the unshifted one, gets this share, and the others keep their proportions. */
export function withUnshiftedShare(mixture: readonly MixtureComponent[], unshifted: number): MixtureComponent[] {
  const shifted = sum(mixture.slice(1).map(({ share }) => share));
  return mixture.map(({ share, shift }, k) => ({
    shift,
    share: k === 0 ? unshifted : (share * (1 - unshifted)) / shifted,
  }));
}

/** Shares in whole units, the largest shift first among the shifted; the remainder goes to the unshifted component. */
export function roundShares(mixture: readonly MixtureComponent[]): MixtureComponent[] {
  const shifted = mixture
    .slice(1)
    .map(({ share, shift }) => ({ shift, share: Math.floor(share / SHARE_UNIT + 1e-9) * SHARE_UNIT }))
    .filter(({ share }) => share > 0)
    .sort((a, b) => b.share - a.share);
  return [{ shift: mixture[0].shift, share: 1 - sum(shifted.map(({ share }) => share)) }, ...shifted];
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
  const scales = mixture.map(({ share, shift }) => share * Math.exp(-dot(shift, shift) / 2));
  const shifts = mixture.map(({ shift }) => Float64Array.from(shift));
  const pulls = shifts.map((shift) => new Float64Array(shift.length));
  const [totals, densities] = [new Float64Array(mixture.length), new Float64Array(mixture.length)];
  let worst = { point: points[0], term: 0 };
  for (const point of points) {
    densities[0] = scales[0];
    for (let k = 1; k < mixture.length; k++) densities[k] = scales[k] * Math.exp(dot(shifts[k], point.coordinates));
    const ratio = 1 / sum(densities);
    const term = point.importance * ratio;
    if (term > worst.term) worst = { point, term };
    for (let k = 0; k < mixture.length; k++) {
      totals[k] += term * densities[k] * ratio;
      if (k > 0) addScaled(pulls[k], term * densities[k] * ratio, point.coordinates);
    }
  }

  const secondMoment = sum(totals);
  const stepped = mixture.map(({ share, shift }, k) => {
    const moved = k === 0 ? shift : shift.map((entry, i) => entry + STEP_SIZE * (pulls[k][i] / totals[k] - entry));
    const truncation = Math.min(LONGEST_SHIFT / norm(moved), 1);
    return { share: Math.sqrt((share * totals[k]) / secondMoment), shift: moved.map((entry) => entry * truncation) };
  });
  const least = mixture.length > 2 ? LEAST_UNSHIFTED.severalShifts : LEAST_UNSHIFTED.oneShift;
  const unshifted = Math.min(Math.max(stepped[0].share / sum(stepped.map(({ share }) => share)), least), 1 - least);
  return { mixture: withUnshiftedShare(stepped, unshifted), secondMoment, worst: worst.point };
}

function converge(start: readonly MixtureComponent[], points: readonly TailPoint[]): Fit {
  let fit = step(start, points);
  for (let count = 1; count < MOST_STEPS; count++) {
    const next = step(fit.mixture, points);
    const hasSettled = Math.abs(next.secondMoment / fit.secondMoment - 1) < 1e-3;
    fit = next;
    if (hasSettled) break;
  }
  return fit;
}

/** Starts with one shift, and adds one at the worst-served point for as long as that pays. */
export function fitMixture(points: readonly TailPoint[]): MixtureComponent[] {
  const centre = new Float64Array(points[0].coordinates.length);
  const unshifted = { share: LEAST_UNSHIFTED.oneShift, shift: [...centre] };
  const total = sum(points.map(({ importance }) => importance));
  for (const { coordinates, importance } of points) addScaled(centre, importance / total, coordinates);

  let fit = converge([unshifted, { share: 1 - unshifted.share, shift: [...centre] }], points);
  while (fit.mixture.length <= MOST_SHIFTS) {
    const newcomer = { share: 1 / fit.mixture.length, shift: [...fit.worst.coordinates] };
    const wider = converge(withUnshiftedShare([...fit.mixture, newcomer], LEAST_UNSHIFTED.severalShifts), points);
    if (!(wider.secondMoment < WORTHWHILE * fit.secondMoment)) break;
    fit = wider;
  }
  return roundShares(fit.mixture);
}
