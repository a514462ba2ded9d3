// The rows' weights and influence functions as straight pieces between common knots. A sum of any of them over many
// scenarios then needs only two moments of the loss for each piece.
import { clamp, range } from '../../numerics/vectors.js';
import type { WeightFunction } from '../model.js';
import { KERNEL_REACH, influenceAt, weightAt, type Weighting, weightingOf } from '../weighting.js';

export interface Pieces {
  /** Where each piece ends, exclusive. The last is Infinity. */
  knots: number[];
  /** For each row and piece, an intercept and a slope. */
  weights: number[];
  influences: number[];
}

/** A chord then stays within 0.2% of a Gaussian kernel's height, and its errors cancel over the kernel. */
const KNOTS_PER_BANDWIDTH = 8;
/** Up to this many steps are kept as they are. */
const MOST_EXACT_STEPS = 256;
/** Beyond that, neighbours within this fraction of each other's height become one step of their mean height. */
const MERGED_SPREAD = 0.004;
/** A distortion's heights average 1. Those far under it are merged as if they were this high. */
const SMALL_HEIGHT = 0.1;

export function piecesOf(rows: readonly WeightFunction[], needs: { weights: boolean; influences: boolean }): Pieces {
  const pathwise = needs.weights ? rows.map((row) => merged(row.pathwise)) : [];
  const jumps = needs.influences ? rows.map((row) => merged(row.jumps)) : [];
  const knots = knotsOf([...pathwise, ...jumps]);
  return {
    knots: [...knots, Infinity],
    weights: pathwise.flatMap((weighting) => weightLines(weighting, knots)),
    influences: jumps.flatMap((weighting) => influenceLines(weighting, knots)),
  };
}

/** The influence function keeps its value at the edges that remain. */
function merged(weighting: Weighting): Weighting {
  const { edges, heights, integrals, kernels } = weighting;
  if (edges.length <= MOST_EXACT_STEPS) return weighting;
  const [keptEdges, keptHeights] = [[edges[0]], [heights[0]]];
  for (let start = 0, end = 1; end < edges.length; end++) {
    const height = heights[start + 1];
    const tolerance = MERGED_SPREAD * Math.max(Math.abs(height), SMALL_HEIGHT);
    if (end + 1 < edges.length && Math.abs(heights[end + 1] - height) <= tolerance) continue;
    const width = edges[end] - edges[start];
    // The integrals are rounded, and say little about a step as narrow as an atom.
    const mean = clamp((integrals[end] - integrals[start]) / width, height - tolerance, height + tolerance);
    keptEdges.push(edges[end]);
    keptHeights.push(end > start + 1 && width > 0 ? mean : height);
    start = end;
  }
  return weightingOf(keptEdges, [...keptHeights, heights[edges.length]], kernels);
}

/** Every edge, and a grid over every kernel. Where kernels overlap, they share the finest grid. */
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
    if (!isEnd && at - last < 0.7 * spacing) continue;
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

function weightLines(weighting: Weighting, knots: number[]): number[] {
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

function influenceLines(weighting: Weighting, knots: number[]): number[] {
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
