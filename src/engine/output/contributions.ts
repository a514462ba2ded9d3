// Euler's contributions of the parts, and their sums over groups.
import type { Replicated } from '../../estimators/errors/replicates.js';
import { addScaled, sum } from '../../numerics/vectors.js';
import type { MeasureResult } from '../result.js';
import type { Group } from '../setup/groups.js';
import type { JobSetup } from '../setup/job-setup.js';
import type { Intervals, ReportedEstimate } from './intervals.js';

/** A contribution whose replicates agree with it to this share of its size is known exactly, but for rounding. */
const EXACT = 1e-10;

/**
 * Makes each vector of contributions add up to its total, in place; the first is the estimate and the others its
 * replicates. The remainder is rounding, a fitted price's error or the noise that conditioning took out. It is shared
 * in proportion to the parts' sizes, so that they keep their signs, and only among those that are not known exactly.
 */
function shareRemainders(vectors: readonly Float64Array[], totals: readonly number[]): void {
  const [estimate, ...replicates] = vectors;
  const sizes = estimate.map(Math.abs);
  const noisy = sizes.map((size, i) =>
    replicates.some((replicate) => Math.abs(replicate[i] - estimate[i]) > EXACT * size) ? size : 0,
  );
  const shares = sum(noisy) > 0 ? noisy : sizes;
  const whole = sum(shares);
  if (whole > 0) totals.forEach((total, r) => addScaled(vectors[r], (total - sum(vectors[r])) / whole, shares));
}

function sumAt(vector: Float64Array, places: readonly number[]): number {
  let total = 0;
  for (let i = 0; i < places.length; i++) total += vector[places[i]];
  return total;
}

export function reportContributions(
  { model, outputs }: JobSetup,
  groups: readonly Group[],
  intervals: Intervals,
  value: Replicated<number>,
  gradient: Replicated<Float64Array>,
): Pick<MeasureResult, 'contributions' | 'groups'> {
  const ofParts = (vector: Float64Array): Float64Array => vector.subarray(outputs.parameters.length);
  const estimate = ofParts(gradient.estimate);
  const replicates = gradient.replicates.map(ofParts);
  shareRemainders([estimate, ...replicates], [value.estimate, ...value.replicates]);
  function reportSum(members: readonly number[]): ReportedEstimate {
    const sums = replicates.map((replicate) => sumAt(replicate, members));
    return intervals.report(intervals.coordinateOf(sumAt(estimate, members), sums));
  }
  return {
    contributions: model.parts?.map(({ id }, place) => ({ id, ...reportSum([place]) })),
    groups: groups.map(({ group, depth, members }) => ({ group, depth, ...reportSum(members) })),
  };
}
