// The mean squared error of plain sampling over that of the defaults.
import { readCase } from '../../test/support/reference-cases.js';
import { mean, rounded } from '../studies.js';
import { estimatesOf, meanSquaredError, repeat } from './repeat.js';
import { shortOptionCase, shortStraddle } from './short-options.js';

const SEEDS = 400;

async function bothWays(request) {
  const run = (method) => repeat({ ...request, contributions: false, sampling: { method, samples: 2 ** 14 } }, SEEDS);
  return [await run('mc'), await run('auto')];
}

const gain = ([plain, tuned], truth) => meanSquaredError(plain, truth) / meanSquaredError(tuned, truth);

export async function* efficiency() {
  const book = readCase('core/book-correlated');
  const runs = await bothWays(book.request);
  const gainOf = (measure, parameter) =>
    rounded(
      gain(
        runs,
        book.expect.find((truth) => truth.measure === measure && truth.parameter === parameter),
      ),
    );
  yield ['correlated book, VaR 0.99', gainOf(2), ''];
  yield ['correlated book, CVaR 0.99', gainOf(3), 'at least 500'];
  yield ['correlated book, VaR 0.99 by rate', gainOf(2, 'rate'), 'at least 50'];
  yield ['correlated book, CVaR 0.99 by rate', gainOf(3, 'rate'), 'at least 50'];

  // The case's own values have an error, which counts against the defaults here.
  const loans = readCase('credit/loan-book');
  const loanRuns = await bothWays(loans.request);
  for (const [measure, target] of [
    [0, 'at least 80; Egloff and Leippold about 20'],
    [2, 'at least 400; theirs about 112'],
  ]) {
    const truth = loans.expect[measure];
    const offset = mean(estimatesOf(loanRuns[1], truth)) - truth.value;
    yield [
      `loan book, VaR ${loans.request.measures[measure].level}`,
      `${rounded(gain(loanRuns, truth))} (mean ${offset.toFixed(2)} from the reference, itself ± ${truth.referenceError})`,
      target,
    ];
  }

  const [tail, shortfall, body] = [{ type: 'var', level: 0.99 }, { type: 'cvar', level: 0.99 }, { type: 'mean' }];
  for (const [name, measures] of [
    ['VaR and CVaR', [tail, shortfall]],
    ['mean beside VaR', [tail, body]],
  ] as const) {
    const { request, expect } = shortOptionCase(shortStraddle, measures, ['rate', 'spot[A]', 'volatility[A]']);
    const straddleRuns = await bothWays(request);
    yield [
      `short straddle, ${name}: the least gain of any estimate`,
      rounded(Math.min(...expect.map((truth) => gain(straddleRuns, truth)))),
      'at least 1',
    ];
  }
  const normals = readCase('core/nine-normals');
  const meanRuns = await bothWays({ model: normals.request.model, measures: [normals.request.measures[0], body] });
  yield [
    'nine normals, mean beside VaR',
    `mean ${rounded(gain(meanRuns, { measure: 1, value: 0 }))}, VaR ${rounded(gain(meanRuns, normals.expect[0]))}`,
    'at least 1',
  ];
}
