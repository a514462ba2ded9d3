// Estimates of what a job will take, made before it runs: for limits, for routing and for the default sample size.
import { BLOCK } from '../../numerics/block.js';
import { refuse } from '../../problems/problem.js';
import { SCRATCH_BYTES } from '../../numerics/scratch.js';
import { clamp } from '../../numerics/vectors.js';
import type { Job } from '../job.js';
import { DEFAULT_BUDGET } from './settings.js';

export interface Workload {
  /** Scenarios, or inner draws for a nested model. With a tolerance, the most that may be used. */
  samples: number;
  /** Positions, factors or obligors. */
  items: number;
  /** On one thread. */
  milliseconds: number;
  /** At the peak. */
  bytes: number;
  /** What the tasks of a step hand back, at most. */
  transferBytes: number;
}

type Sizeable = Omit<Job, 'workload'>;

const NANOSECONDS = { perJob: 5e6, perNormal: 4, perScenario: 50, perWeight: 20, perGivenScenario: 12, perColumn: 25 };
/** A loss, a cumulative probability and an index. */
const BYTES_PER_KEPT_SCENARIO = 20;
const BYTES_PER_REPORTED_ESTIMATE = 400;
const TYPICAL_INNER_DRAWS = 16;
const TYPICAL_BATCHES = 32;

/** Roughly the share of scenarios that have a weight, and so are kept and drawn again. */
function weightedShare({ measures, settings }: Sizeable): number {
  const widestTail = Math.max(
    ...measures.map((definition) =>
      definition.needsBody || !definition.tails.length ? 1 : Math.max(...definition.tails),
    ),
  );
  return settings.importance || settings.gradientMethod !== 'auto' ? 1 : Math.min(4 * widestTail + 0.02, 1);
}

/** Both passes, for one scenario with this many inner draws. */
export function nanosecondsPerScenario(job: Sizeable, innerDraws: number): number {
  const { cost, dimension, scenarios } = job.model;
  const nesting = scenarios.kind === 'nested' ? scenarios : undefined;
  const once =
    cost.nanosecondsPerScenario + NANOSECONDS.perNormal * dimension + innerDraws * (nesting?.nanosecondsPerDraw ?? 0);
  const passes = (job.settings.gradientMethod === 'glr' ? 6 : 2) * (nesting ? 2 : 1);
  // The jackknife weighs each scenario once for every other batch.
  const views = job.settings.confidenceMethod === 'jackknife' ? (job.request.sampling.batches ?? TYPICAL_BATCHES) : 2;
  const weighing = views * job.measures.length * (NANOSECONDS.perWeight + job.model.dimension);
  const again = job.columnCount ? weightedShare(job) * (passes * once + weighing) : 0;
  return once + NANOSECONDS.perScenario + again;
}

/** The scenarios asked for; by default 2¹⁸, or as few as 2¹⁴ for a model that would take over two seconds. */
export function wantedSamples(job: Sizeable): number {
  const { samples, tolerance } = job.request.sampling;
  const affordable = 2 ** Math.floor(Math.log2(2e9 / nanosecondsPerScenario(job, 0)));
  return samples ?? (tolerance ? 16 : 1) * clamp(affordable, 2 ** 14, 2 ** 18);
}

function nanosecondsPerResample(job: Sizeable, count: number): number {
  const visited = job.columnCount ? Math.max(count * weightedShare(job), BLOCK) : 0;
  return count * NANOSECONDS.perGivenScenario + 3 * visited * job.model.cost.nanosecondsPerScenario;
}

/** The resamples of a bootstrap of given scenarios: 1,000, or as few as 200 where they would take over a second. */
export function resampleCount(job: Sizeable, count: number): number {
  return job.request.sampling.batches ?? clamp(100 * Math.floor(1e7 / nanosecondsPerResample(job, count)), 200, 1000);
}

function effortOf(job: Sizeable): { samples: number; scenarios: number; replicates: number; nanoseconds: number } {
  const given = job.model.scenarios;
  const nesting = given.kind === 'nested';
  const { sampling } = job.request;
  if (given.kind === 'given') {
    const replicates = resampleCount(job, given.count);
    return {
      samples: given.count,
      scenarios: given.count,
      replicates,
      nanoseconds: replicates * nanosecondsPerResample(job, given.count),
    };
  }
  const inner = nesting ? (sampling.nested?.inner ?? TYPICAL_INNER_DRAWS) : 0;
  const scenarios =
    nesting && !sampling.samples ? (sampling.nested?.budget ?? DEFAULT_BUDGET) / inner : wantedSamples(job);
  return {
    samples: Math.ceil(scenarios * Math.max(inner, 1)),
    scenarios: scenarios * (nesting ? 3 : 1),
    replicates: sampling.batches ?? TYPICAL_BATCHES,
    nanoseconds: scenarios * nanosecondsPerScenario(job, inner) * (sampling.tolerance ? 1.5 : 1),
  };
}

export function workloadOf(job: Sizeable): Workload {
  const { model, settings, measures, columnCount } = job;
  const { samples, scenarios, replicates, nanoseconds } = effortOf(job);
  const simulatorBytes = model.cost.bytes + 8 * BLOCK * model.dimension * (settings.gradientMethod === 'glr' ? 2 : 1);
  if (simulatorBytes > SCRATCH_BYTES / 2) {
    refuse(
      ['model'],
      `A block of scenarios needs ${simulatorBytes} bytes, and the limit is ${SCRATCH_BYTES / 2}. Split the model, or use fewer steps or early dates.`,
      'limit-exceeded',
    );
  }
  const estimates = columnCount * measures.length;
  const rowsPerBatch =
    model.scenarios.kind === 'given' ? 1 : settings.confidenceMethod === 'jackknife' ? replicates : 3;
  const sumBytes = 8 * estimates * replicates * rowsPerBatch;
  const keptBytes =
    BYTES_PER_KEPT_SCENARIO *
    scenarios *
    (model.loss.discrete || model.loss.jumpReach(job.columns) ? 1 : weightedShare(job));
  return {
    samples,
    items: model.parts?.length ?? 0,
    milliseconds:
      (NANOSECONDS.perJob +
        (model.cost.nanosecondsToPrepare ?? 0) +
        nanoseconds +
        (columnCount ? 4 : 1) * replicates * (model.cost.nanosecondsPerBatch ?? 0) +
        (NANOSECONDS.perColumn * sumBytes) / 8) /
      1e6,
    bytes: Math.ceil(simulatorBytes + 1.5 * keptBytes + 1.5 * sumBytes + BYTES_PER_REPORTED_ESTIMATE * estimates),
    transferBytes: model.scenarios.kind === 'given' ? 0 : Math.ceil(Math.max(keptBytes, sumBytes)),
  };
}
