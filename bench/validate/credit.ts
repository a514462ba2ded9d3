// Are VaR's contributions stable where the loss moves in steps, and do credit's fat tails keep their error bars?
import { range, sampleVariance } from '../../src/numerics/vectors.js';
import { exactMasses, exactVarContribution, type Loan } from '../../test/support/credit-truth.js';
import { digitalBookLike } from '../../test/support/digital-book.js';
import { estimateFor, readCase } from '../../test/support/reference-cases.js';
import { mean, percent, rounded } from '../studies.js';
import { creditCase } from './credit-books.js';
import { intervalCoverage, meanSquaredError, repeat } from './repeat.js';

const SEEDS = 200;
const SAMPLES = 2 ** 14;
const COVERS = 'mean 87–95%, each at least 83.6%';

function loansOf(count: number, fieldsOf: (i: number) => Partial<Loan>): Loan[] {
  const usual = { exposure: 1, pd: 0.01, sector: 'a', assetCorrelation: 0.2 };
  return range(count).map((i) => ({ id: `n${i}`, ...usual, ...fieldsOf(i) }));
}

function coverageOf(results, truths) {
  const shares = truths.map((truth) => intervalCoverage(results, { ...truth, slack: 1e-9 }));
  return `${truths.length} figures cover ${percent(mean(shares))}, the worst ${percent(Math.min(...shares))}`;
}

/** The share of all the estimates that lie over four of their own standard errors from the truth. */
function shareOfOutliers(results, truths) {
  const isOutlier = ({ estimate, standardError }, value) => Math.abs(estimate - value) > 4 * standardError + 1e-9;
  return mean(truths.flatMap((truth) => results.map((result) => isOutlier(estimateFor(result, truth), truth.value))));
}

async function* varContributions() {
  const uneven = (i: number) => ({ exposure: 5 + ((37 * i) % 90), pd: [0.02, 0.005, 0.01][i % 3] });
  const books = [
    ['20 uneven loans', loansOf(20, uneven), 0.999],
    ['50 independent loans', loansOf(50, (i) => ({ exposure: 1 + ((7 * i) % 20), assetCorrelation: 0 })), 0.99],
    ['10 sold digitals', loansOf(10, (i) => ({ ...uneven(i), pd: 0.05 })), 0.99],
  ] as const;
  for (const [name, obligors, level] of books) {
    const book = { sectors: ['a'], obligors };
    const isDigital = name.includes('digitals');
    const masses = exactMasses(book);
    const truths = obligors.map(({ id, exposure, pd }) => ({
      measure: 0,
      contribution: id,
      value: exactVarContribution(masses, level, exactMasses(book, { part: id })) - (isDigital ? exposure * pd : 0),
    }));
    const model = isDigital ? digitalBookLike(book) : { type: 'credit', ...book };
    const request = { model, measures: [{ type: 'var', level }], contributions: true, sampling: { samples: SAMPLES } };
    const results = await repeat(request, SEEDS);
    yield [
      `${name}: every contribution to VaR ${level}`,
      `${coverageOf(results, truths)}; ${percent(shareOfOutliers(results, truths), 2)} of estimates over 4 errors off`,
      COVERS,
    ];
  }
}

/** The loan book has no exact figures, so this compares each contribution's spread with its stated error. */
async function* loanBook() {
  const { model, measures } = readCase('credit/loan-book').request;
  const request = { model, measures: measures.slice(0, 1), contributions: true, sampling: { samples: SAMPLES / 2 } };
  const runs = (await repeat(request, SEEDS / 4)).map((result) => result.measures[0].contributions);
  const ratios = model.obligors.map((_, i) =>
    Math.sqrt(sampleVariance(runs.map((own) => own[i].estimate)) / mean(runs.map((own) => own[i].standardError ** 2))),
  );
  yield [
    `loan book (${runs.length} seeds): spread of each contribution to VaR 0.999 over its standard error`,
    `mean ${mean(ratios).toFixed(2)}, the largest of 2,000 ${Math.max(...ratios).toFixed(2)}`,
    'near 1',
  ];
}

async function* fatTails() {
  const books = [
    [
      "Student's copula, with a huge name",
      {
        degreesOfFreedom: 5,
        obligors: loansOf(12, (i) => (i ? { exposure: 1 + ((7 * i) % 9) } : { exposure: 40, pd: 2e-5 })),
      },
      ['pd[n0]', 'assetCorrelation[n1]', 'degreesOfFreedom'],
    ],
    [
      'three sectors',
      {
        sectors: ['a', 'b', 'c'],
        correlation: 0.4,
        obligors: loansOf(30, (i) => ({ exposure: 1 + ((7 * i) % 9), sector: 'abc'[i % 3] })),
      },
      ['correlation'],
    ],
    [
      'random recovery, and a borrower with three loans',
      {
        obligors: loansOf(5, (i) => ({
          exposure: 100 + 20 * i,
          lgd: 0.5,
          lgdDeviation: i === 1 ? undefined : 0.1 + 0.07 * i,
          borrower: i < 3 ? 'X' : undefined,
        })),
      },
      ['pd[n0]', 'lgd[n0]', 'lgdDeviation[n2]', 'lgdDeviation[n4]'],
    ],
  ] as const;
  for (const [name, fields, wrt] of books) {
    const { request, expect } = creditCase({ sectors: ['a'], ...fields } as never, 0.999, [...wrt]);
    const results = await repeat(
      { ...request, measures: request.measures.slice(0, 1), sampling: { samples: SAMPLES } },
      SEEDS,
    );
    const truths = expect.filter(({ measure }) => measure === 0);
    yield [`${name}: CVaR 0.999, its contributions and sensitivities`, coverageOf(results, truths), COVERS];
  }
}

export async function* credit() {
  yield* varContributions();
  yield* loanBook();
  yield* fatTails();

  // Plain sampling counts exceedances, so its variance is the binomial's.
  const [{ request, expect }] = readCase('copulas/student-and-recovery');
  const [truth] = expect;
  const results = await repeat({ ...request, sampling: { samples: SAMPLES } }, SEEDS);
  const gain = (truth.value * (1 - truth.value)) / SAMPLES / meanSquaredError(results, truth);
  yield [
    "Student's pool of 250, P(L > 62.5): plain sampling's variance over ours",
    `${rounded(gain)}; covers ${percent(intervalCoverage(results, truth))}`,
    'at least 500',
  ];
}
