// Batches can only show the error from losses that they drew. These checks look for a measure that rests on others.
import { distortionWeighting } from '../../estimators/components/distortion-integral.js';
import type { Distortion } from '../../estimators/measures/definition.js';
import type { Distribution } from '../../estimators/sample/distribution.js';
import type { RareEvent } from '../../models/model.js';
import { influenceAt } from '../../models/weighting.js';
import { quote, type Warning } from '../../problems/problem.js';
import type { JobSetup } from '../setup/job-setup.js';
import type { ScenarioSource } from './source.js';
import { subjectOf } from './tail-warnings.js';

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

/**
 * The standard error that these events alone would cause, each added to the median loss, and the one that adds most.
 */
function errorFromRareEvents(
  events: readonly RareEvent[],
  distortion: Distortion,
  pooled: Distribution,
  samples: number,
): { error: number; id?: string } {
  if (!events.length) return { error: 0 };
  const weighting = distortionWeighting(distortion, pooled);
  const median = pooled.quantile(0.5);
  let worst = { id: events[0].id, variance: 0 };
  let total = 0;
  for (const { id, probability, loss } of events) {
    const influence = influenceAt(weighting, median + loss) - influenceAt(weighting, median);
    const variance = (probability * influence ** 2) / samples;
    total += variance;
    if (variance > worst.variance) worst = { id, variance };
  }
  return { error: Math.sqrt(total), id: worst.id };
}

/** `errors` are the measures' standard errors. Given scenarios and enumerated states have no others behind them. */
export function unseenTailWarnings(job: JobSetup, source: ScenarioSource, errors: readonly number[]): Warning[] {
  if (job.settings.source.kind !== 'drawn') return [];
  const samples = source.scenarioCount;
  const pooled = source.samples[0].whole.distribution;
  const events = job.settings
    .rareEvents()
    .filter(({ id, probability }) => probability * samples < FEWEST_OCCURRENCES && !job.twist()?.events.has(id));
  return job.measures.flatMap(({ distortion }, m) => {
    if (!distortion) return [];
    const { error, id } = errorFromRareEvents(events, distortion, pooled, samples);
    if (error > HIDDEN_ERROR_RATIO * errors[m]) {
      const message = `${subjectOf(job, m)} depends on the loss of ${quote(id)}, which is too rare for ${samples} scenarios to show. Its error is nearer ${error.toPrecision(2)} than its interval says. Raise "samples".`;
      return [{ code: 'unseen-tail', message }];
    }
    const truncation = distortion.kinks ? 0 : truncationOf(distortion, pooled);
    if (!(Number.isFinite(truncation) && truncation > HIDDEN_ERROR_RATIO * errors[m])) return [];
    const message = `${subjectOf(job, m)} gives weight to losses beyond the largest that was drawn, and may be too low by ${truncation.toPrecision(1)} or more. Use a milder distortion.`;
    return [{ code: 'unseen-tail', message }];
  });
}
