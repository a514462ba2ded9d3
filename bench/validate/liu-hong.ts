// Liu and Hong, §6: the relative RMSE of a quantile's sensitivity, under plain sampling.
import { readCase } from '../../test/support/reference-cases.js';
import { percent } from '../studies.js';
import { intervalCoverage, meanSquaredError, repeat } from './repeat.js';

export async function* liuHong() {
  const studies = [
    ['three assets', 'estimators/kernel', 10_000, 1000, 'kernel under 1%, and under batching'],
    ['inventory', 'estimators/inventory', 2000, 1000, 'kernel 0.6%, and under batching'],
    ['M/M/1 queue', 'estimators/queue', 90_000, 200, 'kernel 3%, and under batching'],
  ] as const;
  for (const [name, file, samples, seeds, paper] of studies) {
    const { request, expect } = readCase(file);
    const truth = expect[1];
    // The queue forgets its start within a few hundred customers.
    if (request.model.steadyState) request.model.steadyState.warmup = 1000;
    const cells = [];
    for (const method of ['kernel', 'batching', 'auto']) {
      const sensitivities = { wrt: [truth.parameter], method };
      const results = await repeat(
        { model: request.model, measures: [request.measures[0]], sensitivities, sampling: { method: 'mc', samples } },
        seeds,
      );
      const error = Math.sqrt(meanSquaredError(results, truth)) / Math.abs(truth.value);
      cells.push(`\`${method}\` ${percent(error, 2)} (covers ${percent(intervalCoverage(results, truth), 0)})`);
    }
    yield [`${name}, ${samples.toLocaleString('en-US')} scenarios, ${seeds} seeds`, cells.join(', '), paper];
  }
}
