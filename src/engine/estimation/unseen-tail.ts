// Batches can only show the error from losses that they drew. These checks look for a measure that rests on others.
import { distortionWeighting } from '../../estimators/components/distortion-integral.js';
import type { Distortion } from '../../estimators/measures/definition.js';
import type { Distribution } from '../../estimators/sample/distribution.js';
import type { RareEvent } from '../../models/model.js';
import { influenceAt } from '../../models/weighting.js';
import { descendingOrder } from '../../numerics/sorting.js';
import { sum } from '../../numerics/vectors.js';
import { quote, type Warning } from '../../problems/problem.js';
import type { JobSetup } from '../setup/job-setup.js';
import { subjectOf } from './tail-warnings.js';

/** A far loss that the pilot came upon, and that nothing was done to draw. */
export type FarEvent = Omit<RareEvent, 'id'>;
type Event = FarEvent & Partial<RareEvent>;

export interface DrawnLosses {
  pooled: Distribution;
  samples: number;
  farEvents: readonly FarEvent[];
}

interface UnseenError {
  error: number;
  worst?: Event;
}

/** An event that is expected fewer times than this may be missing from a run, or from most of its batches. */
const FEWEST_OCCURRENCES = 10;
/** A hidden error must be this many times the standard error, to stand out from that error's own noise. */
const HIDDEN_ERROR_RATIO = 1.5;

/**
 * Roughly how much a smooth distortion misses by ending at the largest loss. The weight on that loss stands for all
 * beyond it, which are taken to lie as far above it as the third largest lies below. A loss that ends in an atom misses
 * nothing.
 */
function truncationOf(distortion: Distortion, pooled: Distribution): number {
  const top = pooled.atLeast(pooled.highest);
  const isAtom = pooled.countAtLeast(pooled.highest) > 1;
  return isAtom ? 0 : distortion.g(top) * (pooled.highest - pooled.nextBelow(pooled.nextBelow(pooled.highest)));
}

/** The standard error that these events alone would cause, each added to the median loss, and the one that adds most. */
function errorFrom(events: readonly Event[], distortion: Distortion, { pooled, samples }: DrawnLosses): UnseenError {
  if (!events.length) return { error: 0 };
  const weighting = distortionWeighting(distortion, pooled);
  const median = pooled.quantile(0.5);
  const variances = events.map(({ probability, loss }) => {
    const influence = influenceAt(weighting, median + loss) - influenceAt(weighting, median);
    return (probability * influence ** 2) / samples;
  });
  return { error: Math.sqrt(sum(variances)), worst: events[descendingOrder(Float64Array.from(variances))[0]] };
}

/** For each measure, the error from events that are too rare for the run's batches to show. */
export function unseenErrors(job: JobSetup, drawn: DrawnLosses): UnseenError[] {
  const ofModel = job.settings.rareEvents().filter(({ id }) => !job.twist()?.events.has(id));
  const events = [...ofModel, ...drawn.farEvents].filter(
    ({ probability }) => probability * drawn.samples < FEWEST_OCCURRENCES,
  );
  return job.measures.map(({ distortion }) => (distortion ? errorFrom(events, distortion, drawn) : { error: 0 }));
}

function causeOf({ id, loss }: Event): { cause: string; advice: string } {
  return id === undefined
    ? {
        cause: `a far loss of about ${Number(loss.toPrecision(2))}`,
        advice: 'Turn on "importance", or raise "samples".',
      }
    : { cause: `the loss of ${quote(id)}`, advice: 'Raise "samples".' };
}

/** `errors` are the measures' standard errors. */
export function unseenTailWarnings(job: JobSetup, drawn: DrawnLosses, errors: readonly number[]): Warning[] {
  return unseenErrors(job, drawn).flatMap(({ error, worst }, m) => {
    if (worst && error > HIDDEN_ERROR_RATIO * errors[m]) {
      const { cause, advice } = causeOf(worst);
      const message = `${subjectOf(job, m)} depends on ${cause}, which is too rare for ${drawn.samples} scenarios to show. Its error is nearer ${error.toPrecision(2)} than its interval says. ${advice}`;
      return [{ code: 'unseen-tail', message }];
    }
    const { distortion } = job.measures[m];
    const truncation = !distortion || distortion.kinks ? 0 : truncationOf(distortion, drawn.pooled);
    if (!(Number.isFinite(truncation) && truncation > HIDDEN_ERROR_RATIO * errors[m])) return [];
    const message = `${subjectOf(job, m)} gives weight to losses beyond the largest that was drawn, and may be too low by ${truncation.toPrecision(1)} or more. Use a milder distortion.`;
    return [{ code: 'unseen-tail', message }];
  });
}
