// Drives a model directly, block by block, with no engine in between.
import type { Block } from '../../src/scenarios/block.js';
import type { InnerDraws, Model } from '../../src/models/model.js';
import { ParameterSpace } from '../../src/schemas/parameters.js';
import { RequestError } from '../../src/problems/problem.js';
import { weightAt, type Weighting, weightingOf } from '../../src/models/weighting.js';
import { BLOCK } from '../../src/numerics/block.js';
import { uniformsToNormals } from '../../src/numerics/normal-draws.js';
import { type Scratch, withScratch } from '../../src/numerics/scratch.js';
import { range } from '../../src/numerics/vectors.js';
import { SUBSTREAM } from '../../src/sampling/stream.js';
import { scenarioUniforms } from '../../src/sampling/uniforms.js';

export interface Scenarios {
  /** A count, or the indices themselves. */
  indices?: number | number[];
  /** The normals of each scenario, in place of drawn ones. */
  normals?: number[][];
  batch?: number;
  sampler?: 'mc' | 'sobol';
  inner?: InnerDraws;
}

function indicesOf({ normals, indices = normals?.length ?? 1 }: Scenarios) {
  return typeof indices === 'number' ? range(indices) : indices;
}

export function* blocksOf(scratch: Scratch, model: Model, scenarios: Scenarios): Generator<Block> {
  const all = indicesOf(scenarios);
  const source = scenarioUniforms(scratch, scenarios.sampler ?? 'mc', SUBSTREAM.outer, model.dimension);
  const stream = { seed: 1, purpose: 0, batch: scenarios.batch ?? 0 };
  const block = { stream, count: 0, indices: scratch.words(BLOCK), normals: scratch.rows(model.dimension) };
  for (let first = 0; first < all.length; first += BLOCK) {
    block.count = Math.min(BLOCK, all.length - first);
    const place = (s: number) => first + Math.min(s, block.count - 1);
    for (let s = 0; s < BLOCK; s++) block.indices[s] = all[place(s)];
    source.fill(block.normals, block);
    uniformsToNormals(block.normals, block.normals);
    for (let s = 0; scenarios.normals && s < BLOCK; s++) {
      scenarios.normals[place(s)].forEach((normal, row) => (block.normals[row * BLOCK + s] = normal));
    }
    yield block;
  }
}

export function lossesOf(model: Model, scenarios: Scenarios = {}, kind: 'losses' | 'smoothLosses' = 'losses') {
  return withScratch((scratch) => {
    const simulator = model.open(scratch, scenarios.inner);
    const row = scratch.rows(1);
    const losses: number[] = [];
    for (const block of blocksOf(scratch, model, scenarios)) {
      simulator[kind]!(block, row);
      losses.push(...row.subarray(0, block.count));
    }
    return losses;
  });
}

export const EVERYWHERE = weightingOf([], [1]);

/** For each weighting, the accumulator's sums over equally likely scenarios. */
export function sumsOf(
  model: Model,
  wanted: { wrt?: string[] | 'all'; contributions?: boolean; weightings?: Weighting[] },
  scenarios: Scenarios = {},
) {
  const { wrt = [], contributions = false, weightings = [EVERYWHERE] } = wanted;
  const parameters = new ParameterSpace(model.families).select(wrt, []);
  const mass = 1 / indicesOf(scenarios).length;
  return withScratch((scratch) => {
    const simulator = model.open(scratch, scenarios.inner);
    const rows = weightings.map((weighting) => ({ pathwise: weighting, jumps: weighting }));
    const accumulator = simulator.accumulator(scratch, rows, { parameters, contributions });
    const [losses, masses, weights] = [scratch.rows(1), scratch.rows(1), scratch.rows(rows.length)];
    for (const block of blocksOf(scratch, model, scenarios)) {
      simulator.losses(block, losses);
      masses.fill(0).fill(mass, 0, block.count);
      weightings.forEach((weighting, row) => {
        for (let s = 0; s < BLOCK; s++) weights[row * BLOCK + s] = masses[s] * weightAt(weighting, losses[s]);
      });
      accumulator.add({ ...block, losses, masses, weights });
    }
    const sums = [...accumulator.finish()];
    const width = sums.length / rows.length;
    return rows.map((_, row) => sums.slice(row * width, (row + 1) * width));
  });
}

/** The code, pointer and detail of the refusal that `work` must end in. */
export function refusalOf(work: () => unknown) {
  try {
    work();
  } catch (error) {
    if (error instanceof RequestError) return { code: error.code, ...error.errors[0] };
    throw error;
  }
  throw new Error('It was not refused.');
}
