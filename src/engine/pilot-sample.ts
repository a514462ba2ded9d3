// The scenarios of all the pilot's rounds, weighted as one sample from the mixture of the rounds' distributions.
import { Distribution, sortSample } from '../estimators/distribution.js';
import type { Block, Simulator } from '../models/model.js';
import { RequestError } from '../models/problem.js';
import { BLOCK } from '../numerics/block.js';
import { type Scratch, withScratch } from '../numerics/scratch.js';
import { dot } from '../numerics/vectors.js';
import { densityRatio } from '../sampling/mixture-fit.js';
import { PLAIN, type Proposal } from '../sampling/proposal.js';
import type { Job } from './job.js';
import { type Layer, PURPOSE } from './plan.js';
import { ScenarioRunner } from './scenario-runner.js';

export interface PilotPoint {
  loss: number;
  normals: Float64Array;
  squaredLength: number;
  /** Along the directions last given to `project`. */
  coordinates: Float64Array;
  /** Σ over the rounds of their density here, over the standard normal's. */
  density: number;
}

export class PilotSample {
  readonly points: PilotPoint[] = [];

  /** Losses worked out beside the points', for gradients. */
  extraEvaluations = 0;
  private readonly rounds: ((point: PilotPoint) => number)[] = [];

  constructor(
    private readonly job: Job,
    private readonly layer: Layer,
    private readonly roundSize: number,
    /** Only this many normals are turned and shifted. Models put those that matter most first. */
    readonly width: number,
  ) {}

  /** A proposal's directions must be those of `project`. A `stretch` over 1 widens plain normals, to explore. */
  addRound(proposal: Proposal, stretch = 1): void {
    const { width } = this;
    const fresh: PilotPoint[] = [];
    const allNormals = new Float64Array(this.roundSize * width);
    const losses = new Float64Array(BLOCK);
    this.forEachBlock(proposal, this.rounds.length, this.roundSize, (runner, block, start) => {
      if (stretch !== 1) for (let i = 0; i < width * BLOCK; i++) block.normals[i] *= stretch;
      runner.writeLosses(this.layer, block, losses);
      for (let s = 0; s < block.count; s++) {
        const normals = allNormals.subarray((start + s) * width, (start + s + 1) * width);
        for (let row = 0; row < width; row++) normals[row] = block.normals[row * BLOCK + s];
        const coordinates = coordinatesOf(normals, proposal.directions);
        fresh.push({ loss: losses[s], normals, squaredLength: dot(normals, normals), coordinates, density: 0 });
      }
    });

    const density = proposal.mixture.length ? densityRatio(proposal.mixture) : undefined;
    const densityAt = ({ coordinates, squaredLength }: PilotPoint): number =>
      density?.(coordinates) ?? Math.exp((squaredLength * (1 - stretch ** -2)) / 2 - width * Math.log(stretch));
    for (const point of fresh) for (const earlier of this.rounds) point.density += earlier(point);
    this.points.push(...fresh);
    for (const point of this.points) point.density += densityAt(point);
    this.rounds.push(densityAt);
  }

  project(directions: readonly Float64Array[]): void {
    for (const point of this.points) point.coordinates = coordinatesOf(point.normals, directions);
  }

  massOf({ density }: PilotPoint): number {
    return 1 / (this.roundSize * density);
  }

  /** Its indices are places in `points`. */
  distribution(): Distribution {
    const [losses, masses] = [new Float64Array(this.points.length), new Float64Array(this.points.length)];
    this.points.forEach((point, i) => {
      losses[i] = point.loss;
      masses[i] = this.massOf(point);
    });
    return new Distribution([sortSample(losses, masses)]);
  }

  /**
   * The loss's gradient in the normals at each point, by central differences on common random numbers. The step is
   * wide, so that it sees jumps and discrete inputs too.
   */
  gradientsAt(anchors: readonly PilotPoint[]): Float64Array[] {
    const { width } = this;
    const step = 0.5;
    const gradients = anchors.map(() => new Float64Array(width));
    const probes = 2 * width * anchors.length;
    this.extraEvaluations += probes;
    this.withRunner(PLAIN, (runner, scratch) => {
      const [simulator] = runner.simulatorsOf(this.layer);
      const [normals, losses, indices] = [
        scratch.rows(this.job.model.dimension),
        scratch.rows(1),
        scratch.words(BLOCK),
      ];
      const stream = { seed: this.job.request.sampling.seed, purpose: PURPOSE.pilot, batch: 0 };
      for (let start = 0; start < probes; start += BLOCK) {
        const count = Math.min(BLOCK, probes - start);
        // Probe 2k is a step up from an anchor along one normal, and probe 2k + 1 the same step down.
        const pairOf = (s: number): number => (start + Math.min(s, count - 1)) >> 1;
        for (let s = 0; s < BLOCK; s++) {
          const anchor = anchors[Math.floor(pairOf(s) / width)].normals;
          for (let row = 0; row < width; row++) normals[row * BLOCK + s] = anchor[row];
          normals[(pairOf(s) % width) * BLOCK + s] += s % 2 ? -step : step;
        }
        const block = { stream, indices, count, normals };
        if (!probe(simulator, block, losses)) losses.fill(NaN);
        for (let s = 0; s < count; s += 2)
          gradients[Math.floor(pairOf(s) / width)][pairOf(s) % width] = (losses[s] - losses[s + 1]) / (2 * step);
      }
    });
    return gradients.filter((gradient) => Number.isFinite(dot(gradient, gradient)));
  }

  private forEachBlock(
    proposal: Proposal,
    round: number,
    size: number,
    visit: (runner: ScenarioRunner, block: Block, start: number) => void,
  ): void {
    const stream = { seed: this.job.request.sampling.seed, purpose: PURPOSE.pilot + round, batch: 0 };
    this.withRunner(proposal, (runner) =>
      runner.forEachBlock(stream, size, (block, start) => visit(runner, block, start)),
    );
  }

  private withRunner(proposal: Proposal, work: (runner: ScenarioRunner, scratch: Scratch) => void): void {
    withScratch((scratch) => work(new ScenarioRunner(scratch, this.job, proposal, [this.layer]), scratch));
  }
}

/** A probe is no scenario, so a loss that is undefined there costs only its gradient. */
function probe(simulator: Simulator, block: Block, out: Float64Array): boolean {
  try {
    if (simulator.smoothLosses) simulator.smoothLosses(block, out);
    else simulator.losses(block, out);
    return true;
  } catch (error) {
    if (error instanceof RequestError) return false;
    throw error;
  }
}

function coordinatesOf(normals: Float64Array, directions: readonly Float64Array[]): Float64Array {
  const coordinates = new Float64Array(directions.length);
  for (let k = 0; k < directions.length; k++) coordinates[k] = dot(directions[k], normals);
  return coordinates;
}
