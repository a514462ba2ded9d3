// Gathers all that the losses give: the measures with their replicates, the histogram and the warnings.
import type { Replicated } from '../../estimators/errors/replicates.js';
import { dot } from '../../numerics/vectors.js';
import type { LossEstimates, MeasureValue } from './estimates.js';
import { histogramOf } from './histogram.js';
import type { RunEstimator, Values } from './run-estimator.js';
import { hasNoErrorEstimate, quantileWarnings, shortIntervalWarnings, thinTailWarnings } from './tail-warnings.js';

export function summarise(estimator: RunEstimator, { estimate, replicates }: Replicated<Values>): LossEstimates {
  const { job, source } = estimator;
  const coefficients = source.samples.map(({ coefficient }) => coefficient);
  const quantiles = job.measures.map((_, m) => estimator.quantilesOf(m));
  const intervals = job.request.measures.map(({ type }, m) =>
    type === 'var' ? source.intervalOfVar?.(quantiles[m][0]) : undefined,
  );
  const values = job.measures.map((measure, m): MeasureValue => ({
    estimate: dot(coefficients, estimate[m]),
    replicates: hasNoErrorEstimate(measure, source) ? [] : replicates.map((own) => dot(coefficients, own[m])),
    bounds: intervals[m]?.bounds,
  }));
  const uncombined = estimate.map((bySample, m) =>
    bySample.map((value, place) => ({ estimate: value, replicates: replicates.map((own) => own[m][place]) })),
  );
  const report = source.report(uncombined);
  const { distribution } = source.samples[0].whole;
  return {
    values,
    errorEstimator: source.errorEstimator,
    presentValue: source.presentValue,
    worst: source.worst,
    isRiskless: distribution.lowest === distribution.highest,
    histogram: histogramOf(job.measures, distribution),
    run: { samples: source.scenarioCount, batches: source.replicateCount, ...report.run },
    warnings: [
      ...thinTailWarnings(job, source),
      ...quantileWarnings(job, source, quantiles),
      ...shortIntervalWarnings(job, intervals),
      ...report.warnings,
    ],
  };
}
