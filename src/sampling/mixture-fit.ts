// Tunes a mixture of normals to minimise the second moment of the weighted tail indicators, M = Σ importance·w(x),
// where w is the likelihood ratio (Egloff and Leippold, 2010, §4.4).
//
// The mixture always starts with two defensive components. The plain one bounds every ratio. The wide one covers the far
// tail in every direction, so that a side of it which the pilot missed cannot come back as a rare, huge weight.
import { BLOCK } from '../numerics/block.js';
import { addRowProducts } from '../numerics/kernels.js';
import { withScratch } from '../numerics/scratch.js';
import { norm, range, sum } from '../numerics/vectors.js';
import { type MixtureComponent, MixtureDensity, type PointBlocks, SHARE_UNIT } from './mixture.js';

/** The pilot's scenarios in the tails. */
export interface TailPoints extends PointBlocks {
  /** Each one's probability, over the square of the probability of each tail that it is in; 0 for the padding. */
  importances: Float64Array;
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
  worst: number[];
}

/** For each component, sums over the points of importance·w, by its part of their density: times x, |x|² and 1. */
function termSums(mixture: readonly MixtureComponent[], points: TailPoints): { sums: number[][]; worst: number[] } {
  const { blocks, directions, importances } = points;
  return withScratch((scratch) => {
    const density = new MixtureDensity(scratch, mixture);
    const { parts } = density;
    const [weights, sums] = [scratch.rows(mixture.length), scratch.doubles(mixture.length * (directions + 2))];
    let [worst, worstTerm] = [0, 0];
    for (let b = 0; b < blocks.length; b++) {
      const total = density.at(blocks[b]);
      for (let s = 0; s < BLOCK; s++) {
        const term = importances[b * BLOCK + s] / total[s];
        if (term > worstTerm) [worst, worstTerm] = [b * BLOCK + s, term];
        for (let at = s; at < weights.length; at += BLOCK) weights[at] = (term * parts[at]) / total[s];
      }
      addRowProducts(sums, weights, blocks[b]);
    }
    return {
      sums: mixture.map((_, k) => range(directions + 2).map((row) => sums[k * (directions + 2) + row])),
      worst: range(directions).map((row) => blocks[Math.floor(worst / BLOCK)][row * BLOCK + (worst % BLOCK)]),
    };
  });
}

/**
 * Their Robbins–Monro step, θ ← θ + γ·1{L > q}·w²·(x − θ), averaged over all the points and divided by the second
 * moment, so that one γ suits every level. A component sees a point in proportion to its density there.
 */
function step(mixture: readonly MixtureComponent[], points: TailPoints): Fit {
  const { sums: pulls, worst } = termSums(mixture, points);
  const totals = pulls.map((own) => own[points.directions + 1]);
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

function converge(start: readonly MixtureComponent[], points: TailPoints): Fit {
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
export function fitMixture(points: TailPoints): MixtureComponent[] {
  const { directions } = points;
  const plain = { share: LEAST_PLAIN_SHARE, shift: range(directions).fill(0), spread: 1 };
  const [sums] = termSums([plain], points).sums;
  const means = sums.map((total) => total / sums[directions + 1]);
  const wide = {
    ...plain,
    share: LEAST_WIDE_SHARE.oneShift,
    spread: Math.sqrt(Math.max(means[directions] / directions, 1.5)),
  };

  let fit = converge([plain, wide, { share: 1, shift: means.slice(0, directions), spread: 1 }], points);
  while (fit.mixture.length < DEFENSIVE + MOST_SHIFTS) {
    const shifts = fit.mixture.slice(DEFENSIVE);
    const newcomer = { share: shifts[0].share / 2, shift: fit.worst, spread: 1 };
    const wider = converge([plain, { ...wide, share: LEAST_WIDE_SHARE.severalShifts }, ...shifts, newcomer], points);
    if (!(wider.secondMoment < WORTHWHILE * fit.secondMoment)) break;
    fit = wider;
  }
  return withPlainShare(fit.mixture, LEAST_PLAIN_SHARE);
}
