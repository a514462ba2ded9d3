// What the pooled sample has to tell the user beside the estimates.
import type { Component } from '../../estimators/components/components.js';
import { type Distribution, tieRange } from '../../estimators/sample/distribution.js';
import type { Warning } from '../../problems/problem.js';
import { range } from '../../numerics/vectors.js';
import type { Job } from '../job.js';
import type { Result } from '../result.js';

const BINS = 60;
const FEWEST_TAIL_POINTS_PER_BATCH = 5;
const FEWEST_TAIL_POINTS = 10;

export const IMPORTANCE_DROPPED: Warning = {
  code: 'importance-dropped',
  message:
    'The loss is undefined at some extreme inputs that importance sampling reached, so the job ran without it. Set "importance": true to see where.',
};

/** The losses at which a measure's weights change abruptly. */
function thresholdsOf({ measures }: Job, measure: number, pooled: Distribution): number[] {
  const { distortion, jumps, tails, threshold } = measures[measure];
  if (threshold !== undefined) return [threshold];
  return distortion && !distortion.kinks
    ? []
    : [...tails, ...jumps.map(({ survival }) => survival)].map((survival) => pooled.quantile(survival));
}

/** It reaches past every quantile that was asked for. */
export function histogramOf(job: Job, pooled: Distribution): Result['distribution'] {
  const survivals = job.measures.flatMap(({ tails }) => tails);
  const low = pooled.quantile(1 - Math.min(0.001, ...survivals.map((survival) => (1 - survival) / 10)));
  const high = pooled.quantile(Math.min(0.001, ...survivals.map((survival) => survival / 10)));
  const margin = high - low > 1e-9 * Math.abs(high) ? 1e-6 * (high - low) : 0.5 * (Math.abs(high) || 1);
  const edges = range(BINS + 1).map((k) => low - margin + (k / BINS) * (high - low + 2 * margin));
  const beyond = edges.map((edge) => pooled.atLeast(edge));
  return { edges, probabilities: range(BINS).map((k) => Math.max(beyond[k] - beyond[k + 1], 0)) };
}

/** An exceedance that no scenario, or every scenario, has shows no spread, though it is not sure. */
export function showsNoError({ measures }: Job, measure: number, pooled: Distribution): boolean {
  const { threshold } = measures[measure];
  return threshold !== undefined && pooled.above(threshold) % 1 === 0;
}

/**
 * `batches` is the number that the errors come from; 1 for a bootstrap. `samples` counts scenarios that were not kept too.
 * Weighted or dependent given scenarios are worth only `effectiveSize`.
 */
export function thinTailWarnings(
  job: Job,
  pooled: Distribution,
  samples: number,
  batches: number,
  effectiveSize = Infinity,
): Warning[] {
  const needed = Math.max(FEWEST_TAIL_POINTS, FEWEST_TAIL_POINTS_PER_BATCH * batches);
  const wayOut =
    job.model.scenarios.kind === 'given'
      ? 'Give more scenarios, or ask for a less extreme level.'
      : `Raise "samples"${job.settings.importance || job.model.scenarios.kind === 'chain' ? '' : ', turn on "importance"'} or use fewer batches.`;
  return job.request.measures.flatMap(({ type }, measure) => {
    const counts = thresholdsOf(job, measure, pooled).map((loss) => {
      const [atLeast, above] = tieRange(loss).map((edge) => pooled.countAtLeast(edge));
      const beyond = type === 'exceedance' || above > 0 ? above : atLeast;
      const share = Math.min(beyond === above ? pooled.above(loss) : pooled.atLeast(loss), 1 - pooled.above(loss));
      return Math.min(beyond, samples - above, Math.round(share * effectiveSize) || 0);
    });
    const points = Math.min(samples, ...counts);
    if (points >= needed) return [];
    const consequence = showsNoError(job, measure, pooled)
      ? 'its error cannot be estimated'
      : 'its intervals may be too narrow';
    const message = `Measure ${measure} (${type}) has ${points} of the ${needed} scenarios that it needs in its tail, so ${consequence}. ${wayOut}`;
    return [{ code: 'thin-tail', message }];
  });
}

export function quantileWarnings(job: Job, pooled: Distribution, components: readonly Component[][]): Warning[] {
  const warnings: Warning[] = [];
  components.forEach((own, measure) => {
    const subject = `Measure ${measure} (${job.request.measures[measure].type})`;
    const warn = (code: string, text: string): void => void warnings.push({ code, message: `${subject} ${text}` });
    const quantiles = own.flatMap(({ quantile }) => quantile ?? []);
    if (quantiles.some(({ notUnique }) => notUnique)) {
      warn(
        'quantile-not-unique',
        'has its level within sampling error of a wide gap in the losses. The lower side is reported, and the interval spans the gap. CVaR does not have this trouble.',
      );
    }
    if (job.model.scenarios.kind === 'nested' && !job.model.loss.discrete && quantiles.some(({ isAtom }) => isAtom)) {
      warn(
        'nested-ties',
        'is a loss that many scenarios share, as when none of their inner draws pays off. If the true loss has no such atom, raise "nested.inner".',
      );
    }
    if (!job.columnCount) return;
    if (job.model.loss.discrete) {
      if (!job.columns.parameters.length || !(quantiles.length || job.measures[measure].threshold !== undefined))
        return;
      warn(
        'smoothed-slope',
        'moves in steps, because the loss takes separate values. Its sensitivities are the smoothed slope through the steps.',
      );
    } else if (quantiles.some(({ isAtom }) => isAtom)) {
      warn(
        'atom-at-var',
        'is a loss that has a probability of its own. Its sensitivities and contributions are the means over the scenarios with that loss, and hold for small changes only.',
      );
    } else if (
      job.model.scenarios.kind !== 'given' &&
      quantiles.some(({ loss, bandwidth }) => pooled.highest - loss < bandwidth)
    ) {
      warn(
        'bounded-near-var',
        'lies close to the largest loss seen, so its sensitivities and contributions rest on one side of it and may be biased.',
      );
    }
  });
  return warnings;
}

/** What can be said from the request alone. */
export function requestWarnings({ request, model, measures, settings }: Job): Warning[] {
  const warnings = request.measures.flatMap((measure, index): Warning[] =>
    'level' in measure && measure.level < 0.5
      ? [
          {
            code: 'low-level',
            message: `Measure ${index} (${measure.type}) has the level ${measure.level}, which lies among the gains. For the worst ${measure.level} of outcomes, use ${Number((1 - measure.level).toFixed(15))}.`,
          },
        ]
      : [],
  );
  if (request.contributions && (!model.parts || measures.some(({ threshold }) => threshold !== undefined))) {
    const subject = model.parts
      ? 'An exceedance probability does not split over positions'
      : 'This model has no positions';
    warnings.push({ code: 'no-contributions', message: `${subject}, so it has no contributions.` });
  }
  if (settings.confidenceMethod === 'batching' && settings.source === 'drawn' && settings.sampler === 'sobol') {
    warnings.push({
      code: 'batching-under-sobol',
      message:
        'The "batching" confidence method keeps the bias of each batch, which Sobol points do not shrink as they do the noise, so the intervals may miss. Use "sectioning".',
    });
  }
  return warnings;
}
