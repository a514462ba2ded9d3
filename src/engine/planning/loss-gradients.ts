// The loss's gradient in the normals, by central differences on common random numbers.
import type { CorrectionTerm } from '../../estimators/nested-bias.js';
import type { Simulator } from '../../models/model.js';
import { BLOCK } from '../../numerics/block.js';
import { withScratch } from '../../numerics/scratch.js';
import { dot } from '../../numerics/vectors.js';
import { RequestError } from '../../problems/problem.js';
import { PLAIN } from '../../sampling/proposal.js';
import type { Block } from '../../scenarios/block.js';
import { ScenarioRunner } from '../passes/scenario-runner.js';
import { PURPOSE, streamOf } from '../passes/streams.js';
import type { JobSetup } from '../setup/job-setup.js';

/** In standard deviations. It is wide, so that the differences see jumps and discrete inputs too. */
const STEP = 0.5;

/**
 * These points are not scenarios of the run, so a loss that is undefined at one drops its gradient and fails nothing.
 */
function probe(simulator: Simulator, block: Block, out: Float64Array): void {
  try {
    if (simulator.smoothLosses) simulator.smoothLosses(block, out);
    else simulator.losses(block, out);
  } catch (error) {
    if (!(error instanceof RequestError)) throw error;
    out.fill(NaN);
  }
}

/** Each point gives the leading normals; the others are 0. */
export function lossGradients(
  job: JobSetup,
  correction: CorrectionTerm,
  points: readonly Float64Array[],
): Float64Array[] {
  const width = points[0].length;
  const gradients = points.map(() => new Float64Array(width));
  const probes = 2 * width * points.length;
  withScratch((scratch) => {
    const [simulator] = new ScenarioRunner(scratch, job, PLAIN, [correction]).simulatorsOf(correction);
    const normals = scratch.rows(job.model.dimension);
    const losses = scratch.rows(1);
    const indices = scratch.words(BLOCK);
    const stream = streamOf(job, PURPOSE.pilot);
    for (let start = 0; start < probes; start += BLOCK) {
      const count = Math.min(BLOCK, probes - start);
      // Probe 2k is a step up from a point along one normal, and probe 2k + 1 the same step down.
      const pairOf = (s: number): number => (start + Math.min(s, count - 1)) >> 1;
      for (let s = 0; s < BLOCK; s++) {
        const point = points[Math.floor(pairOf(s) / width)];
        for (let row = 0; row < width; row++) normals[row * BLOCK + s] = point[row];
        normals[(pairOf(s) % width) * BLOCK + s] += s % 2 ? -STEP : STEP;
      }
      probe(simulator, { stream, indices, count, normals }, losses);
      for (let s = 0; s < count; s += 2)
        gradients[Math.floor(pairOf(s) / width)][pairOf(s) % width] = (losses[s] - losses[s + 1]) / (2 * STEP);
    }
  });
  return gradients.filter((gradient) => Number.isFinite(dot(gradient, gradient)));
}
