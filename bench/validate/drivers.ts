// Do the 90% intervals of the drivers cover their closed forms?
import { inverseNormal, normalCdf, normalPdf } from '../../src/numerics/special.js';
import { compute } from '../../test/support/compute.js';
import { linearBook, normalDrivers } from '../../test/support/drivers.js';
import { normalsOf } from '../../test/support/series.js';
import { mean, percent } from '../studies.js';
import { holdsExactly, repeat } from './repeat.js';

const SEEDS = 400;
const BAND = '87–93%';
const LEVEL = 0.99;
const TAIL = [
  { type: 'var', level: LEVEL },
  { type: 'cvar', level: LEVEL },
];
const NAMES = { var: 'VaR', cvar: 'CVaR', exceedance: 'exceedance' };
const SCORE = inverseNormal(LEVEL);
/** The mean of a standard normal at its VaR, and beyond it. */
const TAIL_SCORES = [SCORE, normalPdf(SCORE) / (1 - LEVEL)];

/** `truths` has the drivers of each measure. */
function summary(results, truths) {
  const texts = truths.map((own, m) => {
    const covers = results.flatMap(({ measures }) =>
      measures[m].drivers.map((driver, i) => holdsExactly(driver, own[i])),
    );
    return `${NAMES[results[0].measures[m].type]} ${percent(mean(covers))}`;
  });
  return texts.join(', ');
}

function linear() {
  const { deviation, atScore } = normalDrivers(linearBook);
  const measures = [...TAIL, { type: 'exceedance', threshold: SCORE * deviation }];
  return { model: linearBook, measures, truths: [...TAIL_SCORES, TAIL_SCORES[1]].map(atScore) };
}

/** The loss rises with one price alone, and the others follow that by regression. */
function soldCall() {
  const [horizon, correlation] = [0.04, 0.5];
  const assets = [0.3, 0.2, 0.5].map((volatility, i) => ({ id: `S${i}`, spot: 100, volatility }));
  const call = { id: 'call', type: 'european', asset: 'S0', right: 'call', strike: 105, maturity: 0.25, quantity: -10 };
  const atScore = (score) =>
    assets.map(
      ({ volatility: v }, i) => v * Math.sqrt(horizon) * (i ? correlation : 1) * score - (v * v * horizon) / 2,
    );
  const model = { type: 'portfolio', horizon, rate: 0.03, correlation, assets, positions: [call] };
  return { model, measures: TAIL, truths: TAIL_SCORES.map(atScore) };
}

/** Given their sum s, each of n exponentials has the mean s/n. The sum of two is beyond s with chance (1 + s)·e⁻ˢ. */
function exponentials() {
  const s = 6;
  const level = 1 - (1 + s) * Math.exp(-s);
  const inputs = { x: { distribution: 'exponential' }, y: { distribution: 'exponential' } };
  return {
    model: { type: 'formula', inputs, loss: 'x + y' },
    measures: TAIL.map(({ type }) => ({ type, level })),
    truths: [s, (s * s + 2 * s + 2) / (1 + s)].map((total) => [total / 2, total / 2]),
  };
}

/** The defaults of a pool are binomial given its factor, which is integrated on a grid. */
function pool() {
  const [count, pd, rho, step] = [200, 0.02, 0.2, 0.01];
  const byDefaults = Array.from({ length: count + 1 }, () => ({ mass: 0, moment: 0 }));
  for (let x = -8; x <= 8; x += step) {
    const p = normalCdf((inverseNormal(pd) - Math.sqrt(rho) * x) / Math.sqrt(1 - rho));
    let mass = step * normalPdf(x) * (1 - p) ** count;
    byDefaults.forEach((own, k) => {
      own.mass += mass;
      own.moment += x * mass;
      mass *= ((count - k) * p) / ((k + 1) * (1 - p));
    });
  }
  let [left, total] = [1 - LEVEL, 0];
  for (const { mass, moment } of byDefaults.toReversed()) {
    total += mass && (Math.min(mass, left) * moment) / mass;
    left -= Math.min(mass, left);
  }
  const loan = { exposure: 1, pd, sector: 'all', assetCorrelation: rho };
  const obligors = Array.from({ length: count }, (_, i) => ({ id: `loan ${i}`, ...loan }));
  return {
    model: { type: 'credit', sectors: ['all'], obligors },
    measures: TAIL.slice(1),
    truths: [[total / (1 - LEVEL)]],
  };
}

/** Three independent normal series, each of which is a third of the loss. */
function givenSeries(count, level) {
  const score = inverseNormal(level);
  const results = Array.from({ length: SEEDS }, (_, seed) => {
    const normals = normalsOf(seed + 1, 3 * count);
    const positions = [0, 1, 2].map((i) => ({ id: `P${i}`, series: normals.slice(i * count, (i + 1) * count) }));
    return compute({
      model: { type: 'scenarios', values: 'loss', positions },
      measures: TAIL.map(({ type }) => ({ type, level })),
      drivers: true,
      sampling: { batches: 200 },
      confidence: { level: 0.9 },
    });
  });
  const truths = [score, normalPdf(score) / (1 - level)].map((own) => Array(3).fill(own / Math.sqrt(3)));
  return summary(results, truths);
}

export async function* drivers() {
  const books = {
    'three normal factors': linear(),
    'a sold call, three assets': soldCall(),
    'two exponentials': exponentials(),
    'a pool of 200 loans': pool(),
  };
  for (const [name, { truths, ...request }] of Object.entries(books)) {
    for (const method of ['auto', 'mc']) {
      const results = await repeat({ ...request, drivers: true, sampling: { method, samples: 2 ** 14 } }, SEEDS);
      yield [`${name}, \`${method}\``, summary(results, truths), BAND];
    }
  }
  yield ['1000 given scenarios, 0.975', givenSeries(1000, 0.975), BAND];
}
