// Credit books drawn at random, from granular to a few huge names, each with its exact figures.
import { range } from '../../src/numerics/vectors.js';
import {
  type CreditBook,
  exactCvar,
  exactMasses,
  exactSensitivity,
  exactVar,
  exactVarContribution,
} from '../../test/support/credit-truth.js';

type Random = () => number;

const oneOf = <T>(random: Random, values: T[]) => values[Math.floor(random() * values.length)];
const logUniform = (random: Random, low: number, high: number) => low * (high / low) ** random();

/** Its first obligor is the largest, and its second an ordinary one. */
function randomCreditBook(random: Random): CreditBook {
  const sectors = ['a', 'b', 'c'].slice(0, oneOf(random, [1, 1, 2, 3]));
  const [count, largest] = oneOf(random, [
    [8, 100],
    [20, 100],
    [50, 20],
    [150, 6],
  ]);
  const rho = oneOf(random, [0, 0.05, 0.12, 0.25, 0.5]);
  const ordinary = range(count).map(() => ({
    exposure: Math.ceil(largest * random()),
    pd: oneOf(random, [0.0003, 0.001, 0.005, 0.02, 0.04]),
    assetCorrelation: rho,
  }));
  const huge = range(oneOf(random, [0, 0, 1, 2, 4])).map(() => ({
    exposure: Math.round(largest * logUniform(random, 3, largest > 20 ? 15 : 60)),
    pd: Number(logUniform(random, 1e-7, 2e-3).toPrecision(2)),
    assetCorrelation: oneOf(random, [rho, 0.3, 0.6]),
  }));
  const [first, ...others] = [...ordinary, ...huge].sort((a, b) => b.exposure - a.exposure);
  const [second] = others.splice(others.indexOf(ordinary.findLast((loan) => loan !== first)!), 1);
  const obligors = [first, second, ...others].map((loan, i) => ({
    id: `n${i}`,
    ...loan,
    sector: oneOf(random, sectors),
  }));
  return { sectors, correlation: oneOf(random, [0, 0.3, 0.7]), obligors };
}

/** CVaR and VaR of a book, with the contributions of its first two obligors and CVaR's sensitivities to `wrt`. */
export function creditCase(book: CreditBook, level: number, wrt = ['pd[n0]', 'pd[n1]']) {
  const masses = exactMasses(book);
  const cvar = (own: Float64Array) => exactCvar(own, level);
  const contributions = ['n0', 'n1'].flatMap((contribution) => {
    const part = exactMasses(book, { part: contribution });
    return [
      { measure: 0, contribution, value: exactCvar(masses, level, part) },
      { measure: 1, contribution, value: exactVarContribution(masses, level, part) },
    ];
  });
  const { obligors, sectors } = book;
  return {
    about: `${obligors.length} obligors in ${sectors.length} sectors, the largest ${obligors[0].exposure} with a pd of ${obligors[0].pd}, at ${level}`,
    request: {
      model: { type: 'credit', ...book },
      measures: [
        { type: 'cvar', level },
        { type: 'var', level },
      ],
      sensitivities: { wrt },
      contributions: true,
    },
    expect: [
      { measure: 0, value: cvar(masses) },
      { measure: 1, value: exactVar(masses, level), discrete: true },
      ...contributions,
      ...wrt.map((parameter) => ({ measure: 0, parameter, value: exactSensitivity(book, parameter, cvar) })),
    ],
  };
}

export function randomCreditCase(random: Random) {
  return creditCase(randomCreditBook(random), oneOf(random, [0.99, 0.999, 0.9997, 0.9999]));
}
