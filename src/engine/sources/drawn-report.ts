// What a run of drawn scenarios tells of the tail that it may have missed, and of how importance sampling and nested simulation went.
import { type ErrorEstimator, standardErrorOf } from '../../estimators/errors/confidence.js';
import type { Replicated } from '../../estimators/errors/replicates.js';
import type { MeasureDefinition } from '../../estimators/measures/definition.js';
import { drawsPerScenario } from '../../estimators/nested-bias.js';
import { countAtLeast, Distribution, massAt } from '../../estimators/sample/distribution.js';
import { dot, mean, norm, sampleVariance, sum } from '../../numerics/vectors.js';
import type { Warning } from '../../problems/problem.js';
import { type Proposal, shiftInModel } from '../../sampling/proposal.js';
import type { SourceReport } from '../estimation/source.js';
import { unseenTailWarnings } from '../estimation/unseen-tail.js';
import type { BatchSample } from '../passes/first-pass.js';
import { drawnLossesOf, type NestedPlan, type Plan, usesImportance } from '../passes/plan.js';
import { DEFAULT_TAIL } from '../planning/importance.js';
import type { Run } from '../result.js';
import type { JobSetup } from '../setup/job-setup.js';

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
  const { nested, corrections } = plan;
  if (nested) {
    const outer = plan.batches * plan.batchSize;
    const coefficients = corrections.map(({ biasCoefficient }) => biasCoefficient);
    const estimatedBias = values.map((own) => {
      const estimates = own.map(({ estimate }) => estimate);
      return corrections.length > 1 ? dot(coefficients, estimates) : null;
    });
    run.nested = { budget: outer * drawsPerScenario(corrections), outer, ...nested, estimatedBias };
    estimatedBias.forEach((bias, m) => {
      const left = biasLeft(nested, bias, scaleOf(job.measures[m], pooled));
      if (left === null || Math.abs(left) > errors[m]) warnings.push(nestedBiasWarning(nested, m, left));
    });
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

/** The size beside which a measure's bias is small or large: the probability of its tail, or that tail's length. */
function scaleOf({ threshold, tails }: MeasureDefinition, pooled: Distribution): number {
  if (threshold !== undefined) return Math.min(pooled.above(threshold), 1 - pooled.above(threshold));
  const survival = tails[0] ?? 0.5;
  const nearerTail = Math.min(survival, 1 - survival);
  return 2 * (pooled.quantile(survival - nearerTail / 2) - pooled.quantile(survival + nearerTail / 2));
}

/**
 * A correction cancels the first order of the bias, and leaves about bias²/scale. null if the bias was not measured.
 */
function biasLeft({ biasCorrection }: NestedPlan, bias: number | null, scale: number): number | null {
  return bias === null || biasCorrection === 'none' ? bias : bias ** 2 / Math.max(scale, Math.abs(bias));
}

function nestedBiasWarning({ inner, biasCorrection }: NestedPlan, measure: number, left: number | null): Warning {
  const size =
    left === null
      ? 'a bias, which an odd number of draws cannot measure,'
      : `a bias of the order of ${left.toPrecision(2)}`;
  const advice = biasCorrection === 'none' ? 'Use the "jackknife" correction, or more draws.' : 'Raise "nested.inner".';
  const message = `With ${inner} inner draws, measure ${measure} may have ${size} that its interval leaves out. ${advice}`;
  return { code: 'nested-bias', message };
}
