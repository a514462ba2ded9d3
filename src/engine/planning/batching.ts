// How many batches to cut a run into. More give a steadier error estimate and room for a larger region; fewer give each
// batch enough of the tail and, under Sobol, a smaller error.
import { range } from '../../numerics/vectors.js';
import type { Job } from '../job.js';
import type { Batching } from '../passes/plan.js';

const FEWEST_BATCHES = 8;
const MOST_BATCHES = 64;
const MANY_COLUMNS = 1000;
const WANTED_TAIL_POINTS = 10;
/** Importance sampling puts about this share of the scenarios beyond a quantile. */
const SHIFTED_TAIL_SHARE = 0.1;

/** The probability of the thinnest tail that a measure rests on. */
export function thinnestTail({ measures }: Job): number {
  const steps = measures.flatMap((definition) =>
    definition.distortion && !definition.distortion.kinks ? [] : definition.tails,
  );
  return Math.min(0.5, ...steps.map((survival) => Math.min(survival, 1 - survival)));
}

/** The number of batches to aim at, and the fewest that the regions can do with. */
export function batchTarget(job: Job, samples: number, isShifted: boolean): { target: number; fewest: number } {
  const regions = [job.measures.length, job.measures.length * job.region.length];
  const dimension = Math.max(1, ...regions.filter((size) => 1.3 * size + 4 <= MOST_BATCHES));
  const fewest = Math.max(Math.ceil(1.3 * dimension + 4), FEWEST_BATCHES);
  const tailPoints = samples * Math.max(thinnestTail(job), isShifted ? SHIFTED_TAIL_SHARE : 0);

  // Each batch costs a chain its warm-up, and a large book a sum for every column.
  const areCostly = job.model.scenarios.kind === 'chain' || job.columnCount > MANY_COLUMNS;
  let target = areCostly || (job.settings.sampler === 'sobol' && job.model.scenarios.kind !== 'given') ? 16 : 32;
  while (target < fewest) target *= 2;
  while (target / 2 >= fewest && tailPoints / target < WANTED_TAIL_POINTS) target /= 2;
  return { target: Math.max(Math.min(target, Math.floor(samples / 2)), 2), fewest };
}

/** `rounding` is up for a number of samples, and down for a budget or a cap. */
export function batchingOf(job: Job, samples: number, isShifted: boolean, rounding: 'up' | 'down'): Batching {
  const round = (value: number): number => (rounding === 'up' ? Math.ceil(value) : Math.floor(value));
  const asked = job.request.sampling.batches;
  const { target, fewest } = batchTarget(job, samples, isShifted);

  if (job.settings.sampler === 'mc') {
    const nearby = range(Math.ceil(target / 2)).map((fewer) => target - fewer);
    const batches = asked ?? nearby.find((count) => count >= fewest && samples % count === 0) ?? target;
    return { batches, batchSize: Math.max(round(samples / batches), 1) };
  }
  // Sobol needs a power of two in each batch. Unless the number of batches is fixed, more of them take up the slack.
  if (asked) return { batches: asked, batchSize: 2 ** Math.max(round(Math.log2(samples / asked)), 0) };
  const batchSize = 2 ** Math.max(Math.floor(Math.log2(samples / target)), 0);
  return { batches: Math.max(round(samples / batchSize), 2), batchSize };
}
