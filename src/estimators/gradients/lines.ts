// Conditional Monte Carlo along lines: points of the surface L = level among the normals, with weights whose sum on D
// estimates f(level)·E[D | L = level]. ../components/var-gradient.ts states the estimator.
import type { Simulator } from '../../models/model.js';
import { BLOCK, rowsOf } from '../../numerics/block.js';
import { findCrossings, type LinePoints } from '../../numerics/crossings.js';
import { multiplyBlock } from '../../numerics/kernels.js';
import type { Scratch } from '../../numerics/scratch.js';
import { range } from '../../numerics/vectors.js';
import { RequestError } from '../../problems/problem.js';
import type { Stream } from '../../sampling/stream.js';
import type { Block } from '../../scenarios/block.js';
import type { Line, LineSampler } from './line-sampler.js';

/** The lines that a batch follows to one level, as plain data. */
export interface Lines {
  level: number;
  /** How many run along each of the sampler's directions. */
  counts: number[];
  /** Each is scanned from −reach to reach, in steps. */
  reach: number;
  step: number;
}

/** What an estimator asks for: lines through one level, and fewer of them through each of some levels near it. */
export interface LineRequest {
  level: number;
  /** The sample's own P(L > level), and its density there. */
  survival: number;
  density: number;
  nearby: number[];
}

/** The lines of the level and then of the nearby ones; undefined where lines do not suit the loss. */
export type LinePlanner = (request: LineRequest) => Lines[] | undefined;

export interface Crossing {
  /** The place of its `Lines` among those that were walked, and that of its line's direction. */
  set: number;
  direction: number;
  weight: number;
  /** |∂L/∂t| along its line. */
  slope: number;
}

/** In standard deviations. It is far above the rounding of a loss, and seldom has a kink or a jump inside it. */
const SLOPE_STEP = 1e-5;
/** A crossing is known far better than this, so a longer step would come from a slope that is mostly rounding. */
const LONGEST_NEWTON_STEP = 1e-3;

/** What is walked at one time: a line for each set that has it, in ascending order of index. */
interface Bundle {
  stream: Stream;
  members: { line: Line; set: number }[];
}

/** A small move of every point along one of the directions. */
interface Nudge {
  direction: number;
  by: number;
}

/** Finds where lines cross their levels. It lasts as long as its scratch memory. */
export class LineWalker {
  /** How many losses it has worked out. */
  evaluations = 0;
  private readonly normals: Float64Array;
  private readonly indices: Uint32Array;
  private readonly losses: Float64Array;
  /** A column for each direction, and a row of how far each point lies along it from its line's origin. */
  private readonly directions: Float64Array;
  private readonly distances: Float64Array;

  constructor(
    scratch: Scratch,
    private readonly simulator: Simulator,
    private readonly sampler: LineSampler,
  ) {
    const { dimension, directions } = sampler;
    this.normals = scratch.rows(dimension);
    this.indices = scratch.words(BLOCK);
    this.losses = scratch.rows(1);
    this.directions = scratch.copy(range(dimension).flatMap((row) => directions.map((own) => own[row])));
    this.distances = scratch.rows(directions.length);
  }

  /** The sets are walked together, so that their points fill the blocks. */
  walk(sets: readonly Lines[], stream: Stream, visit: (block: Block, crossings: Crossing[]) => void): void {
    const most = this.sampler.directions.map((_, j) => Math.max(...sets.map(({ counts }) => counts[j])));
    for (let first = 0; first < Math.max(...most); first += BLOCK) {
      const members: Bundle['members'] = [];
      for (const line of this.sampler.draw(stream, first, most)) {
        sets.forEach(({ counts }, set) => line.index < counts[line.direction] && members.push({ line, set }));
      }
      const bundle = { stream, members };
      const points = this.crossingsOf(sets, bundle);
      const crossings = this.weigh(sets, bundle, points);
      const counts = (_: unknown, i: number): boolean => crossings[i].weight > 0;
      const counted = crossings.filter(counts);
      const countedPoints = { lines: points.lines.filter(counts), ts: points.ts.filter(counts) };
      for (let start = 0; start < counted.length; start += BLOCK) {
        visit(this.blockAt(bundle, countedPoints, start), counted.slice(start, start + BLOCK));
      }
    }
  }

  private crossingsOf(sets: readonly Lines[], bundle: Bundle): LinePoints {
    const levels = bundle.members.map(({ set }) => sets[set].level);
    const scans = bundle.members.map(({ line: { offset }, set }) => ({
      reach: sets[set].reach,
      step: sets[set].step,
      offset,
    }));
    return findCrossings((points) => {
      const excesses = this.lossesAt(bundle, points);
      for (let i = 0; i < excesses.length; i++) excesses[i] -= levels[points.lines[i]];
      return excesses;
    }, scans);
  }

  /**
   * The weight is aₖ/Σ aⱼ², and NaN or 0 where the loss has no slope. The slopes also move each point onto its level, to
   * within rounding, by a step of Newton's.
   */
  private weigh(sets: readonly Lines[], bundle: Bundle, points: LinePoints): Crossing[] {
    const used = range(this.sampler.directions.length).filter((j) => sets.some(({ counts }) => counts[j] > 0));
    const slopes: Float64Array[] = [];
    const losses: Float64Array[] = [];
    for (const direction of used) {
      const above = this.lossesAt(bundle, points, { direction, by: SLOPE_STEP });
      const below = this.lossesAt(bundle, points, { direction, by: -SLOPE_STEP });
      slopes[direction] = above.map((loss, i) => (loss - below[i]) / (2 * SLOPE_STEP));
      losses[direction] = above.map((loss, i) => (loss + below[i]) / 2);
    }
    return points.ts.map((t, i) => {
      const { line, set } = bundle.members[points.lines[i]];
      const slope = slopes[line.direction][i];
      const newtonStep = (sets[set].level - losses[line.direction][i]) / slope;
      if (Math.abs(newtonStep) < LONGEST_NEWTON_STEP) points.ts[i] += newtonStep;
      let ownRate = 0;
      let squares = 0;
      for (const j of used) {
        const rate = sets[set].counts[j] * Math.abs(slopes[j][i]) * this.sampler.densityOfLines(j, line, t);
        if (j === line.direction) ownRate = rate;
        squares += rate * rate;
      }
      return { set, direction: line.direction, weight: ownRate / squares, slope: Math.abs(slope) };
    });
  }

  private lossesAt(bundle: Bundle, points: LinePoints, nudge?: Nudge): Float64Array {
    const { lines, ts } = points;
    const all = new Float64Array(ts.length);
    for (let start = 0; start < ts.length; start += BLOCK) {
      const block = this.blockAt(bundle, points, start, nudge);
      try {
        this.simulator.losses(block, this.losses);
        all.set(this.losses.subarray(0, block.count), start);
      } catch (error) {
        // A line runs farther out than any scenario, so a loss that is undefined on it fails nothing.
        if (!(error instanceof RequestError)) throw error;
        if (ts.length === 1) return all.fill(NaN);
        for (let i = start; i < start + block.count; i++) {
          all.set(this.lossesAt(bundle, { lines: [lines[i]], ts: [ts[i]] }, nudge), i);
        }
      }
    }
    this.evaluations += ts.length;
    return all;
  }

  /** The points from `start` on. */
  private blockAt({ stream, members }: Bundle, { lines, ts }: LinePoints, start: number, nudge?: Nudge): Block {
    const { normals, indices, distances } = this;
    const count = Math.min(BLOCK, ts.length - start);
    distances.fill(0);
    if (nudge) rowsOf(distances, nudge.direction).fill(nudge.by);
    for (let s = 0; s < BLOCK; s++) {
      const point = start + Math.min(s, count - 1);
      const { index, origin, direction } = members[lines[point]].line;
      indices[s] = index;
      for (let row = 0; row < origin.length; row++) normals[row * BLOCK + s] = origin[row];
      distances[direction * BLOCK + s] += ts[point];
    }
    multiplyBlock(normals, this.directions, distances, 'add');
    return { stream, indices, count, normals };
  }
}
