// How many batches to cut a run into. More give a steadier error estimate and room for a larger region; fewer give each
// batch enough of the tail and, under Sobol, a smaller error.
import { range } from '../../numerics/vectors.js';
import type { Batching } from '../passes/plan.js';
import type { JobSetup } from '../setup/job-setup.js';

const BATCHES = {
  /** Student's 95% interval is then 4% wider than if the variance were known. */
  usual: 32,
  /** Where each batch has a price. The interval is 9% wider. */
  costly: 16,
  /** For a thin tail. It is 21% wider, and that grows fast with fewer. */
  fewest: 8,
  /** A region that needs more than this goes without its ellipsoid, and leaves the batches their size. */
  mostForRegion: 64,
};
/**
 * Hotelling's radius grows without bound as the batches fall to the number of components. These keep them clear of it.
 */
const REGION_NEEDS = { perComponent: 1.3, spare: 4 };
/** From here on, the sums that each batch hands back are a large part of the work. */
const MANY_OUTPUTS = 1000;
/** With fewer scenarios than this in its tail, a batch's estimate is too skewed for Student's interval. */
const WANTED_IN_TAIL = 10;
/** Importance sampling is counted on to put this share of the scenarios beyond a quantile. */
const TAIL_SHARE_WITH_IMPORTANCE = 0.1;

/** The probability of the thinnest tail that a measure rests on. A smooth distortion rests on no one tail. */
export function thinnestTail({ measures }: JobSetup): number {
  const survivals = measures.flatMap(({ distortion, tails }) => (distortion && !distortion.kinks ? [] : tails));
  return Math.min(0.5, ...survivals.map((survival) => Math.min(survival, 1 - survival)));
}

/** The number of batches to aim at, and the fewest that the regions can do with. */
export function batchTarget(
  job: JobSetup,
  samples: number,
  hasImportance: boolean,
): { target: number; fewest: number } {
  const { settings, measures } = job;
  const regionNeeds = [measures.length, measures.length * job.region.length]
    .map((components) => Math.ceil(REGION_NEEDS.perComponent * components + REGION_NEEDS.spare))
    .filter((needed) => needed <= BATCHES.mostForRegion);
  const fewest = Math.max(BATCHES.fewest, ...regionNeeds);
  const inTail = samples * Math.max(thinnestTail(job), hasImportance ? TAIL_SHARE_WITH_IMPORTANCE : 0);

  // Each batch costs a chain its warm-up, a large book a sum for every output, and Sobol points some of their evenness.
  const isSobol = settings.sampler === 'sobol' && settings.source.kind === 'drawn';
  let target = settings.hasWarmUp || job.outputCount > MANY_OUTPUTS || isSobol ? BATCHES.costly : BATCHES.usual;
  while (target < fewest) target *= 2;
  while (target / 2 >= fewest && inTail / target < WANTED_IN_TAIL) target /= 2;
  return { target: Math.max(Math.min(target, Math.floor(samples / 2)), 2), fewest };
}

/** `rounding` is up for a number of samples, and down for a budget or a cap. */
export function batchingOf(job: JobSetup, samples: number, hasImportance: boolean, rounding: 'up' | 'down'): Batching {
  const round = (value: number): number => (rounding === 'up' ? Math.ceil(value) : Math.floor(value));
  const asked = job.request.sampling.batches;
  const { target, fewest } = batchTarget(job, samples, hasImportance);

  if (job.settings.sampler === 'mc') {
    // Somewhat fewer batches are better if they divide the samples exactly.
    const nearby = range(Math.ceil(target / 2)).map((fewer) => target - fewer);
    const batches = asked ?? nearby.find((count) => count >= fewest && samples % count === 0) ?? target;
    return { batches, batchSize: Math.max(round(samples / batches), 1) };
  }
  // Sobol needs a power of two in each batch. Unless the number of batches is fixed, more of them take up the slack.
  if (asked) return { batches: asked, batchSize: 2 ** Math.max(round(Math.log2(samples / asked)), 0) };
  const batchSize = 2 ** Math.max(Math.floor(Math.log2(samples / target)), 0);
  return { batches: Math.max(round(samples / batchSize), 2), batchSize };
}
