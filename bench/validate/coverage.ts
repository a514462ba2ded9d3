// Do nominal 90% intervals and regions cover 90% of the time?
import { readCase } from '../../test/support/reference-cases.js';
import { mean, percent } from '../studies.js';
import { intervalCoverage, regionCoverage, repeat } from './repeat.js';
import { shortBook, shortOptionCase } from './short-options.js';

const SEEDS = 1000;
const BAND = 'mean 87–93%, each 85–96%';
const TAIL = [
  { type: 'var', level: 0.99 },
  { type: 'cvar', level: 0.99 },
];

function summary(results, name, truths) {
  const own = truths.filter(({ parameter }) => (parameter === undefined) === (name === 'measures'));
  const intervals = own.map((truth) => intervalCoverage(results, truth));
  const { box, ellipsoid } = regionCoverage(results, name, own);
  const range = `${percent(Math.min(...intervals))} to ${percent(Math.max(...intervals))}`;
  return `intervals ${percent(mean(intervals))} (${range}), box ${percent(box)}, ellipsoid ${percent(ellipsoid)}`;
}

export async function* coverage() {
  const books = {
    'nine normals': readCase('core/nine-normals'),
    'correlated book': readCase('core/book-correlated'),
    'short options': shortOptionCase(shortBook, TAIL, ['rate', 'spot[A]', 'volatility[B]', 'correlation']),
  };
  for (const [book, { request, expect }] of Object.entries(books)) {
    for (const method of ['mc', 'auto']) {
      const results = await repeat({ ...request, contributions: false, sampling: { method, samples: 2 ** 15 } }, SEEDS);
      for (const name of ['measures', 'sensitivities'])
        yield [`${book}, \`${method}\`, ${name}`, summary(results, name, expect), BAND];
    }
  }

  for (const name of ['pool', 'two-grades']) {
    const { request, expect } = readCase(`credit/${name}`);
    const results = await repeat(
      { model: request.model, measures: request.measures, sampling: { samples: 2 ** 15 } },
      SEEDS,
    );
    const [quantile, shortfall] = expect.map(
      (truth) => !truth.parameter && !truth.contribution && intervalCoverage(results, truth),
    );
    yield [`credit ${name}, defaults, 0.999`, `VaR ${percent(quantile)}, CVaR ${percent(shortfall)}`, 'at least 87%'];
  }

  const { request, expect } = books['correlated book'];
  for (const [method, relative] of [
    ['mc', 0.01],
    ['auto', 0.001],
  ]) {
    const results = await repeat(
      { model: request.model, measures: request.measures, sampling: { method, tolerance: { relative } } },
      SEEDS / 2,
    );
    const covered = mean(expect.filter(({ parameter }) => !parameter).map((truth) => intervalCoverage(results, truth)));
    const met = mean(results.map(({ run }) => run.tolerance.met));
    yield [
      `correlated book, \`${method}\`, run to ${percent(relative)} (${SEEDS / 2} seeds)`,
      `intervals ${percent(covered)}; met in ${percent(met, 0)}`,
      '87–93%',
    ];
  }
}
