// Fits the mixture of normals that importance sampling draws from.
//
// Egloff, D. and Leippold, M. (2010), "Quantile estimation with adaptive importance sampling", The Annals of Statistics
// 38(2), 1244–1278, §4.4. Their (4.45) chooses the proposal to minimise the second moment of w(x)·1{L > q}, where w is
// the likelihood ratio and q is the quantile. For a normal with the mean θ, their stochastic gradient (4.47) gives the
// step
//   θ ← θ + γ·1{L > q}·w(x)²·(x − θ).
// Here the objective is M = Σ importance·w(x) over the pilot's points: that second moment, relative to the squared
// probability of the tail, and summed over the tails. Each step is averaged over all the points and divided by their
// total weight, so that one γ suits every level. Each component of the mixture takes its own step, in which a point
// counts by that component's part of the density there.
//
// The first two components are defensive, as in Hesterberg, T. (1995), "Weighted average importance sampling and
// defensive mixture distributions", Technometrics 37(2), 185–194. The plain normal bounds every likelihood ratio. A
// wide normal covers the far tail in every direction, so that a side which the pilot missed cannot bring a rare, huge
// weight.
import { BLOCK } from '../numerics/block.js';
import { addRowProducts } from '../numerics/kernels.js';
import { withScratch } from '../numerics/scratch.js';
import { clamp, norm, range, sum } from '../numerics/vectors.js';
import { type MixtureComponent, MixtureDensity, type PointBlocks, SHARE_UNIT } from './mixture.js';

/** The pilot's scenarios in the tails. */
export interface TailPoints extends PointBlocks {
  /** For each point, its probability times Σ 1/P(tail)² over the tails that it is in. It is 0 for the padding. */
  importances: Float64Array;
}

/** The number of defensive components: the plain normal, and then the wide one. */
const DEFENSIVE = 2;
/** It keeps every likelihood ratio under 16, and costs that share of the scenarios. */
export const LEAST_PLAIN_SHARE = 1 / 16;
/** A tail that needs several shifts is likelier to have parts between them, which only the wide normal covers. */
const LEAST_WIDE_SHARE = { oneShift: 1 / 16, severalShifts: 1 / 4 };
/** This leaves the shifts some scenarios, from which they can still be improved. */
const MOST_WIDE_SHARE = 3 / 4;
/** Any narrower, and the wide normal would add little to the plain one. */
const LEAST_WIDE_VARIANCE = 1.5;
/** Each shift costs every scenario an exponential, and leaves the others fewer scenarios. */
const MOST_SHIFTS = 6;
/** Shifts are truncated to this length. Φ(−8) is 6e-16, about the least tail that a level under 1 can express. */
const LONGEST_SHIFT = 8;
/**
 * A fit stops once a step changes M by less than this share, or after MOST_STEPS. Stopping early costs variance, not
 * bias.
 */
const SETTLED_CHANGE = 5e-3;
const MOST_STEPS = 20;
/** γ. For one shift and a convex tail, log M has a curvature between 1 and 2, so this never exceeds Newton's step. */
const STEP_SIZE = 0.5;
/** One more shift always fits the pilot's noise a little better, so it must cut M to this fraction. */
const WORTHWHILE_FRACTION = 0.8;
/** In units of SHARE_UNIT: keeps a share that rounding has left just under a whole unit from losing that unit. */
const SHARE_ROUNDING = 1e-9;

/** The components before `first` keep their shares, and the others take up the rest in their present proportions. */
function rebalance(mixture: readonly MixtureComponent[], first: number, total = 1): MixtureComponent[] {
  const shares = mixture.map(({ share }) => share);
  const factor = (total - sum(shares.slice(0, first))) / sum(shares.slice(first));
  return mixture.map((component, k) => (k < first ? component : { ...component, share: factor * component.share }));
}

/** Gives the plain component at least this share, and makes the shares multiples of SHARE_UNIT with this total. */
export function withPlainShare(
  [plain, ...others]: readonly MixtureComponent[],
  share: number,
  total = 1,
): MixtureComponent[] {
  const rounded = rebalance([{ ...plain, share }, ...others], 1, total)
    .slice(1)
    .map((component) => ({
      ...component,
      share: Math.floor(component.share / SHARE_UNIT + SHARE_ROUNDING) * SHARE_UNIT,
    }))
    .filter((component) => component.share > 0)
    .sort((a, b) => b.share - a.share);
  return [{ ...plain, share: total - sum(rounded.map((component) => component.share)) }, ...rounded];
}

interface Fit {
  mixture: MixtureComponent[];
  secondMoment: number;
  /** The point that adds most to it. */
  worst: number[];
}

/**
 * For each component, Σ v·x along each direction, then Σ v·|x|², then Σ v. A point's v is its term of M, importance·w,
 * times the component's part of the density there. `worst` is the point with the largest term.
 */
function termSums(mixture: readonly MixtureComponent[], points: TailPoints): { sums: number[][]; worst: number[] } {
  const { blocks, directions, importances } = points;
  return withScratch((scratch) => {
    const density = new MixtureDensity(scratch, mixture);
    const { parts } = density;
    const weights = scratch.rows(mixture.length);
    const sums = scratch.doubles(mixture.length * (directions + 2));
    let worst = 0;
    let worstTerm = 0;
    for (let b = 0; b < blocks.length; b++) {
      const total = density.at(blocks[b]);
      for (let s = 0; s < BLOCK; s++) {
        const term = importances[b * BLOCK + s] / total[s];
        if (term > worstTerm) {
          worst = b * BLOCK + s;
          worstTerm = term;
        }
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

/** Moves every shift and every share once. The second moment that it returns is that of the mixture before the step. */
function step(mixture: readonly MixtureComponent[], points: TailPoints): Fit {
  const { sums, worst } = termSums(mixture, points);
  const totals = sums.map((own) => own[points.directions + 1]);
  const secondMoment = sum(totals);
  const leastWideShare = mixture.length > DEFENSIVE + 1 ? LEAST_WIDE_SHARE.severalShifts : LEAST_WIDE_SHARE.oneShift;
  const stepped = mixture.map((component, k) => {
    // At the best shares, each component's share equals its part of M. Move to the geometric mean of the two.
    const share = Math.sqrt((component.share * totals[k]) / secondMoment);
    if (k === 0) return { ...component, share: LEAST_PLAIN_SHARE };
    if (k === 1) return { ...component, share: clamp(share, leastWideShare, MOST_WIDE_SHARE) };
    if (!(totals[k] > 0)) return component;
    const moved = component.shift.map((entry, i) => entry + STEP_SIZE * (sums[k][i] / totals[k] - entry));
    const truncation = Math.min(LONGEST_SHIFT / norm(moved), 1);
    return { ...component, share, shift: moved.map((entry) => entry * truncation) };
  });
  return { mixture: rebalance(stepped, DEFENSIVE), secondMoment, worst };
}

function converge(start: readonly MixtureComponent[], points: TailPoints): Fit {
  let fit = step(rebalance(start, DEFENSIVE), points);
  for (let count = 1; count < MOST_STEPS; count++) {
    const next = step(fit.mixture, points);
    const hasSettled = Math.abs(next.secondMoment / fit.secondMoment - 1) < SETTLED_CHANGE;
    fit = next;
    if (hasSettled) break;
  }
  return fit;
}

/**
 * Starts with one shift, at the mean of the tail. Then adds one at the point that adds most to M, for as long as that
 * pays.
 */
export function fitMixture(points: TailPoints): MixtureComponent[] {
  const { directions } = points;
  const plain = { share: LEAST_PLAIN_SHARE, shift: range(directions).fill(0), spread: 1 };
  const [sums] = termSums([plain], points).sums;
  const means = sums.map((total) => total / sums[directions + 1]);
  const wide = {
    ...plain,
    share: LEAST_WIDE_SHARE.oneShift,
    spread: Math.sqrt(Math.max(means[directions] / directions, LEAST_WIDE_VARIANCE)),
  };

  let fit = converge([plain, wide, { share: 1, shift: means.slice(0, directions), spread: 1 }], points);
  while (fit.mixture.length < DEFENSIVE + MOST_SHIFTS) {
    const shifts = fit.mixture.slice(DEFENSIVE);
    const newcomer = { share: shifts[0].share / 2, shift: fit.worst, spread: 1 };
    const wider = converge([plain, { ...wide, share: LEAST_WIDE_SHARE.severalShifts }, ...shifts, newcomer], points);
    if (!(wider.secondMoment < WORTHWHILE_FRACTION * fit.secondMoment)) break;
    fit = wider;
  }
  return withPlainShare(fit.mixture, LEAST_PLAIN_SHARE);
}
