// The first pass of a run, for several sides at once. Each scenario is drawn once.
import { aimsOf } from '../../../engine/job.js';
import { blocksFrom } from '../../../engine/passes/blocks.js';
import { type BatchSample, type Normalisation, normalisationOf } from '../../../engine/passes/first-pass.js';
import { type Plan, purposeOf } from '../../../engine/passes/plan.js';
import { streamOf } from '../../../engine/passes/streams.js';
import { sortSample } from '../../../estimators/sample/distribution.js';
import { withScratch } from '../../../numerics/scratch.js';
import { NormalSampler } from '../../../sampling/proposal.js';
import type { Stream } from '../../../sampling/stream.js';
import { ROUNDING } from '../estimates.js';
import type { PairedSetup } from '../setup.js';
import type { JointSimulator } from '../sides/joint.js';
import { copyRows, settle } from '../sides/losses.js';

/** Sides that are drawn together. */
export interface JointRun {
  /** Among the sides. The first leads, and any twist is its own. */
  places: number[];
  plan: Plan;
}

/** One inner simulation of the sides, or their only simulation, with its losses in the batch at hand. */
interface Replica {
  simulator: JointSimulator;
  /** For each side. */
  losses: Float64Array[];
}

export interface SideSample extends BatchSample {
  /** The scenarios in which its loss or its probability is not the leading side's. */
  differing: number;
}

/** For each batch, the sample of each of the run's sides. */
export function simulateRun(setup: PairedSetup, { places, plan }: JointRun, batches: number[]): SideSample[][] {
  const { corrections, batchSize } = plan;
  const { model, settings, measures } = setup.jobs[places[0]];
  const aims = plan.isTwisted ? measures.flatMap(aimsOf) : undefined;
  // Reused from batch to batch, since a batch may be large. The sides share their ratios, unless there is a twist.
  const losses = new Float64Array(batchSize);
  const ratios = (aims ? places : [0]).map(() => new Float64Array(batchSize));

  return withScratch((scratch) => {
    const sampler = new NormalSampler(scratch, settings.sampler, model.dimension, plan.proposal);
    const opened = new Map<string, Replica>();
    const replicas = corrections.map(({ draws, replicas: numbers }) =>
      numbers.map((replica) => {
        const key = `${draws} ${replica}`;
        const inner = draws ? { draws, replica, sampler: settings.innerSampler } : undefined;
        const known = opened.get(key) ?? {
          simulator: setup.joint.open(scratch, places, { inner, aims }),
          losses: places.map(() => new Float64Array(batchSize)),
        };
        opened.set(key, known);
        return known;
      }),
    );

    function draw(stream: Stream, own: readonly Replica[]): void {
      const forEachBlock = blocksFrom(scratch, sampler);
      forEachBlock(stream, batchSize, (block, start) => {
        for (const replica of own) copyRows(replica.simulator.losses(block), block, replica.losses, start);
        ratios.forEach((all, k) => {
          const twist = own[0].simulator.ratios?.[k];
          for (let s = 0; s < block.count; s++) all[start + s] = sampler.ratios[s] * (twist ? twist[s] : 1);
        });
      });
    }

    /** A loss is the mean over one or two replicas. */
    function lossesOf(k: number, [one, other]: readonly Replica[]): Float64Array {
      losses.set(one.losses[k]);
      if (other) for (let i = 0; i < batchSize; i++) losses[i] = 0.5 * (losses[i] + other.losses[k][i]);
      settle(setup, places[k], losses);
      return losses;
    }

    return batches.map((batch) => {
      const samples = places.map((): SideSample => ({ byCorrection: [], differing: 0 }));
      for (const purpose of new Set(corrections.map((correction) => purposeOf(plan, correction)))) {
        const stream = streamOf(setup.job, purpose, batch);
        const onStream = [...corrections.keys()].filter((c) => purposeOf(plan, corrections[c]) === purpose);
        const drawn = [...new Set(onStream.flatMap((c) => replicas[c]))];
        draw(stream, drawn);
        const weights = ratios.map(weightsOf);
        const presentValues = drawn[0].simulator.presentValues(stream);
        samples.forEach((own, k) => {
          const { masses, normalisation } = weights[k] ?? weights[0];
          own.presentValue ??= presentValues[k];
          own.differing = Math.max(countDiffering(drawn[0].losses, k), aims ? countDiffering(ratios, k) : 0);
          for (const c of onStream) {
            own.byCorrection[c] = { sample: sortSample(lossesOf(k, replicas[c]), masses), normalisation };
          }
        });
      }
      return samples;
    });
  });
}

function weightsOf(ratios: Float64Array): { masses: Float64Array; normalisation: Normalisation } {
  const normalisation = normalisationOf(ratios);
  const { linear, quadratic } = normalisation;
  const masses = new Float64Array(ratios.length);
  for (let i = 0; i < masses.length; i++) masses[i] = ratios[i] * (linear + quadratic * ratios[i]);
  return { masses, normalisation };
}

/** Between the first of the arrays and array k, beyond rounding. */
function countDiffering(arrays: readonly Float64Array[], k: number): number {
  const [first, own] = [arrays[0], arrays[k]];
  let count = 0;
  for (let i = 0; i < own.length; i++) count += Number(Math.abs(own[i] - first[i]) > ROUNDING * Math.abs(first[i]));
  return count;
}
