// He, §4.1 and §4.2: how fast the error of CVaR's sensitivity falls with the sample size.
import { readCase } from '../../test/support/reference-cases.js';
import { mean, rounded } from '../studies.js';
import { meanSquaredError, repeat } from './repeat.js';

const SEEDS = 100;
const EXPONENTS = [10, 12, 14, 16];

function slope(xs, ys) {
  const centred = xs.map((x) => x - mean(xs));
  return mean(centred.map((x, i) => x * ys[i])) / mean(centred.map((x) => x * x));
}

export async function* he() {
  const studies = [
    ['single put, by spot', 'core/put', 'spot[S]', 'near n^−1 under Sobol, n^−0.5 under `mc`'],
    ['ten independent assets, by rate', 'core/book-independent', 'rate', 'a smaller gain'],
    ['ten correlated assets, by rate', 'core/book-correlated', 'rate', 'a smaller gain'],
  ];
  for (const [name, file, parameter, paper] of studies) {
    const { request, expect } = readCase(file);
    const truth = { ...expect.find((one) => one.measure === 1 && one.parameter === parameter), measure: 0 };
    const errors = { mc: [], sobol: [] };
    for (const method of ['mc', 'sobol']) {
      for (const exponent of EXPONENTS) {
        const sampling = { method, samples: 2 ** exponent };
        const results = await repeat(
          { model: request.model, measures: [request.measures[1]], sensitivities: { wrt: [parameter] }, sampling },
          SEEDS,
        );
        errors[method].push(Math.sqrt(meanSquaredError(results, truth)));
      }
    }
    const rateOf = (method) => `n^${slope(EXPONENTS, errors[method].map(Math.log2)).toFixed(2).replace('-', '−')}`;
    yield [
      name,
      `Sobol ${rateOf('sobol')}, \`mc\` ${rateOf('mc')}; ${rounded(errors.mc.at(-1) / errors.sobol.at(-1))} times less error at 2^16`,
      paper,
    ];
  }
}
