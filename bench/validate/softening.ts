// Does softening the kink in CVaR's weights help, on books drawn at random? `kernel` leaves those weights sharp.
import { mean, percent, rounded } from '../studies.js';
import { Dice } from './random-books/dice.js';
import { deltaGamma } from './random-books/factor-books.js';
import { lognormals, shortStrangles } from './random-books/sum-books.js';
import { caseOf } from './random-books/truth.js';
import { intervalCoverage, meanSquaredError, repeat } from './repeat.js';
import { fourAssetCase } from './regions.js';

const SEEDS = 60;
const LEVEL = 0.975;

const drawn = (bookOf, name, count) =>
  Array.from({ length: count }, (_, k) => caseOf(bookOf(new Dice(`softening ${name} ${k}`), LEVEL), LEVEL, 2 ** 14));

const KINDS = {
  'three delta-gamma books': () => drawn(deltaGamma, 'delta-gamma', 3),
  'options on four assets': () => [fourAssetCase('options on each asset')],
  'strangles and lognormals': () => [...drawn(shortStrangles, 'strangles', 1), ...drawn(lognormals, 'lognormals', 1)],
};

export async function* softening() {
  for (const [kind, casesOf] of Object.entries(KINDS)) {
    const figures = [];
    for (const { request, expect } of casesOf()) {
      const cvar = { ...request, measures: [request.measures[1]], contributions: false };
      const run = (method) => repeat({ ...cvar, sensitivities: { ...request.sensitivities, method } }, SEEDS);
      const [sharp, soft] = [await run('kernel'), await run('auto')];
      for (const own of expect.filter(({ measure, parameter }) => measure === 1 && parameter)) {
        const truth = { ...own, measure: 0 };
        const gain = meanSquaredError(sharp, truth) / meanSquaredError(soft, truth);
        figures.push({ gain, soft: intervalCoverage(soft, truth), sharp: intervalCoverage(sharp, truth) });
      }
    }
    const gains = figures.map(({ gain }) => gain);
    const coverageOf = (weights) => percent(mean(figures.map((figure) => figure[weights])));
    const range = `${rounded(Math.min(...gains))} to ${rounded(Math.max(...gains))}`;
    yield [
      `${kind}, ${figures.length} figures`,
      `gain ${rounded(Math.exp(mean(gains.map(Math.log))))} (${range}); covers ${coverageOf('soft')}, sharp ${coverageOf('sharp')}`,
      'a gain over 1, and 87–93%',
    ];
  }
}
