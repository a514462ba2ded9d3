import { expect, test } from 'vitest';
import { resultCsv } from '../../src/report/csv.js';
import { reportPage } from '../../src/report/page.js';
import { resultTable } from '../../src/report/terminal.js';
import { compute } from '../support/compute.js';

const measures = [{ type: 'var', level: 0.99 }, { type: 'cvar', level: 0.99 }, { type: 'mean' }];
const run = (model, wrt) =>
  compute({ model, measures, sensitivities: { wrt }, sampling: model.type === 'scenarios' ? {} : { samples: 2048 } });

const factors = (...pairs) => ({
  type: 'delta-gamma',
  correlation: 0.5,
  factors: pairs.map(([delta, volatility], i) => ({ id: `f${i}`, delta, volatility })),
});
const stocks = (volatility, ...quantities) => ({
  type: 'portfolio',
  horizon: 0.004,
  assets: [{ id: 'A', spot: 100, volatility }],
  positions: quantities.map((quantity, i) => ({ id: `p${i}`, type: 'stock', asset: 'A', quantity })),
});
const put = { id: 'put', type: 'european', asset: 'A', right: 'put', strike: 100, maturity: 1, quantity: 1 };
const withPut = { ...stocks(0.2), rate: 0, positions: [{ ...put, impliedVolatility: 0 }, ...stocks(0.2, 9).positions] };
const formula = (loss) => ({
  type: 'formula',
  parameters: { s: 0, m: 1 },
  inputs: { x: { distribution: 'normal', mean: 0, sd: 1 } },
  loss,
});
const series = Array.from({ length: 500 }, (_, day) => Math.sin(day));
const obligor = { id: 'a', exposure: 0, pd: 0.02, sector: 's', assetCorrelation: 0.2 };

test.each([
  ['a factor with no volatility', factors([1, 0]), 'volatility[f0]', 'mean[f0]'],
  ['one beside another', factors([1, 0], [1, 1]), 'volatility[f0]', 'volatility[f1]'],
  ['a delta of 0', factors([0, 1]), 'delta[f0]', 'mean[f0]'],
  ['an asset with no volatility', stocks(0, 1000), 'volatility[A]', 'drift[A]'],
  ['an option priced at none', withPut, 'impliedVolatility[put]', 'volatility[A]'],
  ['a perfect hedge', stocks(0.2, 1000, -1000), 'quantity[p0]', 'spot[A]'],
  ['a formula with no noise', formula('m + s * x'), 's', 'm'],
  ['a loan of nothing', { type: 'credit', sectors: ['s'], obligors: [obligor] }, 'exposure[a]', 'lgd[a]'],
  [
    'given scenarios, none held',
    { type: 'scenarios', values: 'pnl', positions: [{ id: 'a', quantity: 0, series }] },
    'quantity[a]',
  ],
])('%s has a one-sided slope, which is null', (_, model, ...wrt) => {
  const result = run(model, wrt);
  const [valueAtRisk, cvar, mean] = result.measures.map(({ sensitivities }) => sensitivities);
  const none = { parameter: wrt[0], estimate: null, standardError: null, interval: null };
  expect([valueAtRisk[0], cvar[0]]).toEqual([none, none]);
  expect([...valueAtRisk.slice(1), ...mean].map(({ estimate }) => estimate)).not.toContain(null);
  expect(result.warnings).toContainEqual({ code: 'parameter-at-boundary', message: expect.stringContaining(wrt[0]) });
  expect(result.warnings.map(({ code }) => code)).not.toContain('not-estimable');
});

test('beside other noise, a scale of 0 in a formula has a slope on both sides', () => {
  // The loss is (1 + s)·x, so the slope is the normal's quantile.
  const [{ sensitivities }] = run(formula('x + s * x'), ['s']).measures;
  expect(sensitivities[0].estimate).toBeNear(2.3263, { within: 0.02 });
});

test('a null stays out of the region, and shows as none in every form of the result', async () => {
  const result = run(factors([1, 0], [1, 1]), ['volatility']);
  const inRegion = result.regions.sensitivities.components.filter(({ measure }) => measure === 0);
  expect(inRegion.map(({ parameter }) => parameter)).toEqual(['volatility[f1]']);
  expect(resultCsv(result)).toContain('volatility[f0],,,,,');
  expect(resultTable(result) + (await reportPage({ result }))).not.toMatch(/NaN|undefined/);
});
