// What a run of drawn scenarios tells of the tail that it may have missed, and of how importance sampling and nested simulation went.
import { type ErrorEstimator, standardErrorOf } from '../../estimators/errors/confidence.js';
import type { Replicated } from '../../estimators/errors/replicates.js';
import { countAtLeast, Distribution, massAt } from '../../estimators/sample/distribution.js';
import { mean, norm, sampleVariance, sum } from '../../numerics/vectors.js';
import type { Warning } from '../../problems/problem.js';
import { type Proposal, shiftInModel } from '../../sampling/proposal.js';
import type { SourceReport } from '../estimation/source.js';
import { unseenTailWarnings } from '../estimation/unseen-tail.js';
import type { BatchSample } from '../passes/first-pass.js';
import { drawnLossesOf, type Plan, usesImportance } from '../passes/plan.js';
import { DEFAULT_TAIL } from '../planning/importance.js';
import type { Run } from '../result.js';
import type { JobSetup } from '../setup/job-setup.js';
import { nestedReport } from './nested-report.js';

type ImportanceReport = NonNullable<Run['importanceSampling']>;

/** A shift has a number for each of the model's normals, and a tail may have a thousand shifts. */
const MOST_LISTED_SHIFTS = 32;

/** Ways that are left out get only the plain draws. With more of the weight than this, their skew shows in the coverage. */
const MOST_WEIGHT_LEFT_OUT = 0.1;

const TOO_MANY_WAYS: Warning = {
  code: 'unseen-tail',
  message:
    'Too many separate factors can each cause a loss in the tail for importance sampling to aim at them all, so the intervals may be too narrow. Raise "samples".',
};

const IMPORTANCE_DROPPED: Warning = {
  code: 'importance-dropped',
  message:
    'The loss is undefined at some extreme inputs that importance sampling reached, so the job ran without it. Set "importance": true to see where.',
};

/** `values` has, for each measure, its estimate by each correction term. */
export function drawnReport(
  job: JobSetup,
  plan: Plan,
  batches: readonly BatchSample[],
  pooled: Distribution,
  values: readonly Replicated<number>[][],
  errorEstimator: ErrorEstimator,
): SourceReport {
  const run: SourceReport['run'] = { sampler: job.settings.sampler };
  const errors = values.map(([uncorrected]) => standardErrorOf(uncorrected.replicates, errorEstimator));
  const warnings = unseenTailWarnings(job, drawnLossesOf(plan, pooled), errors);
  if (plan.weightLeftOut > MOST_WEIGHT_LEFT_OUT) warnings.push(TOO_MANY_WAYS);
  if (usesImportance(plan)) run.importanceSampling = importanceReport(job, plan, batches, pooled);
  if (plan.nested) {
    const nested = nestedReport(job, plan, plan.nested, batches, values, errors);
    run.nested = nested.run;
    warnings.push(...nested.warnings);
  }
  if (plan.droppedImportance) warnings.push(IMPORTANCE_DROPPED);
  return { run, warnings };
}

/** Where the thinnest tail that was asked for begins. */
function farthestThreshold({ measures }: JobSetup, pooled: Distribution): number {
  const losses = measures.flatMap(
    ({ tails, threshold }) => threshold ?? tails.map((survival) => pooled.quantile(survival)),
  );
  const thinness = (loss: number): number => Math.abs(pooled.above(loss) - 0.5);
  return losses.sort((a, b) => thinness(b) - thinness(a))[0] ?? pooled.quantile(DEFAULT_TAIL);
}

function shiftsOf(proposal: Proposal): Pick<ImportanceReport, 'shifts' | 'otherShifts'> {
  const components = proposal.mixture.slice(1).sort((a, b) => b.share - a.share);
  const shifts = components.slice(0, MOST_LISTED_SHIFTS).map((component) => {
    const shift = shiftInModel(proposal, component);
    return { share: component.share, length: norm(shift), spread: component.spread, shift: [...shift] };
  });
  const others = components.slice(MOST_LISTED_SHIFTS).map(({ share }) => share);
  return others.length ? { shifts, otherShifts: { count: others.length, share: sum(others) } } : { shifts };
}

function importanceReport(
  job: JobSetup,
  { proposal, pilotSamples, batchSize }: Plan,
  batches: readonly BatchSample[],
  pooled: Distribution,
): ImportanceReport {
  const threshold = farthestThreshold(job, pooled);
  const survivals = pooled.samples.map((sample) => new Distribution([sample]).above(threshold));
  const survival = mean(survivals);

  let tailMass = 0;
  let tailSquares = 0;
  for (const sample of pooled.samples) {
    const split = countAtLeast(sample, threshold);
    const [first, end] = survival <= 0.5 ? [0, split] : [split, sample.losses.length];
    for (let rank = first; rank < end; rank++) {
      tailMass += massAt(sample, rank);
      tailSquares += massAt(sample, rank) ** 2;
    }
  }
  const plainVariance = (survival * (1 - survival)) / batchSize;
  const gain = plainVariance / sampleVariance(survivals);
  return {
    ...shiftsOf(proposal),
    unshiftedShare: proposal.mixture[0]?.share ?? 1,
    pilotSamples,
    effectiveSampleSize: sum(batches.map(({ byCorrection }) => byCorrection[0].normalisation.effectiveSize)),
    tailEffectiveSampleSize: tailSquares ? tailMass ** 2 / tailSquares : 0,
    estimatedGain: Number.isFinite(gain) ? gain : null,
  };
}
