// Do the intervals of a what-if's change hold, from a change of 0.1% to one that moves the tail elsewhere?
import { compute } from '../../test/support/compute.js';
import { mean, percent } from '../studies.js';
import { holdsExactly, repeat } from './repeat.js';
import { creditBook, givenBook, normalBook, oneAssetBook, twoAssetBook } from './what-if-books.js';

const SEEDS = 200;
const SAMPLES = 2 ** 14;
const BAND = '87–93%';

/** `runs` has a result and its truths for each seed. A figure is one measure of one what-if. */
function summary(runs, measures: number[]) {
  const [{ result: first }] = runs;
  const figures = first.whatIf.flatMap((_, w) => measures.map((m) => [w, m]));
  const coverageOf = (covers) =>
    figures.map(([w, m]) => mean(runs.map(({ result, truths }) => covers(result.whatIf[w].measures[m], truths[w][m]))));
  const changes = coverageOf(({ change }, truth) => holdsExactly(change, truth.change));
  const after = coverageOf((measure, truth) => holdsExactly(measure, truth.after));
  const range = `${percent(Math.min(...changes))} to ${percent(Math.max(...changes))}`;
  return `change ${percent(mean(changes))} (${range}), measure after it ${percent(mean(after))}`;
}

/** The first what-if is the smallest. */
function narrowing(runs) {
  const errorOf = (pick) => mean(runs.map(({ result }) => pick(result).standardError));
  const [ofVar, ofCvar] = [0, 1].map(
    (m) => errorOf(({ measures }) => measures[m]) / errorOf(({ whatIf }) => whatIf[0].measures[m].change),
  );
  return `; the smallest is surer than VaR by ${Math.round(ofVar)}×, and than CVaR by ${Math.round(ofCvar)}×`;
}

async function runsOf({ request, truths }, sampling = {}) {
  const results = await repeat({ ...request, sampling: { samples: SAMPLES, ...sampling } }, SEEDS);
  return results.map((result) => ({ result, truths }));
}

export async function* whatIf() {
  const books = [
    ['ten normal factors', normalBook, [0, 1, 2]],
    ['ten normal factors, `mc`', normalBook, [0, 1], { method: 'mc' }],
    ['options on two assets', twoAssetBook, [0, 1]],
    ['a short strangle', oneAssetBook, [0, 1]],
  ] as const;
  for (const [name, bookOf, measures, sampling] of books) {
    const runs = await runsOf(bookOf(), sampling);
    yield [name, summary(runs, [...measures]) + narrowing(runs), BAND];
  }

  const credit = await runsOf(creditBook());
  yield ['40 loans, CVaR at 0.999', summary(credit, [1]), BAND];
  yield ['the same, VaR, which moves in steps', summary(credit, [0]), 'at least 87%'];
  yield givenRow();
}

/** Each seed has a sample of its own. */
function givenRow() {
  const given = Array.from({ length: SEEDS }, (_, sample) => {
    const { request, truths } = givenBook(sample + 1);
    return { result: compute({ ...request, confidence: { level: 0.9 }, sampling: { batches: 200 } }), truths };
  });
  return ['1,000 given scenarios, 0.975', summary(given, [0, 1]) + narrowing(given), BAND];
}
