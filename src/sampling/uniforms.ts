// Sources of uniforms, pseudo-random or scrambled Sobol (see numerics/assembly/random.ts). Each fills the rows of a
// block, and gives a scenario the same numbers in whichever block it comes.
import { BLOCK, rowsOf } from '../numerics/block.js';
import { address, kernelExports, type Scratch, withScratch } from '../numerics/scratch.js';
import { SOBOL_DIMENSIONS, writeDirections } from './sobol-directions.js';
import { type Addresses, SUBSTREAM, type SamplerName, type Stream, StreamKey } from './stream.js';

interface Kernels {
  randomWords(out: number, key: number, indices: number, group: number, batch: number, draw: number): void;
  randomUniforms(out: number, key: number, indices: number, rows: number, batch: number, draw: number): void;
  sobolUniforms(out: number, directions: number, seeds: number, indices: number, rows: number): void;
  sobolUniformsByColumn(out: number, directions: number, seeds: number, index: number, rows: number): void;
}

const kernels = kernelExports as Kernels;

/** A scramble's seeds are the random words of this draw, which is too high for any simulation to reach. */
const SEED_DRAW = 2 ** 32 - 1;

/** Independent uniforms. A scenario has any number of draws, each with any number of rows. */
export class RandomUniforms {
  private readonly key: StreamKey;

  constructor(scratch: Scratch, substream: number) {
    this.key = new StreamKey(scratch, substream);
  }

  fill(out: Float64Array, { stream, indices }: Addresses, draw = 0): void {
    const key = address(this.key.of(stream));
    kernels.randomUniforms(address(out), key, address(indices), out.length / BLOCK, stream.batch, draw);
  }

  /** Raw words, in a multiple of four rows. */
  fillWords(out: Uint32Array, { stream, indices }: Addresses, draw: number): void {
    const key = address(this.key.of(stream));
    for (let group = 0; group < out.length / (4 * BLOCK); group++) {
      kernels.randomWords(address(out) + 16 * BLOCK * group, key, address(indices), group, stream.batch, draw);
    }
  }
}

/** What both kinds of Sobol source need. Dimensions past the table are pseudo-random. */
abstract class SobolSource {
  protected readonly random: RandomUniforms;
  protected readonly rows: number;
  protected readonly directions: Uint32Array;

  constructor(scratch: Scratch, substream: number, dimension: number) {
    this.random = new RandomUniforms(scratch, substream);
    this.rows = Math.min(dimension, SOBOL_DIMENSIONS);
    this.directions = scratch.words(32 * this.rows);
    writeDirections(this.directions);
  }

  protected pad(out: Float64Array, addresses: Addresses, draw: number): void {
    const missing = out.length / BLOCK - this.rows;
    if (missing > 0) this.random.fill(rowsOf(out, this.rows, missing), addresses, draw);
  }
}

/** Scenario i is point i of the Sobol sequence, which each stream scrambles in its own way. */
class SobolUniforms extends SobolSource {
  private readonly seeds: Uint32Array;
  private readonly counters: Uint32Array;
  private scrambled?: Stream;

  constructor(scratch: Scratch, substream: number, dimension: number) {
    super(scratch, substream, dimension);
    this.seeds = scratch.words(4 * BLOCK * Math.ceil(this.rows / (4 * BLOCK)));
    this.counters = scratch.words(BLOCK);
    for (let s = 0; s < BLOCK; s++) this.counters[s] = s;
  }

  fill(out: Float64Array, addresses: Addresses): void {
    const { stream, indices } = addresses;
    if (stream !== this.scrambled) this.random.fillWords(this.seeds, { stream, indices: this.counters }, SEED_DRAW);
    this.scrambled = stream;
    kernels.sobolUniforms(address(out), address(this.directions), address(this.seeds), address(indices), this.rows);
    this.pad(out, addresses, 0);
  }
}

/**
 * Draw i is point i of the Sobol sequence, which each scenario scrambles in its own way. Draw 0 of a block must come
 * first.
 */
class SobolDraws extends SobolSource {
  private readonly seeds: Uint32Array;

  constructor(scratch: Scratch, substream: number, dimension: number) {
    super(scratch, substream, dimension);
    this.seeds = scratch.words(4 * BLOCK * Math.ceil(this.rows / 4));
  }

  fill(out: Float64Array, addresses: Addresses, draw: number): void {
    if (draw === 0) this.random.fillWords(this.seeds, addresses, SEED_DRAW);
    kernels.sobolUniformsByColumn(address(out), address(this.directions), address(this.seeds), draw, this.rows);
    this.pad(out, addresses, draw);
  }
}

export interface ScenarioSource {
  fill(out: Float64Array, addresses: Addresses): void;
}

export interface DrawSource {
  /** Call it for draws 0, 1, 2, … of each block. */
  fill(out: Float64Array, addresses: Addresses, draw: number): void;
}

/** One point for each scenario; under Sobol, the scenarios of a batch are spread evenly. */
export function scenarioUniforms(
  scratch: Scratch,
  sampler: SamplerName,
  substream: number,
  dimension: number,
): ScenarioSource {
  return sampler === 'sobol'
    ? new SobolUniforms(scratch, substream, dimension)
    : new RandomUniforms(scratch, substream);
}

/** Many points for each scenario; under Sobol, the draws of a scenario are spread evenly. Scenarios are independent. */
export function drawUniforms(scratch: Scratch, sampler: SamplerName, substream: number, dimension: number): DrawSource {
  return sampler === 'sobol' ? new SobolDraws(scratch, substream, dimension) : new RandomUniforms(scratch, substream);
}

/** A plain array of independent uniforms, for resampling. */
export function uniformSequence(stream: Stream, length: number): Float64Array {
  return withScratch((scratch) => {
    const indices = scratch.words(BLOCK);
    for (let s = 0; s < BLOCK; s++) indices[s] = s;
    const out = scratch.rows(Math.ceil(length / BLOCK));
    new RandomUniforms(scratch, SUBSTREAM.outer).fill(out, { stream, indices });
    return out.slice(0, length);
  });
}
