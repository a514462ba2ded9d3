// Scenarios that the caller gave. A replicate comes from the same scenarios under other probabilities: those of a
// bootstrap resample, of one section of the series, or of all sections but one.
import { criticalValue, type ErrorEstimator } from '../../estimators/errors/confidence.js';
import {
  autocorrelationTime,
  blockLengthFor,
  equivalentBatches,
  orderStatisticInterval,
  resampleCounts,
} from '../../estimators/errors/resampling.js';
import type { KernelPilot } from '../../estimators/gradients/kernel.js';
import { WeightedSums } from '../../estimators/gradients/weighted-sums.js';
import { UNCORRECTED } from '../../estimators/nested-bias.js';
import { Distribution, reweighSample, type SortedSample, sortSample } from '../../estimators/sample/distribution.js';
import type { GivenScenarios } from '../../models/model.js';
import type { Scratch } from '../../numerics/scratch.js';
import { dot, range, sum } from '../../numerics/vectors.js';
import { PLAIN } from '../../sampling/proposal.js';
import type { Stream } from '../../sampling/stream.js';
import { uniformSequence } from '../../sampling/uniforms.js';
import type { Resample, ResampledSource } from '../estimation/resampled-run.js';
import { ScenarioRunner } from '../passes/scenario-runner.js';
import { sumBatch } from '../passes/second-pass.js';
import { selectedValues, selectScenarios } from '../passes/selection.js';
import { PURPOSE, streamOf } from '../passes/streams.js';
import { batchTarget } from '../planning/batching.js';
import type { JobSetup } from '../setup/job-setup.js';
import { resampleCount } from '../setup/workload.js';

/** The sections from whose spread the kernel's pilot takes its variance: as many as a drawn run has batches. */
const KERNEL_PILOT_SECTIONS = 16;

class GivenSample {
  /** In the order given. */
  readonly losses: Float64Array;
  readonly masses: Float64Array;
  readonly whole: Resample;
  readonly presentValue?: number;
  private readonly runner: ScenarioRunner;
  private readonly stream: Stream;

  constructor(
    scratch: Scratch,
    private readonly job: JobSetup,
    { count, probabilities }: GivenScenarios,
  ) {
    this.runner = new ScenarioRunner(scratch, job, PLAIN, [UNCORRECTED]);
    this.stream = streamOf(job, PURPOSE.bootstrap);
    this.losses = new Float64Array(count);
    this.runner.forEachBlock(this.stream, count, (block, start) =>
      this.runner.writeLosses(UNCORRECTED, block, this.losses, start),
    );
    this.masses = probabilities?.slice() ?? new Float64Array(count).fill(1);
    this.whole = this.reweighted(sortSample(this.losses, this.masses), this.masses);
    this.presentValue = this.runner.simulatorsOf(UNCORRECTED)[0].presentValue?.(this.stream);
  }

  /** One of `sections` equal runs of the scenarios, or all the others. */
  section(section: number, sections: number, part: 'alone' | 'left out'): Resample {
    const { length } = this.losses;
    const first = Math.floor((section * length) / sections);
    const end = Math.floor(((section + 1) * length) / sections);
    const inside = part === 'alone' ? 1 : 0;
    return this.counting(new Float64Array(length).fill(1 - inside).fill(inside, first, end));
  }

  bootstrap(replicate: number, blockLength: number): Resample {
    const { length } = this.losses;
    const uniforms = uniformSequence({ ...this.stream, batch: replicate }, Math.ceil(length / blockLength));
    return this.counting(resampleCounts(length, blockLength, uniforms));
  }

  kernelPilot(): KernelPilot {
    const batches = Math.min(KERNEL_PILOT_SECTIONS, this.losses.length);
    return {
      samples: this.losses.length,
      batches,
      sums: (weightFunctions) => {
        const bySection = range(batches).map((section) => ({
          weightFunctions,
          sums: this.section(section, batches, 'alone').addUp(weightFunctions),
        }));
        return new WeightedSums(this.job.outputCount, bySection);
      },
    };
  }

  /** Each scenario counts `counts` times. If that leaves no probability at all, the whole sample stands in. */
  private counting(counts: Float64Array): Resample {
    for (let i = 0; i < counts.length; i++) counts[i] *= this.masses[i];
    return sum(counts) > 0 ? this.reweighted(this.whole.distribution.samples[0], counts) : this.whole;
  }

  /** Scales `masses` in place, so that they add up to 1. */
  private reweighted(sorted: SortedSample, masses: Float64Array): Resample {
    const sample = reweighSample(sorted, masses);
    const total = sum(masses);
    for (let i = 0; i < masses.length; i++) masses[i] /= total;
    return {
      distribution: new Distribution([sample]),
      addUp: (weightFunctions) => {
        // The scenarios' probabilities depend on no parameter, so no jump of the loss has to be reached.
        const selection = selectScenarios(weightFunctions, sample, masses.length, 0);
        const losses = selectedValues(selection.selected, this.losses);
        const { runner, stream } = this;
        return sumBatch(runner, { ...selection, weightFunctions, stream, correction: UNCORRECTED, masses, losses });
      },
    };
  }
}

function replicateCountOf(job: JobSetup, scenarios: number): number {
  if (scenarios < 2) return 0;
  if (job.settings.confidenceMethod === 'bootstrap') return resampleCount(job, scenarios);
  return job.request.sampling.batches ?? batchTarget(job, scenarios, false).target;
}

/** The source lasts as long as the scratch memory. */
export function givenSource(scratch: Scratch, job: JobSetup, given: GivenScenarios): ResampledSource {
  const { confidenceMethod } = job.settings;
  const { level } = job.request.confidence;
  const isBootstrap = confidenceMethod === 'bootstrap';
  const sample = new GivenSample(scratch, job, given);
  const pooled = sample.whole.distribution;
  const time = given.dependent ? autocorrelationTime(sample.losses) : 1;
  const blockLength = given.dependent ? blockLengthFor(given.count, time) : 1;
  const replicateCount = replicateCountOf(job, pooled.size);
  // However many its resamples, a bootstrap of a few long blocks is no surer of its variance than a few batches would
  // be.
  const independentReplicates =
    given.dependent && isBootstrap
      ? Math.min(replicateCount, equivalentBatches(given.count, blockLength))
      : replicateCount;
  const errorEstimator: ErrorEstimator = {
    level,
    varianceFactor: isBootstrap ? 1 : 1 / replicateCount,
    degreesOfFreedom: Math.max(independentReplicates - 1, 1),
  };
  const areEquallyLikely = new Set(given.probabilities).size < 2;
  const hasExactInterval = isBootstrap && !given.dependent && areEquallyLikely && replicateCount > 0;

  return {
    whole: sample.whole,
    resample: (replicate) =>
      isBootstrap
        ? sample.bootstrap(replicate, blockLength)
        : sample.section(replicate, replicateCount, confidenceMethod === 'jackknife' ? 'left out' : 'alone'),
    properties: {
      cutoff: -Infinity,
      criticalValue: criticalValue(errorEstimator),
      discrete: false,
      effectiveSize: 1 / (dot(sample.masses, sample.masses) * time),
    },
    kernelPilot: sample.kernelPilot(),
    scenarioCount: given.count,
    replicateCount,
    errorEstimator,
    tailSampling: { scenarios: pooled.size, batches: isBootstrap ? 1 : replicateCount },
    presentValue: sample.presentValue,
    intervalOfVar: ({ survival }) => (hasExactInterval ? orderStatisticInterval(pooled, survival, level) : undefined),
    report: () => ({ run: { sampler: 'given' }, warnings: [] }),
  };
}
