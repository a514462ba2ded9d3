// A nested model with few outer states (Lee's Algorithm 2.3.1). Their probabilities are known, so only each state's mean
// loss is uncertain, and the inner draws go to the states where an error would change the answer.
import { type Component, componentsOf, gradientOn, valueOn } from '../../estimators/components/components.js';
import { Distribution, sortSample } from '../../estimators/sample/distribution.js';
import { resampleCounts } from '../../estimators/errors/resampling.js';
import type { Block } from '../../scenarios/block.js';
import type { OuterState, Simulator } from '../../models/model.js';
import { weightAt, weightingOf } from '../../models/weighting.js';
import { BLOCK, rowsOf } from '../../numerics/block.js';
import { type Scratch, withScratch } from '../../numerics/scratch.js';
import { addScaled, dot, mean, range, sampleVariance, sum } from '../../numerics/vectors.js';
import type { SamplerName } from '../../sampling/stream.js';
import { uniformSequence } from '../../sampling/uniforms.js';
import { histogramOf } from '../estimation/tail-warnings.js';
import type { Job } from '../job.js';
import type { Outcome } from '../estimation/estimates.js';
import { PURPOSE } from '../passes/plan.js';
import { DEFAULT_BUDGET } from '../setup/settings.js';

/** The pilot takes budget^(3/4) draws, as in Lee's experiments. */
const PILOT_EXPONENT = 0.75;
const RESAMPLES = 200;
const EXHAUSTIVE = { floor: -Infinity, criticalValue: 0, discrete: true, effectiveSize: Infinity, exhaustive: true };

/** A state's draws, as one block whose columns are independent groups of them. */
interface StateRun {
  simulator: Simulator;
  block: Block;
  losses: Float64Array;
  drawsPerGroup: number;
}

function runState(
  scratch: Scratch,
  job: Job,
  state: OuterState,
  place: number,
  draws: number,
  sampler: SamplerName,
  purpose: number,
): StateRun {
  const drawsPerGroup = Math.ceil(draws / BLOCK);
  const count = Math.floor(draws / drawsPerGroup);
  const [normals, losses, indices] = [scratch.rows(job.model.dimension), scratch.rows(1), scratch.words(BLOCK)];
  state.normals.forEach((normal, row) => rowsOf(normals, row).fill(normal));
  for (let s = 0; s < BLOCK; s++) indices[s] = Math.min(s, count - 1);
  const block = { stream: { seed: job.request.sampling.seed, purpose, batch: place }, indices, count, normals };
  const simulator = job.model.open(scratch, { draws: drawsPerGroup, replica: 0, sampler });
  simulator.losses(block, losses);
  return { simulator, block, losses, drawsPerGroup };
}

function distributionOf(states: readonly OuterState[], means: readonly number[]): Distribution {
  return new Distribution([
    sortSample(
      Float64Array.from(means),
      Float64Array.from(states, ({ probability }) => probability),
    ),
  ]);
}

/** What each state's mean counts for in a measure, so that the measure's gradient is their weighted sum. */
function stateWeights(
  states: readonly OuterState[],
  means: readonly number[],
  components: readonly Component[],
  view: Distribution,
): number[] {
  const terms = gradientOn(components, view, { method: 'auto', samples: states.length });
  return states.map(
    ({ probability }, k) =>
      probability * sum(terms.map(({ row, coefficient }) => coefficient * weightAt(row.pathwise, means[k]))),
  );
}

/** Each measure shares out an equal part of the draws. */
function allocate(job: Job, states: readonly OuterState[], pilotDraws: number, budget: number): number[] {
  const pilots = states.map((state, k) =>
    withScratch((scratch) => {
      const { block, losses, drawsPerGroup } = runState(scratch, job, state, k, pilotDraws, 'mc', PURPOSE.enumeration);
      const groups = losses.subarray(0, block.count);
      return { mean: mean(groups), variance: drawsPerGroup * sampleVariance(groups) };
    }),
  );
  const means = pilots.map((pilot) => pilot.mean);
  const view = distributionOf(states, means);
  const needs = job.measures.flatMap((definition) => {
    // A state must not cross a threshold: Lee's σ²/(μ − threshold)², with the pilot's own error so that it stays finite.
    const thresholds = definition.threshold ?? definition.jumps.map(({ survival }) => view.quantile(survival));
    const crossing = [thresholds]
      .flat()
      .map((threshold) =>
        pilots.map(({ mean, variance }) => variance && variance / ((mean - threshold) ** 2 + variance / pilotDraws)),
      );
    // A weighted mean is best served by Neyman's allocation, in proportion to weight times σ.
    const weights = stateWeights(states, means, componentsOf(definition, view, EXHAUSTIVE), view);
    return [...crossing, pilots.map(({ variance }, k) => Math.abs(weights[k]) * Math.sqrt(variance))].filter(
      (need) => sum(need) > 0,
    );
  });
  // Every state keeps some draws, in case the pilot was wrong about it.
  const least = Math.max(Math.floor(budget / states.length / 20), 2);
  const spare = budget - least * states.length;
  return states.map(
    (_, k) =>
      least + Math.floor(spare * (needs.length ? mean(needs.map((need) => need[k] / sum(need))) : 1 / states.length)),
  );
}

/** A state's mean loss and its derivatives: first as estimated, and then in each resample of its groups of draws. */
function resampleState(
  job: Job,
  state: OuterState,
  place: number,
  draws: number,
): { draws: number; means: number[]; columns: Float64Array } {
  return withScratch((scratch) => {
    const { simulator, block, losses, drawsPerGroup } = runState(
      scratch,
      job,
      state,
      place,
      draws,
      job.settings.innerSampler,
      PURPOSE.enumeration + 1,
    );
    const { count } = block;
    const weights = scratch.rows(RESAMPLES + 1).fill(1 / count, 0, count);
    const uniforms = uniformSequence({ ...block.stream, purpose: PURPOSE.bootstrap }, RESAMPLES * count);
    // Drawing one group fewer than there are makes the resamples' variance unbiased.
    for (let r = 0; r < RESAMPLES; r++)
      addScaled(
        rowsOf(weights, r + 1),
        1 / (count - 1),
        resampleCounts(count, 1, uniforms.subarray(r * count), count - 1),
      );

    const means = range(RESAMPLES + 1).map((r) => dot(rowsOf(weights, r), losses));
    if (!job.columnCount) return { draws: count * drawsPerGroup, means, columns: new Float64Array() };
    const none = weightingOf([], [0]);
    const accumulator = simulator.accumulator(
      scratch,
      means.map(() => ({ pathwise: none, jumps: none })),
      job.columns,
    );
    accumulator.add({ ...block, losses, masses: rowsOf(weights, 0), weights });
    return { draws: count * drawsPerGroup, means, columns: accumulator.finish() };
  });
}

export function estimateByEnumeration(job: Job): Outcome {
  const { columnCount } = job;
  const states = (job.model.scenarios.kind === 'nested' ? job.model.scenarios.states : undefined) ?? [];
  const budget = job.request.sampling.nested?.budget ?? DEFAULT_BUDGET;
  const pilotDraws = Math.max(Math.floor(budget ** PILOT_EXPONENT / states.length), 2);
  const runs = allocate(job, states, pilotDraws, budget).map((draws, k) => resampleState(job, states[k], k, draws));

  const resamples = range(RESAMPLES + 1).map((r) => runs.map(({ means }) => means[r]));
  const views = resamples.map((means) => distributionOf(states, means));
  const components = job.measures.map((definition) => componentsOf(definition, views[0], EXHAUSTIVE));
  function columnsIn(own: readonly Component[], r: number): Float64Array {
    const total = new Float64Array(columnCount);
    stateWeights(states, resamples[r], own, views[r]).forEach((weight, k) =>
      addScaled(total, weight, runs[k].columns.subarray(r * columnCount, (r + 1) * columnCount)),
    );
    return total;
  }

  const allocation = runs.map(({ draws }) => draws);
  return {
    values: components.map((own) => {
      const [estimate, ...replicates] = views.map((view) => valueOn(own, view));
      return { estimate, replicates };
    }),
    columns: components.map((own) => {
      const [estimate, ...replicates] = views.map((_, r) => columnsIn(own, r));
      return { sensitivities: { estimate, replicates }, contributions: { estimate, replicates } };
    }),
    spread: {
      level: job.request.confidence.level,
      varianceFactor: 1,
      degreesOfFreedom: Math.min(RESAMPLES, BLOCK, Math.max(...allocation)) - 1,
    },
    distribution: histogramOf(job, views[0]),
    run: {
      samples: states.length,
      batches: RESAMPLES,
      sampler: 'enumerated',
      nested: {
        budget: sum(allocation),
        outer: states.length,
        inner: mean(allocation),
        biasCorrection: 'none',
        estimatedBias: components.map(() => null),
        pilotDraws: pilotDraws * states.length,
        allocation,
      },
    },
    warnings: [],
  };
}
