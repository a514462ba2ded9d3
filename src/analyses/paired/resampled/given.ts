// Sides whose scenarios are given. Each figure is exact for those scenarios, and a change is their plain difference. Its error
// comes from resampling all sides alike.
import { blocksFrom } from '../../../engine/passes/blocks.js';
import { PURPOSE, streamOf } from '../../../engine/passes/streams.js';
import { criticalValue, type ErrorEstimator, standardErrorOf } from '../../../estimators/errors/confidence.js';
import type { Replicated } from '../../../estimators/errors/replicates.js';
import type { MeasureDefinition } from '../../../estimators/measures/definition.js';
import { lazy } from '../../../numerics/lazy.js';
import { partitionBy } from '../../../numerics/lists.js';
import { withScratch } from '../../../numerics/scratch.js';
import { range, sum } from '../../../numerics/vectors.js';
import { NormalSampler, PLAIN } from '../../../sampling/proposal.js';
import type { Comparison, Comparisons, Pair, PairedEstimate, PairedRun } from '../comparison.js';
import { differenceOf, type MainFigures, mainFiguresOf, presentValuesOf } from '../estimates.js';
import type { PairedSetup } from '../setup.js';
import { copyRows, settle } from '../sides/losses.js';
import { type Figures, fromMain, inFull } from './figures.js';
import { type GivenSide, scenariosOf } from './given-side.js';
import { joined } from './joined.js';
import { resampled, type Union, unionOf } from './union.js';

/** A task resamples the scenarios once for all of its pairs. */
const PAIRS_PER_TASK = 16;
/** With fewer, Student's t has no variance. */
const FEWEST_DEGREES = 3;
/** The time of a side that is near, as a share of that of its own job. */
const NEAR_SHARE_OF_TIME = 0.1;
/** A side's loss, probability, mass and sorted sample, for each scenario. */
const BYTES_PER_LOSS = 64;

interface Task {
  pairs: Pair[];
  main?: MainFigures;
}

export function givenRun(setup: PairedSetup): PairedRun<null, Task, Comparisons> {
  const { jobs, joint, pairs, options } = setup;
  const union = lazy(() => unionOf(jobs.map(scenariosOf)));
  const workloads = jobs.map(({ workload }) => workload);
  const samples = Math.max(...workloads.map((own) => own.samples));
  const cost = joint.costOf(range(jobs.length));
  const resampling =
    sum(workloads.map(({ milliseconds }) => milliseconds)) * (options.isThrifty ? NEAR_SHARE_OF_TIME : 1);
  return {
    workload: {
      samples,
      items: Math.max(...workloads.map(({ items }) => items)),
      milliseconds: (samples * cost.nanosecondsPerScenario + (cost.nanosecondsToPrepare ?? 0)) / 1e6 + resampling,
      bytes: BYTES_PER_LOSS * samples * Math.min(jobs.length, 2 * PAIRS_PER_TASK),
      transferBytes: 0,
    },
    start(run) {
      const main = options.startsFromMain ? mainFiguresOf(run) : undefined;
      const lots = partitionBy(range(pairs.length), (p) => Math.floor(p / PAIRS_PER_TASK));
      const tasks = lots.map((lot) => ({ pairs: lot.map((p) => pairs[p]), main }));
      return { done: false, state: null, tasks, progress: [0, 1] };
    },
    runTask: (task) => compare(setup, union(), task),
    advance: (_, outputs) => ({ done: true, result: joined(outputs) }),
  };
}

/** Sides with the same scenarios are valued together. */
function valuesOf(setup: PairedSetup, places: number[]): Map<number, { losses: Float64Array; presentValue?: number }> {
  const { jobs, joint } = setup;
  const stream = streamOf(jobs[0], PURPOSE.bootstrap);
  const entries = partitionBy(places, (place) => scenariosOf(jobs[place])).flatMap((own) =>
    withScratch((scratch) => {
      const { count } = scenariosOf(jobs[own[0]]);
      const simulator = joint.open(scratch, own, {});
      const losses = own.map(() => new Float64Array(count));
      const forEachBlock = blocksFrom(scratch, new NormalSampler(scratch, 'mc', 0, PLAIN));
      forEachBlock(stream, count, (block, start) => copyRows(simulator.losses(block), block, losses, start));
      const presentValues = simulator.presentValues(stream);
      return own.map((place, k) => {
        settle(setup, place, losses[k]);
        return [place, { losses: losses[k], presentValue: presentValues[k] }] as const;
      });
    }),
  );
  return new Map(entries);
}

function compare(setup: PairedSetup, union: Union, { pairs, main }: Task): Comparisons {
  const { jobs } = setup;
  const places = [...new Set([0, ...pairs.flat()])];
  const values = valuesOf(setup, places);
  const { sides, errorEstimator } = resampled(
    setup,
    union,
    new Map(places.map((place) => [place, values.get(place)!.losses])),
  );

  const figures = new Map<number, Figures>();
  function figuresOf(place: number): Figures {
    const side = sides.get(place)!;
    const own =
      figures.get(place) ??
      (main && fromMain(jobs[place], main, sides.get(0)!, side)) ??
      inFull(jobs[place], side.losses);
    figures.set(place, own);
    return own;
  }

  const comparisons = pairs.map(([from, to]): Comparison => {
    const [before, after] = [sides.get(from)!, sides.get(to)!];
    const measures = jobs[to].measures.map((measure, m) => {
      const [one, other] = [from, to].map((place) => ({
        ...figuresOf(place).measures[m],
        replicates: sides.get(place)!.values[m].replicates,
      }));
      const hasError = one.standardError !== null && other.standardError !== null;
      const { replicates } = differenceOf(before.values[m], after.values[m]);
      const change = { estimate: other.estimate! - one.estimate!, replicates: hasError ? replicates : [] };
      return { from: one, to: other, change: reportedChange(change, errorEstimator, inTailOf(measure, after)) };
    });
    const presentValue = presentValuesOf(values.get(from)!, values.get(to)!);
    return { samples: after.losses.length, presentValue, measures, warnings: figuresOf(to).warnings };
  });
  return { comparisons, errorEstimator };
}

/** The scenarios that the error of a measure rests on. */
function inTailOf({ tails }: MeasureDefinition, { effectiveSize }: GivenSide): number {
  return effectiveSize * Math.min(1, ...tails);
}

function reportedChange(
  { estimate, replicates }: Replicated<number>,
  errorEstimator: ErrorEstimator,
  inTail: number,
): PairedEstimate {
  if (replicates.length < 2) return { estimate, standardError: null, interval: null, replicates };
  const standardError = standardErrorOf(replicates, errorEstimator);
  const degreesOfFreedom = Math.min(errorEstimator.degreesOfFreedom, Math.max(inTail, FEWEST_DEGREES));
  const halfWidth = criticalValue({ ...errorEstimator, degreesOfFreedom }) * standardError;
  return { estimate, standardError, interval: [estimate - halfWidth, estimate + halfWidth], replicates };
}
