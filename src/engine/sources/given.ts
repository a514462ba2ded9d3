// Scenarios that the caller gave. A replicate is the whole estimate again under other probabilities: those of a
// resample, of one stretch of the series, or of all but one.
import { componentsOf, gradientOn, type GradientSettings, valueOn } from '../../estimators/components/components.js';
import { criticalValue, type Spread } from '../../estimators/errors/confidence.js';
import { Distribution, reweighSample, sortSample } from '../../estimators/sample/distribution.js';
import {
  autocorrelationTime,
  blockLengthFor,
  orderStatisticInterval,
  resampleCounts,
} from '../../estimators/errors/resampling.js';
import { type EstimatorRow, rowsOfBatch, RowSums } from '../../estimators/gradients/weighted-sums.js';
import type { GivenScenarios } from '../../models/model.js';
import type { Warning } from '../../problems/problem.js';
import { withScratch } from '../../numerics/scratch.js';
import { dot, range, sum } from '../../numerics/vectors.js';
import { PLAIN } from '../../sampling/proposal.js';
import { uniformSequence } from '../../sampling/uniforms.js';
import { batchTarget } from '../planning/batching.js';
import { histogramOf, quantileWarnings, showsNoError, thinTailWarnings } from '../estimation/tail-warnings.js';
import type { Job } from '../job.js';
import type { ColumnOutcome, Outcome, ValueOutcome } from '../estimation/estimates.js';
import { ONLY_LAYER, PURPOSE } from '../passes/plan.js';
import { estimatorsOf } from '../estimation/gradient-settings.js';
import { ScenarioRunner } from '../passes/scenario-runner.js';
import { sumRows } from '../passes/second-pass.js';
import { assign, selectedLosses } from '../passes/selection.js';
import { resampleCount } from '../setup/workload.js';

const KERNEL_PILOT_BATCHES = 16;

/** The scenarios under one set of probabilities. */
interface View {
  masses: Float64Array;
  distribution: Distribution;
}

class GivenSample {
  readonly losses: Float64Array;
  readonly whole: View;
  readonly stream;

  constructor(
    private readonly runner: ScenarioRunner,
    private readonly given: GivenScenarios,
  ) {
    this.stream = { seed: runner.job.request.sampling.seed, purpose: PURPOSE.bootstrap, batch: 0 };
    this.losses = new Float64Array(given.count);
    runner.forEachBlock(this.stream, given.count, (block, start) =>
      runner.writeLosses(ONLY_LAYER, block, this.losses, start),
    );
    const masses = given.probabilities ?? new Float64Array(given.count).fill(1);
    this.whole = viewOf(new Distribution([sortSample(this.losses, masses)]), masses.slice());
  }

  /** Each scenario counts `counts` times. If that leaves no probability at all, the whole sample stands in. */
  counting(counts: Float64Array): View {
    for (let i = 0; i < counts.length; i++) counts[i] *= this.whole.masses[i];
    return sum(counts) > 0 ? viewOf(this.whole.distribution, counts) : this.whole;
  }

  stretch(batch: number, batches: number, isLeftOut: boolean): View {
    const { count } = this.given;
    const [first, end] = [batch, batch + 1].map((k) => Math.floor((k * count) / batches));
    return this.counting(new Float64Array(count).fill(Number(isLeftOut)).fill(Number(!isLeftOut), first, end));
  }

  resample(batch: number, blockLength: number): View {
    const { count } = this.given;
    return this.counting(
      resampleCounts(count, blockLength, uniformSequence({ ...this.stream, batch }, Math.ceil(count / blockLength))),
    );
  }

  sums(views: readonly View[], rows: EstimatorRow[]): RowSums {
    const byView = views.map(({ masses, distribution }) => {
      const assignment = assign(rows, distribution.samples[0], masses.length, 0);
      return sumRows(this.runner, {
        ...assignment,
        stream: this.stream,
        layer: ONLY_LAYER,
        masses,
        losses: selectedLosses(assignment.selection, distribution.samples[0]),
      });
    });
    return new RowSums(
      this.runner.job.columnCount,
      views.map(() => rows),
      byView,
    );
  }
}

/** Scales `masses` in place. */
function viewOf(sorted: Distribution, masses: Float64Array): View {
  const distribution = new Distribution([reweighSample(sorted.samples[0], masses)]);
  const total = sum(masses);
  for (let i = 0; i < masses.length; i++) masses[i] /= total;
  return { masses, distribution };
}

function replicateCount(job: Job, count: number): number {
  if (count < 2) return 0;
  if (job.settings.confidenceMethod === 'bootstrap') return resampleCount(job, count);
  return job.request.sampling.batches ?? batchTarget(job, count, false).target;
}

function estimate(job: Job, given: GivenScenarios, runner: ScenarioRunner): Outcome {
  const { confidenceMethod: method } = job.settings;
  const sample = new GivenSample(runner, given);
  const pooled = sample.whole.distribution;
  const time = given.dependent ? autocorrelationTime(sample.losses) : 1;
  const blockLength = given.dependent ? blockLengthFor(given.count, time) : 1;
  const count = replicateCount(job, pooled.size);
  const isBootstrap = method === 'bootstrap';
  // A block bootstrap of a few long blocks is no surer of its variance than as many batches would be.
  const independent =
    given.dependent && isBootstrap ? Math.min(count, Math.ceil((1.5 * given.count) / blockLength)) : count;
  const spread: Spread = {
    level: job.request.confidence.level,
    varianceFactor: isBootstrap ? 1 : 1 / count,
    degreesOfFreedom: Math.max(independent - 1, 1),
  };

  const effectiveSize = 1 / (dot(sample.whole.masses, sample.whole.masses) * time);
  const facts = { floor: -Infinity, criticalValue: criticalValue(spread), discrete: false, effectiveSize };
  const components = job.measures.map((definition) => componentsOf(definition, pooled, facts));
  const pilotBatches = Math.min(KERNEL_PILOT_BATCHES, given.count);
  const estimators = estimatorsOf(job, pooled, given.count, {
    samples: given.count,
    batches: pilotBatches,
    parameterCount: job.columns.parameters.length,
    sums: (rows) =>
      sample.sums(
        range(pilotBatches).map((batch) => sample.stretch(batch, pilotBatches, false)),
        rows,
      ),
  });

  function columnsOn(view: View, settings: GradientSettings | undefined): Float64Array[] {
    if (!settings || !job.columnCount) return [];
    const terms = components.map((own) => gradientOn(own, view.distribution, settings));
    const sums = sample.sums([view], rowsOfBatch(terms.flat(), 0));
    return terms.map((own) => sums.addTo(new Float64Array(job.columnCount), own));
  }
  const estimateOn = (view: View): Record<'values' | 'sensitivities' | 'contributions', Float64Array[]> => ({
    values: components.map((own) => Float64Array.of(valueOn(own, view.distribution))),
    sensitivities: columnsOn(view, estimators.sensitivities),
    contributions: columnsOn(view, estimators.contributions),
  });
  const whole = estimateOn(sample.whole);
  const others = range(count).map((k) =>
    estimateOn(isBootstrap ? sample.resample(k, blockLength) : sample.stretch(k, count, method === 'jackknife')),
  );
  function replicated(kind: keyof typeof whole, measure: number): ColumnOutcome['sensitivities'] {
    const pooledEstimate = whole[kind][measure];
    const pseudoValues = (without: Float64Array): Float64Array =>
      without.map((value, i) => count * pooledEstimate[i] - (count - 1) * value);
    const replicates = others.map((other) => other[kind][measure]);
    return { estimate: pooledEstimate, replicates: method === 'jackknife' ? replicates.map(pseudoValues) : replicates };
  }

  const warnings: Warning[] = [
    ...thinTailWarnings(job, pooled, pooled.size, isBootstrap ? 1 : count, effectiveSize),
    ...quantileWarnings(job, pooled, components),
  ];
  const isExchangeable = isBootstrap && !given.dependent && new Set(given.probabilities).size < 2 && count > 0;
  const values = job.request.measures.map(({ type }, m): ValueOutcome => {
    const {
      estimate: [value],
      replicates,
    } = replicated('values', m);
    const outcome = {
      estimate: value,
      replicates: showsNoError(job, m, pooled) ? [] : replicates.map(([replicate]) => replicate),
    };
    if (type !== 'var' || !isExchangeable) return outcome;
    const { bounds, coverage } = orderStatisticInterval(pooled, job.measures[m].tails[0], spread.level);
    if (coverage < spread.level) {
      const message = `The interval of measure ${m} (var) stops at the most extreme scenario, so it covers with a probability of only ${coverage.toFixed(3)}. Give more scenarios.`;
      warnings.push({ code: 'thin-tail', message });
    }
    return { ...outcome, bounds };
  });

  const reported = columnsOn(sample.whole, estimators.reported);
  const columnsOf = (_: unknown, m: number): ColumnOutcome => {
    const sensitivities = replicated('sensitivities', m);
    return {
      sensitivities,
      contributions: estimators.contributions ? replicated('contributions', m) : sensitivities,
      reported: reported[m],
    };
  };
  return {
    values,
    columns: job.columnCount ? components.map(columnsOf) : undefined,
    spread,
    presentValue: runner.simulatorsOf(ONLY_LAYER)[0].presentValue?.(sample.stream),
    distribution: histogramOf(job, pooled),
    run: { samples: given.count, batches: count, sampler: 'given' },
    warnings,
  };
}

export function estimateFromGiven(job: Job): Outcome {
  const given = job.model.scenarios;
  if (given.kind !== 'given') throw new Error('The model has no given scenarios.');
  return withScratch((scratch) => estimate(job, given, new ScenarioRunner(scratch, job, PLAIN, [ONLY_LAYER])));
}
