// Each weighting W, and its integral H, as a piecewise linear function of the loss, all on the same knots. This is
// exact for a few steps, as CVaR has, and approximate for a kernel or a smooth distortion. conditional-sums.ts needs
// this form.
import { clamp, range } from '../../numerics/vectors.js';
import type { WeightFunction } from '../model.js';
import { KERNEL_REACH, influenceAt, weightAt, type Weighting, weightingOf } from '../weighting.js';

export interface LinearPieces {
  /** Where each piece ends, exclusive. The last is Infinity. */
  knots: number[];
  /** For each weight function, the intercept and the slope of each piece: of W, and of H. */
  weights: number[];
  influences: number[];
}

/** A chord then stays within 0.2% of a Gaussian kernel's height, and its errors cancel over the kernel. */
const KNOTS_PER_BANDWIDTH = 8;
/**
 * Where the grids of two kernels overlap, a knot nearer to the last one than this share of its own spacing is left out.
 */
const LEAST_SPACING = 0.7;
/** Up to this many steps are kept as they are. Every piece costs each obligor a binary search. */
const MOST_EXACT_STEPS = 256;
/** With more, neighbours whose heights are within this fraction become one step, so W moves by about half of it. */
const MERGED_SPREAD = 0.004;
/** A distortion's heights average 1. Those far under it are merged as if they were this high. */
const SMALL_HEIGHT = 0.1;

export function linearPiecesOf(
  weightFunctions: readonly WeightFunction[],
  needs: { weights: boolean; influences: boolean },
): LinearPieces {
  const pathwise = needs.weights ? weightFunctions.map((each) => withStepsMerged(each.pathwise)) : [];
  const jumps = needs.influences ? weightFunctions.map((each) => withStepsMerged(each.jumps)) : [];
  const knots = knotsOf([...pathwise, ...jumps]);
  return {
    knots: [...knots, Infinity],
    weights: pathwise.flatMap((weighting) => weightPieces(weighting, knots)),
    influences: jumps.flatMap((weighting) => influencePieces(weighting, knots)),
  };
}

/** A merged step has the mean height of its parts, so that H keeps its value at the edges that remain. */
function withStepsMerged(weighting: Weighting): Weighting {
  const { edges, heights, integrals, kernels } = weighting;
  if (edges.length <= MOST_EXACT_STEPS) return weighting;
  const keptEdges = [edges[0]];
  const keptHeights = [heights[0]];
  for (let start = 0, end = 1; end < edges.length; end++) {
    const height = heights[start + 1];
    const tolerance = MERGED_SPREAD * Math.max(Math.abs(height), SMALL_HEIGHT);
    if (end + 1 < edges.length && Math.abs(heights[end + 1] - height) <= tolerance) continue;
    const width = edges[end] - edges[start];
    // Over a very narrow step the difference of the integrals is mostly rounding, hence the clamp.
    const mean = clamp((integrals[end] - integrals[start]) / width, height - tolerance, height + tolerance);
    keptEdges.push(edges[end]);
    keptHeights.push(end > start + 1 && width > 0 ? mean : height);
    start = end;
  }
  return weightingOf(keptEdges, [...keptHeights, heights[edges.length]], kernels);
}

/** Every edge of a step, and an even grid over every kernel. */
function knotsOf(weightings: Weighting[]): number[] {
  const half = KERNEL_REACH * KNOTS_PER_BANDWIDTH;
  const candidates = weightings
    .flatMap(({ kernels }) => kernels)
    .flatMap(({ centre, bandwidth }) => {
      const spacing = bandwidth / KNOTS_PER_BANDWIDTH;
      return range(2 * half + 1).map((k) => ({
        at: centre + (k - half) * spacing,
        spacing,
        isEnd: k % (2 * half) === 0,
      }));
    })
    .sort((a, b) => a.at - b.at);
  const knots = new Set(weightings.flatMap(({ edges }) => [...edges]));
  let last = -Infinity;
  for (const { at, spacing, isEnd } of candidates) {
    if (!isEnd && at - last < LEAST_SPACING * spacing) continue;
    knots.add(at);
    last = at;
  }
  return [...knots].sort((a, b) => a - b);
}

/** The intercept and the slope of each chord of f between neighbouring knots. */
function chords(f: (loss: number) => number, knots: number[]): [number, number][] {
  const values = knots.map(f);
  return knots.slice(1).map((knot, k) => {
    const slope = (values[k + 1] - values[k]) / (knot - knots[k]);
    return [values[k] - slope * knots[k], slope];
  });
}

function weightPieces(weighting: Weighting, knots: number[]): number[] {
  const { heights, kernels } = weighting;
  if (knots.length === 0) return [heights[0], 0];
  const steps = { ...weighting, kernels: [] };
  const onlyKernels = weightingOf([], [0], kernels);
  const inner = chords((loss) => weightAt(onlyKernels, loss), knots).flatMap(([intercept, slope], k) => [
    intercept + weightAt(steps, knots[k]),
    slope,
  ]);
  return [heights[0], 0, ...inner, heights[heights.length - 1], 0];
}

function influencePieces(weighting: Weighting, knots: number[]): number[] {
  const { heights } = weighting;
  if (knots.length === 0) return [0, heights[0]];
  const influence = (loss: number): number => influenceAt(weighting, loss);
  const ray = (knot: number, slope: number): number[] => [influence(knot) - slope * knot, slope];
  return [
    ...ray(knots[0], heights[0]),
    ...chords(influence, knots).flat(),
    ...ray(knots[knots.length - 1], heights[heights.length - 1]),
  ];
}
