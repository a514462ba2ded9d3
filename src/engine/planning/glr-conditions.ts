// GLR integrates by parts along the pivot. That needs a loss that rises all the way, and a density φ(s)/L′ that
// vanishes at each end which a measure sums towards. The pilot checks both, and so chooses the pivot.
import { Pivot, refuseGlr } from '../../estimators/gradients/glr.js';
import { UNCORRECTED } from '../../estimators/nested-bias.js';
import { withScratch } from '../../numerics/scratch.js';
import { normalPdf } from '../../numerics/special.js';
import { mean, range } from '../../numerics/vectors.js';
import { RequestError } from '../../problems/problem.js';
import { orthonormalise } from '../../sampling/directions.js';
import { PLAIN } from '../../sampling/proposal.js';
import type { Block } from '../../scenarios/block.js';
import { ScenarioRunner } from '../passes/scenario-runner.js';
import { PURPOSE, streamOf } from '../passes/streams.js';
import type { JobSetup } from '../setup/job-setup.js';
import { lossGradients } from './loss-gradients.js';
import type { PilotSample } from './pilot-sample.js';

/** The slope is checked on this many scenarios. The second pass checks all of its own, so this only refuses sooner. */
const TRIAL_SCENARIOS = 1024;
/** The points, spread over the losses, at which an input must move the loss the same way. */
const TRIAL_GRADIENTS = 16;
/** The density must have vanished at one of these coordinates. Farther out, the slope may be lost in rounding. */
const FAR_COORDINATES = [4, 5, 6, 7];
/** As a share of the density at the centre. The term that integrating by parts drops is of that order. */
const VANISHED = 1e-4;

/** +1 if some measure sums over the losses above the median, and −1 for those below. */
function sidesUsed({ measures }: JobSetup, median: number): Set<number> {
  return new Set(
    measures.flatMap(({ needsBody, tails, threshold }) => {
      if (threshold !== undefined) return [threshold >= median ? 1 : -1];
      return needsBody ? [1, -1] : tails.map((survival) => (survival <= 0.5 ? 1 : -1));
    }),
  );
}

function densityAt(pivot: Pivot, block: Block, coordinate: number): number {
  pivot.slide(block, coordinate);
  pivot.measureSlopes(block);
  return mean(pivot.slopes.map((slope) => normalPdf(coordinate) / Math.abs(slope)));
}

/** Throws the refusal if a condition fails. */
function checkPivot(job: JobSetup, direction: Float64Array, median: number): void {
  withScratch((scratch) => {
    const runner = new ScenarioRunner(scratch, job, PLAIN, [UNCORRECTED]);
    const pivot = new Pivot(scratch, runner.simulatorsOf(UNCORRECTED)[0], direction, job.model.dimension);
    const losses = scratch.rows(1);
    const stream = streamOf(job, PURPOSE.pilot);
    runner.forEachBlock(stream, TRIAL_SCENARIOS, (block) => {
      runner.writeLosses(UNCORRECTED, block, losses);
      pivot.differentiate(block, losses);
    });
    runner.forEachBlock(stream, pivot.slopes.length, (block) => {
      const central = densityAt(pivot, block, 0);
      for (const side of sidesUsed(job, median)) {
        if (FAR_COORDINATES.some((far) => densityAt(pivot, block, side * far) < VANISHED * central)) continue;
        refuseGlr(
          `a density that falls to zero at the ${side > 0 ? 'largest' : 'smallest'} losses, but this one ends abruptly there`,
        );
      }
    });
  });
}

/**
 * The loss's steepest direction. If it fails, its part along the normals that move the loss the same way everywhere:
 * the scale of a Student t, say, raises a loss in one tail and lowers it in the other.
 */
export function choosePivot(pilot: PilotSample): Float64Array {
  const { job, distribution } = pilot;
  const [steepest] = pilot.directions;
  try {
    checkPivot(job, steepest, distribution.quantile(0.5));
    return steepest;
  } catch (error) {
    if (!(error instanceof RequestError)) throw error;
    const [{ indices }] = distribution.samples;
    const points = range(TRIAL_GRADIENTS).map((k) =>
      pilot.normalsOf(indices[Math.floor(((k + 0.5) / TRIAL_GRADIENTS) * indices.length)]),
    );
    const gradients = lossGradients(job, pilot.correction, points);
    const [monotonePart] = orthonormalise([
      steepest.map((entry, i) => (gradients.every((gradient) => gradient[i] * entry > 0) ? entry : 0)),
    ]);
    if (!monotonePart) throw error;
    checkPivot(job, monotonePart, distribution.quantile(0.5));
    return monotonePart;
  }
}
