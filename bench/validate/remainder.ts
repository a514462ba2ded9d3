// What the contributions leave of a measure before it is shared out. Its true value is 0.
import { readCase } from '../../test/support/reference-cases.js';
import { mean, percent } from '../studies.js';
import { holdsExactly, repeat } from './repeat.js';

const SEEDS = 100;

async function remaindersOf(name) {
  const { model, measures } = readCase(name).request;
  const results = await repeat({ model, measures, contributions: true, sampling: { samples: 2 ** 12 } }, SEEDS);
  const warned = mean(results.map(({ warnings }) => warnings.some(({ code }) => code === 'large-remainder')));
  return { measures: results.flatMap((result) => result.measures), warned: `warned of in ${percent(warned, 0)}` };
}

export async function* remainder() {
  const book = await remaindersOf('core/book-correlated');
  const largest = Math.max(...book.measures.map(({ estimate, remainder }) => Math.abs(remainder.estimate / estimate)));
  yield ['correlated book', `at most ${largest.toExponential(0)} of the measure; ${book.warned}`, 'rounding; never'];

  // A credit contribution is a conditional mean, so its remainder is noise.
  const loans = await remaindersOf('credit/two-grades');
  const holdsZero = mean(loans.measures.map(({ remainder }) => holdsExactly(remainder, 0)));
  yield ['credit two-grades', `its interval holds 0 in ${percent(holdsZero)}; ${loans.warned}`, 'at least 87%; never'];
}
