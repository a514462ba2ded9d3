// Nested valuation where its bias correction is in doubt. The true values are those of the closed forms, by quadrature.
import { mean, percent } from '../studies.js';
import { subBookOf } from './random-books/prices.js';
import { tailOfLine, tailWithBarrier } from './random-books/quadrature.js';
import { caseOf } from './random-books/truth.js';
import { covers, repeat } from './repeat.js';

const SEEDS = 50;
const SAMPLING = { samples: 2 ** 12, nested: { inner: 32 } };
const MARKET = { type: 'portfolio', horizon: 0.04, rate: 0.03, assets: [{ id: 'A', spot: 100, volatility: 0.25 }] };

const call = { id: 'call', type: 'european', asset: 'A', right: 'call', strike: 100, maturity: 0.25, quantity: 100 };
const knockOut = { ...call, type: 'barrier', kind: 'up-and-out', strike: 95, barrier: 110 };
const shares = (quantity) => ({ id: 'shares', type: 'stock', asset: 'A', quantity });

/** The positions, and the level. */
const BOOKS = {
  'a long straddle, at the top of its hump': [[call, { ...call, id: 'put', right: 'put' }], 0.95],
  'a hedged call, near the top of its hump': [[call, shares(-54)], 0.7],
  'a knock-out, whose tail is its being knocked out': [[knockOut], 0.99],
  'a knock-out against shares': [[knockOut, shares(-10)], 0.95],
};

function tailOf(model) {
  const subBook = subBookOf(model, 'A');
  const { barrier } = model.positions[0];
  return barrier ? tailWithBarrier(subBook, model.assets[0].spot, barrier) : tailOfLine(subBook);
}

export async function* nested() {
  for (const [about, [positions, level]] of Object.entries(BOOKS)) {
    const model = { ...MARKET, positions };
    const { request, expect } = caseOf({ about, model, tailOf, wrt: ['volatility[A]'] }, level as number, 0);
    const inner = model.positions.map((own) => (own.type === 'stock' ? own : { ...own, valuation: 'nested' }));
    const results = await repeat({ ...request, model: { ...model, positions: inner }, sampling: SAMPLING }, SEEDS);
    const isWarned = (result, { measure }) =>
      result.warnings.some(({ code, message }) => code === 'nested-bias' && message.includes(`easure ${measure}`));
    const cells = ['VaR', 'CVaR', "VaR's vega", "CVaR's vega"].map((name, k) => {
      const covered = mean(results.map((result) => covers(result, expect[k])));
      const honest = mean(results.map((result) => covers(result, expect[k]) || isWarned(result, expect[k])));
      return `${name} ${percent(covered, 0)}${honest > covered ? ` (${percent(honest, 0)})` : ''}`;
    });
    yield [`${about}, at ${level}`, cells.join(', '), 'each at least 77%, with the warned'];
  }
}
