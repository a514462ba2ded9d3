// Between the passes: from the batches' losses to the measures, and to the recipes for their gradients.
import { BatchViews } from '../../estimators/errors/replicates.js';
import { type Component, componentsOf } from '../../estimators/components/components.js';
import { criticalValue, type Spread, standardErrorOf } from '../../estimators/errors/confidence.js';
import { Distribution } from '../../estimators/sample/distribution.js';
import type { KernelPilot } from '../../estimators/gradients/kernel.js';
import { type EstimatorRow, rowsOfBatch, RowSums } from '../../estimators/gradients/weighted-sums.js';
import { withScratch } from '../../numerics/scratch.js';
import { dot, mean, range } from '../../numerics/vectors.js';
import {
  histogramOf,
  IMPORTANCE_DROPPED,
  quantileWarnings,
  showsNoError,
  thinTailWarnings,
} from '../estimation/tail-warnings.js';
import { unseenTailWarnings } from '../estimation/unseen-tail.js';
import type { BatchSample } from '../passes/first-pass.js';
import type { Job } from '../job.js';
import type { ColumnOutcome, Outcome, ValueOutcome } from '../estimation/estimates.js';
import { type Plan, purposeOf } from '../passes/plan.js';
import { estimatorsOf, type Recipes, termsIn } from '../estimation/gradient-settings.js';
import { importanceReport, nestedReport } from './drawn-report.js';
import { ScenarioRunner } from '../passes/scenario-runner.js';
import { type BatchToWeigh, sumRows } from '../passes/second-pass.js';
import { assign, selectedLosses } from '../passes/selection.js';

/** A loss that takes longer than this is sent to the second pass, and not worked out again. */
const DEAR_NANOSECONDS = 200;
const MANY_DIRECTIONS = 4;
const KERNEL_PILOT_SCENARIOS = 2 ** 14;

/** How to make one layer's columns from the second pass. */
export interface LayerRecipes {
  coefficient: number;
  biasCoefficient: number;
  measures: Recipes[];
  /** For each batch, the rows that it adds up. */
  rows: EstimatorRow[][];
}

interface LayerAnalysis {
  views: BatchViews;
  components: Component[][];
}

export class Weighing {
  private readonly spread: Spread;
  private readonly layers: LayerAnalysis[];

  constructor(
    private readonly job: Job,
    private readonly plan: Plan,
    private readonly batches: readonly BatchSample[],
  ) {
    this.spread = {
      level: job.request.confidence.level,
      varianceFactor: 1 / plan.batches,
      degreesOfFreedom: plan.batches - 1,
    };
    const { directions, mixture } = plan.proposal;
    const shifts = mixture.filter(({ shift }) => shift.some(Boolean));
    const isSmooth =
      !job.model.loss.discrete &&
      job.settings.sampler === 'sobol' &&
      shifts.length === 1 &&
      directions.length >= MANY_DIRECTIONS;
    this.layers = plan.layers.map((_, l) => {
      const pooled = new Distribution(batches.map(({ layers }) => layers[l].sample));
      const facts = {
        floor: plan.floor,
        criticalValue: criticalValue(this.spread),
        discrete: job.model.loss.discrete && !plan.nested,
        isSmooth,
      };
      const components = job.measures.map((definition) => componentsOf(definition, pooled, facts));
      return { views: new BatchViews(pooled, job.settings.confidenceMethod), components };
    });
  }

  /** All but the columns. */
  outcome(): Outcome {
    const { job, plan, batches } = this;
    const [{ views, components }] = this.layers;
    const { pooled } = views;
    const samples = plan.batches * plan.batchSize;
    const coefficients = plan.layers.map(({ coefficient }) => coefficient);
    const byLayer = components.map((_, m) => this.layers.map((layer) => layer.views.values(layer.components[m])));

    const values = byLayer.map((own, m): ValueOutcome => {
      const isPlainVar =
        job.request.measures[m].type === 'var' && !plan.nested && job.settings.confidenceMethod !== 'batching';
      const replicates = range(plan.batches).map((batch) =>
        dot(
          coefficients,
          own.map((layer) => layer.replicates[batch]),
        ),
      );
      return {
        estimate: dot(
          coefficients,
          own.map(({ estimate }) => estimate),
        ),
        replicates: showsNoError(job, m, pooled) ? [] : replicates,
        bounds: isPlainVar ? components[m][0].quantile?.bounds : undefined,
      };
    });
    const presentValues = batches.flatMap(({ presentValue }) => presentValue ?? []);
    const nested = nestedReport(job, plan, byLayer, this.spread, pooled);
    return {
      values,
      spread: this.spread,
      presentValue: new Set(presentValues).size > 1 ? mean(presentValues) : presentValues[0],
      distribution: histogramOf(job, pooled),
      run: {
        samples,
        batches: plan.batches,
        sampler: job.settings.sampler,
        importanceSampling: importanceReport(job, plan, batches, pooled),
        nested: nested?.run,
      },
      warnings: [
        ...thinTailWarnings(job, pooled, samples, plan.batches),
        ...unseenTailWarnings(
          job,
          pooled,
          samples,
          values.map(({ replicates }) => standardErrorOf(replicates, this.spread)),
        ),
        ...quantileWarnings(job, pooled, components),
        ...(nested?.warnings ?? []),
        ...(plan.gaveUpShifts ? [IMPORTANCE_DROPPED] : []),
      ],
    };
  }

  /** The recipes, and the second pass that they need: layer by layer, and within a layer batch by batch. */
  secondPass(): { recipes: LayerRecipes[]; work: BatchToWeigh[] } {
    const { job, plan } = this;
    const jumpReach = job.model.loss.jumpReach(job.columns);
    const work: BatchToWeigh[] = [];
    const recipes = this.layers.flatMap(({ views, components }, l): LayerRecipes[] => {
      const { coefficient, biasCoefficient } = plan.layers[l];
      if (coefficient === 0) return [];
      const estimators = estimatorsOf(job, views.pooled, plan.batches * plan.batchSize, this.kernelPilot(l));
      const measures = components.map((own) => ({
        sensitivities: views.gradients(own, estimators.sensitivities),
        contributions: estimators.contributions && views.gradients(own, estimators.contributions),
        reported: estimators.reported && views.gradients(own, estimators.reported).estimate,
      }));
      const terms = measures.flatMap(termsIn);
      const rows = range(plan.batches).map((batch) => rowsOfBatch(terms, batch));
      rows.forEach((own, batch) => work.push(this.batchToWeigh(l, batch, own, jumpReach)));
      return [{ coefficient, biasCoefficient, measures, rows }];
    });
    return { recipes, work };
  }

  private batchToWeigh(l: number, batch: number, rows: EstimatorRow[], jumpReach: number): BatchToWeigh {
    const { job, plan } = this;
    const layer = plan.layers[l];
    const { sample, masses } = this.batches[batch].layers[l];
    const stream = { seed: job.request.sampling.seed, purpose: purposeOf(plan, layer), batch };
    const assignment = assign(rows, sample, plan.batchSize, jumpReach);
    const isDear = plan.nested !== undefined || job.model.cost.nanosecondsPerScenario > DEAR_NANOSECONDS;
    return {
      ...assignment,
      stream,
      layer,
      masses,
      pivot: plan.pivot,
      losses: isDear ? selectedLosses(assignment.selection, sample) : undefined,
    };
  }

  /** The first scenarios of every batch. */
  private kernelPilot(l: number): KernelPilot {
    const { job, plan } = this;
    const words = Math.ceil(KERNEL_PILOT_SCENARIOS / plan.batches / 32);
    const sums = (rows: EstimatorRow[]): RowSums =>
      withScratch((scratch) => {
        const runner = new ScenarioRunner(scratch, job, plan.proposal, [plan.layers[l]]);
        const work = range(plan.batches).map((batch) =>
          this.batchToWeigh(l, batch, rows, job.model.loss.jumpReach(job.columns)),
        );
        const byBatch = work.map((batch) =>
          sumRows(runner, { ...batch, selection: batch.selection.subarray(0, words) }),
        );
        return new RowSums(
          job.columnCount,
          work.map(() => rows),
          byBatch,
        );
      });
    const samples = plan.batches * Math.min(32 * words, plan.batchSize);
    return { samples, batches: plan.batches, parameterCount: job.columns.parameters.length, sums };
  }
}

/** Follows the recipes. `sums` is in the order of the second pass's work. */
export function columnsFrom(job: Job, layers: readonly LayerRecipes[], sums: readonly Float64Array[]): ColumnOutcome[] {
  const batches = layers[0].rows.length;
  const rowSums = layers.map(
    ({ rows }, l) => new RowSums(job.columnCount, rows, sums.slice(l * batches, (l + 1) * batches)),
  );
  return job.measures.map((_, m) => {
    function evaluate(
      termsOf: (recipes: Recipes) => Recipes['reported'],
      factor: 'coefficient' | 'biasCoefficient' = 'coefficient',
    ): Float64Array {
      const total = new Float64Array(job.columnCount);
      layers.forEach((layer, l) => rowSums[l].addTo(total, termsOf(layer.measures[m]) ?? [], layer[factor]));
      return total;
    }
    const replicated = (kind: 'sensitivities' | 'contributions'): ColumnOutcome['sensitivities'] => ({
      estimate: evaluate((recipes) => recipes[kind]?.estimate),
      replicates: range(batches).map((batch) => evaluate((recipes) => recipes[kind]?.replicates[batch])),
    });
    const { contributions, reported } = layers[0].measures[m];
    const sensitivities = replicated('sensitivities');
    return {
      sensitivities,
      contributions: contributions ? replicated('contributions') : sensitivities,
      reported: reported && evaluate((recipes) => recipes.reported),
      innerBias:
        layers.length > 1 ? evaluate((recipes) => recipes.sensitivities.estimate, 'biasCoefficient') : undefined,
    };
  });
}
