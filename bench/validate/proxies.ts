// What the proxies' error does to a measure, beside the standard error that a run reports for it.
import { mean, range } from '../../src/numerics/vectors.js';
import { compute } from '../../test/support/compute.js';
import { deskOf, lossesBothWays } from '../../test/support/desks.js';

const BLOCKS = 256;
/** VaR is taken as the mean of the losses this share of its tail to each side, so that no one scenario decides it. */
const VAR_WINDOW = 0.2;
const MEASURES = [
  { type: 'var', level: 0.99 },
  { type: 'cvar', level: 0.975 },
];

function measureOf(losses, { type, level }) {
  const sorted = losses.toSorted((a, b) => b - a);
  const tail = (1 - level) * losses.length;
  return mean(type === 'cvar' ? sorted.slice(0, tail) : sorted.slice((1 - VAR_WINDOW) * tail, (1 + VAR_WINDOW) * tail));
}

export function* proxies() {
  const all = ['volatility', 'curve', 'currency'];
  const desks = [
    { assets: 1, options: 100, moving: ['volatility'] },
    { assets: 1, options: 100, moving: ['curve'] },
    { assets: 1, options: 100, moving: all },
    { assets: 100, options: 10, moving: all },
    { assets: 1, options: 20, type: 'american', moving: [] },
    { assets: 1, options: 20, type: 'american', moving: ['volatility'] },
    { assets: 40, options: 3, type: 'american', moving: ['volatility', 'curve'] },
  ];
  for (const desk of desks) {
    const model = deskOf(desk);
    const { byProxy, inFull, plan } = lossesBothWays(model, { blocks: BLOCKS });
    const { measures } = compute({ model, measures: MEASURES });
    const cells = range(MEASURES.length).map((i) => {
      const { estimate, standardError } = measures[i];
      const error = Math.abs(measureOf(byProxy, MEASURES[i]) - measureOf(inFull, MEASURES[i]));
      return `${i ? 'CVaR' : 'VaR'} ${(error / estimate).toExponential(0)} (${(error / standardError).toFixed(3)})`;
    });
    const failed = plan.revaluedInFull.flatMap(({ positions }) => positions).length;
    const book = `${model.positions.length.toLocaleString('en-US')} ${desk.type ?? 'european'} on ${desk.assets}`;
    const name = `${book}, moving: ${['prices', ...desk.moving].join(', ')}`;
    yield [name, `${cells.join(', ')}; ${failed} revalued in full`, 'well under 1 standard error'];
  }
}
