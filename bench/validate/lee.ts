// Lee, §2.4 and §3.4: nested simulation.
import { readCase } from '../../test/support/reference-cases.js';
import { percent } from '../studies.js';
import { intervalCoverage, meanSquaredError, repeat } from './repeat.js';

const SEEDS = 400;
const BUDGET = 2 ** 20;
/** Lee's m = a·c^⅓, with the constant that his Table 3.2 implies. */
const LEES_INNER = 64;

function score(results, truth) {
  return `ln MSE ${Math.log(meanSquaredError(results, truth)).toFixed(2)}, covers ${percent(intervalCoverage(results, truth))}`;
}

export async function* lee() {
  const finite = readCase('nested/finite');
  for (const [budget, paper] of [
    [100, -4.66],
    [300, -8.84],
    [600, -11.72],
  ]) {
    const results = await repeat({ ...finite.request, sampling: { method: 'mc', nested: { budget } } }, 5 * SEEDS);
    const error = meanSquaredError(results, finite.expect[0]);
    yield [
      `Table 2.1, Algorithm 2.3.1, budget ${budget} (${5 * SEEDS} seeds)`,
      `ln MSE ${Math.log(error).toFixed(2)}`,
      `ln MSE ${paper}`,
    ];
  }

  const normal = readCase('nested/normal');
  const request = { model: normal.request.model, measures: normal.request.measures.slice(0, 2) };
  const [quantile, probability] = normal.expect;
  const corrections = [
    ['none', 'Algorithm 3.3.1', 'ln MSE -11.23, covers 82%', 'ln MSE -8.37, covers 78%'],
    ['pilot', 'Algorithms 3.3.2 and 3.3.3', 'ln MSE -11.45, covers 90%', 'ln MSE -8.45, covers 91%'],
  ];
  for (const [biasCorrection, algorithm, table32, table33] of corrections) {
    const sampling = { method: 'mc', batches: 10, nested: { budget: BUDGET, inner: LEES_INNER, biasCorrection } };
    const results = await repeat({ ...request, sampling, confidence: { method: 'jackknife' } }, SEEDS);
    yield [`Table 3.2, probability, ${algorithm}`, score(results, probability), table32];
    yield [`Table 3.3, quantile, ${algorithm}`, score(results, quantile), table33];
  }

  const put = readCase('nested/put');
  for (const method of ['mc', 'auto']) {
    const sampling = { method, nested: { budget: BUDGET } };
    yield [
      `Example 3.1, quantile, \`jackknife\`, \`${method}\``,
      score(await repeat({ ...request, sampling }, SEEDS), quantile),
      'ln MSE under -9.3, covers 86–94%',
    ];
    const results = await repeat({ model: put.request.model, measures: put.request.measures, sampling }, SEEDS);
    yield [`nested put, CVaR 0.95, \`jackknife\`, \`${method}\``, score(results, put.expect[0]), 'covers 86–94%'];
  }
}
