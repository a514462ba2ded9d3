import type { CorrectionTerm } from '../../estimators/nested-bias.js';
import { withScratch } from '../../numerics/scratch.js';
import { dot } from '../../numerics/vectors.js';
import type { JobSetup } from '../setup/job-setup.js';
import { LossProbe } from './loss-probe.js';

/** The loss's gradients in the normals, less those at points where it is undefined. */
export function lossGradients(
  job: JobSetup,
  correction: CorrectionTerm,
  points: readonly Float64Array[],
): Float64Array[] {
  const gradients = withScratch((scratch) => new LossProbe(scratch, job, correction).gradients(points));
  return gradients.filter((gradient) => Number.isFinite(dot(gradient, gradient)));
}
