// Is the least CVaR of drawn scenarios near the true one, does `after` hold, and when is a given one flattered?
import { normalShortfall, shortfall, warningCodes } from '../../test/support/books.js';
import { compute } from '../../test/support/compute.js';
import { normalsOf } from '../../test/support/series.js';
import { mean, percent, rounded } from '../studies.js';
import { holdsExactly, repeat } from './repeat.js';

const LEVEL = 0.95;

/** A budget of 1 over independent normal losses. The best quantities go as 1/variance. */
function allocation(count: number) {
  const volatilities = Array.from({ length: count }, (_, j) => 1 + j / count);
  const ids = volatilities.map((_, j) => `f${j}`);
  const budget = { weights: Object.fromEntries(ids.map((id) => [id, 1])), min: 1, max: 1 };
  return {
    factors: ids.map((id, j) => ({ id, delta: Number(j === 0), volatility: volatilities[j] })),
    question: {
      measures: [shortfall(LEVEL)],
      optimize: { positions: ids.map((id) => ({ id })), constraints: [budget] },
    },
    least: normalShortfall(LEVEL) / Math.hypot(...volatilities.map((volatility) => 1 / volatility)),
    cvarOf: ({ positions }) =>
      normalShortfall(LEVEL) * Math.hypot(...positions.map(({ quantity }, j) => quantity * volatilities[j])),
  };
}

const warned = (results) => percent(mean(results.map((result) => warningCodes(result).includes('fitted-optimum'))), 0);

async function drawn(count: number, sampling) {
  const { factors, question, least, cvarOf } = allocation(count);
  const results = await repeat({ model: { type: 'delta-gamma', correlation: 0, factors }, ...question, sampling }, 200);
  const optima = results.map(({ optimize }) => ({ truth: cvarOf(optimize), after: optimize.after }));
  const covered = mean(optima.map(({ truth, after }) => holdsExactly(after, truth)));
  const excess = mean(optima.map(({ truth }) => truth / least - 1));
  return `\`after\` covers ${percent(covered)}; ${percent(excess, 2)} over the least; warned ${warned(results)}`;
}

function given(count: number) {
  const { factors, question, cvarOf } = allocation(count);
  const results = Array.from({ length: 100 }, (_, sample) => {
    const positions = factors.map(({ id, delta, volatility }, j) => ({
      id,
      quantity: delta,
      series: normalsOf(count * sample + j, 1000).map((normal) => volatility * normal),
    }));
    return compute({ model: { type: 'scenarios', values: 'loss', positions }, ...question, sampling: { batches: 39 } });
  });
  const flattery = mean(results.map(({ optimize }) => cvarOf(optimize) - optimize.after.estimate));
  const error = mean(results.map(({ optimize }) => optimize.after.standardError));
  return `\`after\` is too low by ${rounded(flattery / error)} standard errors; warned ${warned(results)}`;
}

export async function* optimize() {
  yield ['10 factors, 2¹³ scenarios', await drawn(10, { samples: 2 ** 13 }), '87–93%'];
  yield [
    '30 factors, 2¹⁰ plain scenarios',
    await drawn(30, { samples: 2 ** 10, method: 'mc', importance: false }),
    '87–93%',
  ];
  for (const count of [4, 10, 20])
    yield [`${count} positions, 1,000 given scenarios`, given(count), 'warned past about 1'];
}
