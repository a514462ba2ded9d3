// Writes an outcome out as a result: intervals, groups, regions and warnings.
import type { Replicated } from '../../estimators/errors/replicates.js';
import { type Coordinate, criticalValue, standardErrorOf } from '../../estimators/errors/confidence.js';
import { resampleCounts } from '../../estimators/errors/resampling.js';
import type { Warning } from '../../problems/problem.js';
import { clamp, dot, mean, range } from '../../numerics/vectors.js';
import { uniformSequence } from '../../sampling/uniforms.js';
import { type Group, groupsOf, spreadRemainders } from './contributions.js';
import { requestWarnings } from '../estimation/tail-warnings.js';
import type { Job } from '../job.js';
import { nestedGradientWarnings } from '../sources/drawn-report.js';
import type { ColumnOutcome, Outcome, ValueOutcome } from '../estimation/estimates.js';
import { PURPOSE } from '../passes/plan.js';
import { type RegionComponent, regionOf } from './regions.js';
import type { MeasureResult, Result } from '../result.js';
import { ENGINE_VERSION } from '../version.js';

type Estimate = Pick<MeasureResult, 'estimate' | 'standardError' | 'interval'>;

const BATCH_RESAMPLES = 400;

function sumAt(vector: Float64Array, places: readonly number[]): number {
  let total = 0;
  for (let i = 0; i < places.length; i++) total += vector[places[i]];
  return total;
}

class Assembler {
  readonly inRegions: Record<'measures' | 'sensitivities', RegionComponent[]> = { measures: [], sensitivities: [] };
  readonly spread;
  readonly warnings: Warning[] = [];
  hasNull = false;
  private readonly critical: number;
  private readonly groups: Group[];
  /** A bootstrap of drawn scenarios resamples whole batches: for each resample, the weight of each batch. */
  private readonly resamples?: Float64Array[];

  constructor(
    private readonly job: Job,
    { spread, run: { batches } }: Outcome,
  ) {
    this.spread = spread;
    this.critical = criticalValue(spread);
    this.groups = job.columns.contributions ? groupsOf(job.model.parts ?? []) : [];
    if (job.settings.source !== 'drawn' || job.settings.confidenceMethod !== 'bootstrap') return;
    const uniforms = uniformSequence(
      { seed: job.request.sampling.seed, purpose: PURPOSE.bootstrap, batch: 0 },
      BATCH_RESAMPLES * batches,
    );
    // Drawing one batch fewer than there are makes the resamples' variance unbiased.
    this.resamples = range(BATCH_RESAMPLES).map((r) =>
      resampleCounts(batches, 1, uniforms.subarray(r * batches), batches - 1).map((count) => count / (batches - 1)),
    );
    this.spread = { ...spread, varianceFactor: 1 };
  }

  measure(index: number, value: ValueOutcome, columns: ColumnOutcome | undefined): MeasureResult {
    const { request, columns: wanted } = this.job;
    const measure = request.measures[index];
    const coordinate = this.coordinateOf(value.estimate, value.replicates);
    const own = this.summarise(coordinate, coordinate.centre, value.bounds);
    if (measure.type === 'exceedance') {
      own.estimate &&= clamp(own.estimate, 0, 1);
      own.interval &&= own.interval.map((end) => clamp(end, 0, 1));
    }
    if (own.interval) this.inRegions.measures.push({ ...coordinate, measure: index, interval: own.interval });

    const result: MeasureResult = { ...measure, ...own };
    if (request.sensitivities)
      result.sensitivities = columns ? this.sensitivities(index, columns, value.replicates.length > 0) : [];
    if (!columns || !wanted.contributions || measure.type === 'exceedance') return result;
    return { ...result, ...this.contributions(value, columns.contributions) };
  }

  private sensitivities(
    measure: number,
    { sensitivities, reported, innerBias }: ColumnOutcome,
    hasError: boolean,
  ): MeasureResult['sensitivities'] {
    const { estimate, replicates } = sensitivities;
    const coordinateAt = (column: number): Coordinate =>
      this.coordinateOf(estimate[column], hasError ? replicates.map((replicate) => replicate[column]) : []);
    const results = this.job.columns.parameters.map(({ name: parameter }, column) => {
      const coordinate = coordinateAt(column);
      return { parameter, ...this.summarise(coordinate, reported?.[column] ?? coordinate.centre) };
    });
    if (innerBias) this.warnings.push(...nestedGradientWarnings(measure, results, innerBias));
    for (const column of this.job.region) {
      const { parameter, interval } = results[column];
      if (interval) this.inRegions.sensitivities.push({ ...coordinateAt(column), measure, parameter, interval });
    }
    return results;
  }

  private contributions(
    value: ValueOutcome,
    columns: Replicated<Float64Array>,
  ): Pick<MeasureResult, 'contributions' | 'groups'> {
    const vectors = [columns.estimate, ...columns.replicates].map((vector) =>
      vector.subarray(this.job.columns.parameters.length),
    );
    spreadRemainders(vectors, [value.estimate, ...value.replicates]);
    const [estimates, ...others] = vectors;
    const summariseSum = (members: readonly number[]): Estimate => {
      const coordinate = this.coordinateOf(
        sumAt(estimates, members),
        others.map((vector) => sumAt(vector, members)),
      );
      return this.summarise(coordinate, coordinate.centre);
    };
    return {
      contributions: this.job.model.parts?.map(({ id }, place) => ({ id, ...summariseSum([place]) })),
      groups: this.groups.map(({ group, depth, members }) => ({ group, depth, ...summariseSum(members) })),
    };
  }

  private coordinateOf(estimate: number, replicates: number[]): Coordinate {
    if (!replicates.length) return { centre: estimate, replicates };
    return {
      centre: this.job.settings.confidenceMethod === 'batching' ? mean(replicates) : estimate,
      replicates: this.resamples?.map((weights) => dot(weights, replicates)) ?? replicates,
    };
  }

  private summarise({ centre, replicates }: Coordinate, estimate: number, bounds?: [number, number]): Estimate {
    const standardError = replicates.length > 1 ? standardErrorOf(replicates, this.spread) : NaN;
    const halfWidth = this.critical * standardError;
    if (!Number.isFinite(centre + estimate + halfWidth)) {
      this.hasNull = true;
      return { estimate: Number.isFinite(estimate) ? estimate + 0 : null, standardError: null, interval: null };
    }
    const interval = bounds ?? [Math.min(centre - halfWidth, estimate) + 0, Math.max(centre + halfWidth, estimate) + 0];
    return { estimate: estimate + 0, standardError, interval };
  }
}

/** Codes of the warnings that already explain a null. */
const EXPLAINS_NULL = new Set(['thin-tail', 'singular-correlation']);

export function assembleResult(job: Job, outcome: Outcome): Result {
  const { request, settings } = job;
  const assembler = new Assembler(job, outcome);
  const measures = outcome.values.map((value, index) => assembler.measure(index, value, outcome.columns?.[index]));

  const { warnings: modelWarnings = [], findings = {} } = job.model.describe(job.columns);
  const warnings: Warning[] = [...requestWarnings(job), ...modelWarnings, ...outcome.warnings, ...assembler.warnings];
  if (assembler.hasNull && !warnings.some(({ code }) => EXPLAINS_NULL.has(code))) {
    warnings.push({
      code: 'not-estimable',
      message: 'Some numbers are null: the derivative does not exist or is not finite at these inputs.',
    });
  }
  const regionNamed = (name: keyof Assembler['inRegions']): Result['regions']['measures'] =>
    regionOf(name, assembler.inRegions[name], assembler.spread, warnings);

  const { samples, batches, sampler, importanceSampling, nested, tolerance } = outcome.run;
  return withoutUndefined({
    presentValue: outcome.presentValue,
    measures,
    regions: withoutUndefined({
      measures: regionNamed('measures'),
      sensitivities: request.sensitivities && regionNamed('sensitivities'),
    }),
    distribution: outcome.distribution,
    model: Object.keys(findings).length ? findings : undefined,
    run: withoutUndefined({
      seed: request.sampling.seed,
      samples,
      batches,
      sampler,
      importance: importanceSampling !== undefined,
      importanceSampling,
      nested,
      tolerance,
      estimators: withoutUndefined({
        sensitivities: request.sensitivities?.method,
        confidence: settings.confidenceMethod,
      }),
      confidenceLevel: request.confidence.level,
      engineVersion: ENGINE_VERSION,
      elapsedMs: 0,
    }),
    warnings,
  });
}

/** So that a result is the same object before and after a trip through JSON. */
function withoutUndefined<T extends object>(object: T): T {
  return Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined)) as T;
}
