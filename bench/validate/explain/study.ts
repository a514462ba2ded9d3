// Do the 90% intervals of an explanation's parts cover, and how much is left unexplained?
import { readFileSync } from 'node:fs';
import { compute } from '../../../test/support/compute.js';
import {
  NORMAL_BEFORE,
  NORMAL_NOW,
  normalMeasures,
  normalModel,
  TAIL_MEASURES,
  trueParts,
} from '../../../test/support/explained.js';
import { normalsOf } from '../../../test/support/series.js';
import { runOn } from '../../../test/datasets/run-files.js';
import { mean, percent } from '../../studies.js';
import { holdsExactly, repeat } from '../repeat.js';
import { twoFactorBook } from './two-factor-book.js';

const SEEDS = 200;
const SAMPLES = 2 ** 13;
const GIVEN_SCENARIOS = 1000;
const BAND = '87–93%';

/** `parts` has, by name, the true part of each measure. */
function coverageOf(results, { parts, change }) {
  const shareOf = (m, pick, value) =>
    mean(results.map(({ explain }) => holdsExactly(pick(explain.measures[m]), value)));
  const named = (name) => (measure) => measure.parts.find((part) => part.name === name);
  const summaries = ['VaR', 'CVaR'].map((measure, m) => {
    const shares = Object.entries(parts).map(([name, values]) => shareOf(m, named(name), values[m]));
    const range = `${percent(Math.min(...shares))} to ${percent(Math.max(...shares))}`;
    const whole = percent(shareOf(m, (own) => own.change, change[m]));
    return `${measure}: parts ${percent(mean(shares))} (${range}), change ${whole}, \`unexplained\` holds 0 in ${percent(shareOf(m, named('unexplained'), 0))}`;
  });
  return summaries.join('; ');
}

/** The most that is unexplained, as a share of the other parts' total size. */
function largestUnexplained(results) {
  const shareOf = ({ parts }) => {
    const sizes = parts.map(({ estimate }) => Math.abs(estimate));
    return sizes.pop() / sizes.reduce((total, size) => total + size);
  };
  return ['VaR', 'CVaR']
    .map((name, m) => `${name} ${percent(Math.max(...results.map(({ explain }) => shareOf(explain.measures[m]))), 2)}`)
    .join(', ');
}

function normalBook(before, now) {
  const [from, to] = [before, now].map(normalMeasures);
  return {
    before: normalModel(before),
    now: normalModel(now),
    parts: trueParts(normalMeasures, before, now),
    change: to.map((value, m) => value - from[m]),
  };
}

const requestOf = ({ before, now }, sampling) => ({
  model: now,
  measures: TAIL_MEASURES,
  sampling,
  confidence: { level: 0.9 },
  explain: { since: { model: before } },
});

/** Each seed is a fresh sample of the factors, which both days have as their scenarios. */
function onGivenScenarios() {
  const from = { ...NORMAL_BEFORE, 'correlation AB': 0, 'correlation AC': 0, 'correlation BC': 0 };
  const to = { ...from, 'delta[A]': 1000, 'delta[B]': 500, 'delta[C]': -900 };
  const book = normalBook(from, to);
  const results = Array.from({ length: SEEDS }, (_, seed) => {
    const normals = normalsOf(seed + 1, 3 * GIVEN_SCENARIOS);
    const [before, now] = [book.before, book.now].map(({ factors }) => ({
      type: 'scenarios',
      values: 'pnl',
      positions: factors.map(({ id, delta, volatility }, k) => ({
        id,
        quantity: delta,
        series: normals.slice(k * GIVEN_SCENARIOS, (k + 1) * GIVEN_SCENARIOS).map((normal) => volatility * normal),
      })),
    }));
    return compute(requestOf({ before, now }, { seed, batches: 200 }));
  });
  const parts = Object.entries(book.parts).map(([name, values]) => [name.replace('delta', 'quantity'), values]);
  return coverageOf(results, { ...book, parts: Object.fromEntries(parts) });
}

/** The example's book from its files, on its last day and the day before. Each quantity has changed by up to 3%. */
async function onMixedBook(use, seeds) {
  const read = (name) => readFileSync(new URL(`../../../examples/mixed-book/${name}`, import.meta.url), 'utf8');
  const files = Object.fromEntries(
    ['positions', 'prices', 'usd-par-yields', 'eur-zero-rates'].map((name) => [name, read(`${name}.csv`)]),
  );
  files.earlier = files.positions
    .split('\n')
    .map((line, row) =>
      line.replace(/^((?:[^,]*,){3})(-?\d+)/, (_, head, size) => head + size * (1 + 0.03 * Math.sin(row))),
    )
    .join('\n');
  const { model: given } = JSON.parse(read('request.json'));
  const model = { ...given, history: { ...given.history, use, window: 499 } };
  const earlier = { ...model, asOf: '2025-06-27', positions: { ...model.positions, dataset: 'earlier' } };
  const results = [];
  for (let seed = 1; seed <= seeds; seed++) {
    results.push(
      await runOn(
        files,
        model,
        requestOf({ before: earlier, now: model }, { seed, ...(use === 'fit' && { samples: 2 ** 15 }) }),
      ),
    );
  }
  return largestUnexplained(results);
}

export async function* explain() {
  const normal = normalBook(NORMAL_BEFORE, NORMAL_NOW);
  const options = twoFactorBook();
  for (const method of ['mc', 'auto']) {
    const run = (book) => repeat(requestOf(book, { method, samples: SAMPLES }), SEEDS);
    yield [`three normals, a large change, \`${method}\``, coverageOf(await run(normal), normal), BAND];
    const results = await run(options);
    yield [`options and bonds, a day, \`${method}\``, coverageOf(results, options), BAND];
    if (method === 'auto') yield ['the same, the most unexplained', largestUnexplained(results), 'under 2%'];
  }
  yield [`${GIVEN_SCENARIOS.toLocaleString('en-US')} given normal scenarios`, onGivenScenarios(), BAND];
  yield ['mixed book, a day, fitted, the most unexplained in 3 seeds', await onMixedBook('fit', 3), 'under 2%'];
  yield ['mixed book, a day, replayed, unexplained', await onMixedBook('replay', 1), 'under 2%'];
}
