// The batches can only show the error from losses that they drew. These checks look for a measure that rests on others.
import { curveWeighting } from '../../estimators/components/distortion-integral.js';
import type { Distribution } from '../../estimators/sample/distribution.js';
import type { Distortion } from '../../estimators/measures/definition.js';
import { quote, type Warning } from '../../problems/problem.js';
import { influenceAt } from '../../models/weighting.js';
import type { Job } from '../job.js';

/** An event that is expected fewer times than this may be missing from a run. */
const SELDOM = 10;
/** How far past the standard error a hidden one must be, to stand out from that error's own noise. */
const CLEARLY = 1.5;

/** The weight on the largest loss stands for all beyond it, which lie about as far out again as the few before it. */
function truncationOf(distortion: Distortion, pooled: Distribution): number {
  const top = pooled.atLeast(pooled.highest);
  const isAtom = pooled.countAtLeast(pooled.highest) > 1;
  return isAtom ? 0 : distortion.g(top) * (pooled.highest - pooled.nextBelow(pooled.nextBelow(pooled.highest)));
}

/** The standard error that seldom events alone would cause, and the one that adds most to it. */
function seldomError(
  { model }: Job,
  distortion: Distortion,
  pooled: Distribution,
  samples: number,
): { error: number; id?: string } {
  const events = model.loss.rareEvents().filter(({ probability }) => probability * samples < SELDOM);
  if (!events.length) return { error: 0 };
  const weighting = curveWeighting(distortion, pooled);
  const [usual, worst] = [pooled.quantile(0.5), { id: events[0].id, variance: 0 }];
  let total = 0;
  for (const { id, probability, loss } of events) {
    const variance =
      (probability * (influenceAt(weighting, usual + loss) - influenceAt(weighting, usual)) ** 2) / samples;
    total += variance;
    if (variance > worst.variance) Object.assign(worst, { id, variance });
  }
  return { error: Math.sqrt(total), id: worst.id };
}

/** `errors` are the measures' standard errors. */
export function unseenTailWarnings(
  job: Job,
  pooled: Distribution,
  samples: number,
  errors: readonly number[],
): Warning[] {
  return job.measures.flatMap(({ distortion }, measure) => {
    if (!distortion) return [];
    const subject = `Measure ${measure} (${job.request.measures[measure].type})`;
    const { error, id } = seldomError(job, distortion, pooled, samples);
    if (error > CLEARLY * errors[measure]) {
      const message = `${subject} depends on the loss of ${quote(id)}, which is too rare for ${samples} scenarios to show. Its error is nearer ${error.toPrecision(2)} than its interval says. Raise "samples".`;
      return [{ code: 'unseen-tail', message }];
    }
    const truncation = distortion.kinks ? 0 : truncationOf(distortion, pooled);
    if (!(Number.isFinite(truncation) && truncation > CLEARLY * errors[measure])) return [];
    const message = `${subject} gives weight to losses beyond the largest that was drawn, and may be too low by ${truncation.toPrecision(1)} or more. Use a milder distortion.`;
    return [{ code: 'unseen-tail', message }];
  });
}
