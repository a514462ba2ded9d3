// The loss's gradient in the normals, by central differences on common random numbers.
import type { Block } from '../../scenarios/block.js';
import type { Simulator } from '../../models/model.js';
import { RequestError } from '../../problems/problem.js';
import { BLOCK } from '../../numerics/block.js';
import { withScratch } from '../../numerics/scratch.js';
import { dot } from '../../numerics/vectors.js';
import { PLAIN } from '../../sampling/proposal.js';
import type { Job } from '../job.js';
import { type Layer, PURPOSE } from '../passes/plan.js';
import { ScenarioRunner } from '../passes/scenario-runner.js';

/** Wide, so that the differences see jumps and discrete inputs too. */
const STEP = 0.5;

/** A probe is no scenario, so a loss that is undefined there costs only its gradient. */
function probe(simulator: Simulator, block: Block, out: Float64Array): void {
  try {
    if (simulator.smoothLosses) simulator.smoothLosses(block, out);
    else simulator.losses(block, out);
  } catch (error) {
    if (!(error instanceof RequestError)) throw error;
    out.fill(NaN);
  }
}

/** Each anchor gives the leading normals; the others are 0. */
export function lossGradients(job: Job, layer: Layer, anchors: readonly Float64Array[]): Float64Array[] {
  const width = anchors[0].length;
  const gradients = anchors.map(() => new Float64Array(width));
  const probes = 2 * width * anchors.length;
  withScratch((scratch) => {
    const [simulator] = new ScenarioRunner(scratch, job, PLAIN, [layer]).simulatorsOf(layer);
    const [normals, losses, indices] = [scratch.rows(job.model.dimension), scratch.rows(1), scratch.words(BLOCK)];
    const stream = { seed: job.request.sampling.seed, purpose: PURPOSE.pilot, batch: 0 };
    for (let start = 0; start < probes; start += BLOCK) {
      const count = Math.min(BLOCK, probes - start);
      // Probe 2k is a step up from an anchor along one normal, and probe 2k + 1 the same step down.
      const pairOf = (s: number): number => (start + Math.min(s, count - 1)) >> 1;
      for (let s = 0; s < BLOCK; s++) {
        const anchor = anchors[Math.floor(pairOf(s) / width)];
        for (let row = 0; row < width; row++) normals[row * BLOCK + s] = anchor[row];
        normals[(pairOf(s) % width) * BLOCK + s] += s % 2 ? -STEP : STEP;
      }
      probe(simulator, { stream, indices, count, normals }, losses);
      for (let s = 0; s < count; s += 2)
        gradients[Math.floor(pairOf(s) / width)][pairOf(s) % width] = (losses[s] - losses[s + 1]) / (2 * STEP);
    }
  });
  return gradients.filter((gradient) => Number.isFinite(dot(gradient, gradient)));
}
