// The scenarios of all the pilot's rounds, weighted as one sample from the mixture of the rounds' distributions.
import { Distribution, sortSample } from '../../estimators/sample/distribution.js';
import { BLOCK, rowsOf } from '../../numerics/block.js';
import { multiplyBlock } from '../../numerics/kernels.js';
import { withScratch } from '../../numerics/scratch.js';
import { range } from '../../numerics/vectors.js';
import { type MixtureComponent, MixtureDensity, PointBlocks } from '../../sampling/mixture.js';
import type { Job } from '../job.js';
import { type Layer, PURPOSE } from '../passes/plan.js';
import { ScenarioRunner } from '../passes/scenario-runner.js';

/** A round is drawn from a mixture along the pilot's directions, or from plain normals times a stretch. */
type Round = { mixture: MixtureComponent[] } | { stretch: number };

export class PilotSample {
  /** These have an entry for each scenario. */
  readonly losses: number[] = [];
  masses = new Float64Array();
  /** `directions.length` entries for each scenario. */
  coordinates = new Float64Array();
  directions: Float64Array[] = [];
  /** Its indices are places among the scenarios. */
  distribution = new Distribution([]);
  private readonly blocks: Float64Array[] = [];
  private readonly squaredLengths: number[] = [];
  private readonly rounds: Round[] = [];
  /** Σ over the rounds of their density, over the standard normal's. */
  private readonly densities: number[] = [];

  constructor(
    readonly job: Job,
    readonly layer: Layer,
    /** A multiple of BLOCK. */
    private readonly roundSize: number,
    /** Only this many normals are turned and shifted. Models put those that matter most first. */
    readonly width: number,
  ) {}

  /** The directions may not change between two rounds with a mixture. */
  addRound(round: Round): void {
    const first = this.losses.length;
    this.draw(round);
    this.project(first);
    for (const earlier of this.rounds) this.addDensities(earlier, first);
    this.addDensities(round, 0);
    this.rounds.push(round);

    this.masses = new Float64Array(this.densities.map((density) => 1 / (this.roundSize * density)));
    this.distribution = new Distribution([sortSample(new Float64Array(this.losses), this.masses)]);
  }

  turnTo(directions: Float64Array[]): void {
    this.directions = directions;
    this.project(0);
  }

  normalsOf(place: number): Float64Array {
    const block = this.blocks[Math.floor(place / BLOCK)];
    return new Float64Array(this.width).map((_, row) => block[row * BLOCK + (place % BLOCK)]);
  }

  /** The mixture's density over the standard normal's, at the scenarios from `first` on. */
  densitiesOf(mixture: readonly MixtureComponent[], first = 0): Float64Array {
    const densities = new Float64Array(this.losses.length - first);
    withScratch((scratch) => {
      const { blocks } = new PointBlocks(
        scratch,
        this.coordinates,
        this.directions.length,
        range(densities.length).map((i) => first + i),
      );
      const density = new MixtureDensity(scratch, mixture);
      blocks.forEach((block, b) => densities.set(density.at(block), b * BLOCK));
    });
    return densities;
  }

  private draw(round: Round): void {
    const { job, layer, width } = this;
    const stream = { seed: job.request.sampling.seed, purpose: PURPOSE.pilot + this.rounds.length, batch: 0 };
    const proposal = 'mixture' in round ? { directions: this.directions, ...round } : { directions: [], mixture: [] };
    const stretch = 'stretch' in round ? round.stretch : 1;
    withScratch((scratch) => {
      const runner = new ScenarioRunner(scratch, job, proposal, [layer]);
      const [losses, squares] = [scratch.rows(1), scratch.rows(1)];
      runner.forEachBlock(stream, this.roundSize, (block) => {
        const normals = rowsOf(block.normals, 0, width);
        squares.fill(0);
        for (let i = 0; i < normals.length; i++) squares[i % BLOCK] += (normals[i] *= stretch) ** 2;
        runner.writeLosses(layer, block, losses);
        this.blocks.push(normals.slice());
        for (let s = 0; s < BLOCK; s++) {
          this.losses.push(losses[s]);
          this.squaredLengths.push(squares[s]);
          this.densities.push(0);
        }
      });
    });
  }

  private project(first: number): void {
    const count = this.directions.length;
    const coordinates = new Float64Array(this.losses.length * count);
    coordinates.set(this.coordinates.subarray(0, first * count));
    withScratch((scratch) => {
      const [matrix, normals, along] = [
        scratch.doubles(count * this.width),
        scratch.rows(this.width),
        scratch.rows(count),
      ];
      this.directions.forEach((direction, k) => matrix.set(direction, k * this.width));
      for (let start = first; start < this.losses.length; start += BLOCK) {
        normals.set(this.blocks[start / BLOCK]);
        multiplyBlock(along, matrix, normals);
        for (let k = 0; k < count; k++)
          for (let s = 0; s < BLOCK; s++) coordinates[(start + s) * count + k] = along[k * BLOCK + s];
      }
    });
    this.coordinates = coordinates;
  }

  private addDensities(round: Round, first: number): void {
    const { densities, squaredLengths } = this;
    if ('mixture' in round) {
      const own = this.densitiesOf(round.mixture, first);
      for (let i = first; i < densities.length; i++) densities[i] += own[i - first];
      return;
    }
    const [quadratic, constant] = [(1 - round.stretch ** -2) / 2, -this.width * Math.log(round.stretch)];
    for (let i = first; i < densities.length; i++) densities[i] += Math.exp(quadratic * squaredLengths[i] + constant);
  }
}
