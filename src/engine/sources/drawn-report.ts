// The parts of `run` that tell how importance sampling and nested simulation went.
import type { Replicated } from '../../estimators/errors/replicates.js';
import { standardErrorOf, type Spread } from '../../estimators/errors/confidence.js';
import { countAtLeast, Distribution, massAt } from '../../estimators/sample/distribution.js';
import { quote, type Warning } from '../../problems/problem.js';
import { dot, mean, norm, sampleVariance, sum } from '../../numerics/vectors.js';
import { shiftInModel } from '../../sampling/proposal.js';
import type { BatchSample } from '../passes/first-pass.js';
import type { Job } from '../job.js';
import { drawsPerScenario } from '../planning/nested.js';
import type { Plan } from '../passes/plan.js';
import type { MeasureResult, Run } from '../result.js';

/** Where the thinnest tail that was asked for begins. */
function farthestThreshold({ measures }: Job, pooled: Distribution): number {
  const losses = measures.flatMap(
    ({ tails, threshold }) => threshold ?? tails.map((survival) => pooled.quantile(survival)),
  );
  const thinness = (loss: number): number => Math.abs(pooled.above(loss) - 0.5);
  return losses.sort((a, b) => thinness(b) - thinness(a))[0] ?? pooled.quantile(0.1);
}

export function importanceReport(
  job: Job,
  plan: Plan,
  batches: readonly BatchSample[],
  pooled: Distribution,
): Run['importanceSampling'] {
  const { proposal, pilotSamples } = plan;
  if (!proposal.mixture.length) return undefined;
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
  const gain = (survival * (1 - survival)) / plan.batchSize / sampleVariance(survivals);
  return {
    shifts: proposal.mixture.slice(1).map((component) => ({
      share: component.share,
      length: norm(component.shift),
      spread: component.spread,
      shift: [...shiftInModel(proposal, component)],
    })),
    unshiftedShare: proposal.mixture[0].share,
    pilotSamples,
    effectiveSampleSize: sum(batches.map(({ layers }) => layers[0].masses.effectiveSize)),
    tailEffectiveSampleSize: tailSquares ? tailMass ** 2 / tailSquares : 0,
    estimatedGain: Number.isFinite(gain) ? gain : null,
  };
}

/** The size beside which a measure's bias is small or large. A correction leaves about the bias squared over this. */
function scaleOf({ measures }: Job, measure: number, pooled: Distribution): number {
  const {
    threshold,
    tails: [survival = 0.5],
  } = measures[measure];
  if (threshold !== undefined) return Math.min(pooled.above(threshold), 1 - pooled.above(threshold));
  const nearerTail = Math.min(survival, 1 - survival);
  return 2 * (pooled.quantile(survival - nearerTail / 2) - pooled.quantile(survival + nearerTail / 2));
}

/** `values` has, for each measure, its estimate on each layer. */
export function nestedReport(
  job: Job,
  plan: Plan,
  values: readonly Replicated<number>[][],
  spread: Spread,
  pooled: Distribution,
): { run: Run['nested']; warnings: Warning[] } | undefined {
  const { nested, layers } = plan;
  if (!nested) return undefined;
  const outer = plan.batches * plan.batchSize;
  const coefficients = layers.map(({ biasCoefficient }) => biasCoefficient);
  const estimatedBias = values.map((own) =>
    layers.length > 1
      ? dot(
          coefficients,
          own.map(({ estimate }) => estimate),
        )
      : null,
  );

  const warnings = estimatedBias.flatMap((bias, measure): Warning[] => {
    const error = standardErrorOf(values[measure][0].replicates, spread);
    const left =
      bias === null || nested.biasCorrection === 'none'
        ? bias
        : bias ** 2 / Math.max(scaleOf(job, measure, pooled), Math.abs(bias));
    if (left !== null && !(Math.abs(left) > error)) return [];
    const size =
      left === null
        ? 'a bias, which an odd number of draws cannot measure,'
        : `a bias of the order of ${left.toPrecision(2)}`;
    const wayOut =
      nested.biasCorrection === 'none' ? 'Use the "jackknife" correction, or more draws.' : 'Raise "nested.inner".';
    const message = `With ${nested.inner} inner draws, measure ${measure} may have ${size} that its interval leaves out. ${wayOut}`;
    return [{ code: 'nested-bias', message }];
  });
  return { run: { budget: outer * drawsPerScenario(layers), outer, ...nested, estimatedBias }, warnings };
}

/** A correction that is large beside the sensitivity itself leaves a remainder that is large beside its error. */
export function nestedGradientWarnings(
  measure: number,
  sensitivities: NonNullable<MeasureResult['sensitivities']>,
  biases: Float64Array,
): Warning[] {
  const doubtful = sensitivities.find(({ estimate, standardError }, column) => {
    const bias = Math.abs(biases[column]);
    return (
      estimate !== null &&
      standardError !== null &&
      bias > 3 * standardError &&
      bias ** 2 > standardError * Math.abs(estimate) + 1e-18 * estimate ** 2
    );
  });
  if (!doubtful) return [];
  const message = `The sensitivity of measure ${measure} to ${quote(doubtful.parameter)} needed a large bias correction, and its interval may miss. Raise "nested.inner".`;
  return [{ code: 'nested-bias', message }];
}
