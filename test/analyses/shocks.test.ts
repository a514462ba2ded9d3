import { describe, expect, it } from 'vitest';
import { applyShocks } from '../../src/analyses/shocks/apply.js';
import { parametersOf } from '../../src/analyses/shocks/model-parameters.js';
import { shocksField } from '../../src/analyses/shocks/schema.js';
import { buildModel, modelSchema } from '../../src/models/registry.js';
import { parseWith } from '../../src/schemas/parse.js';
import { lossSeries, THREE_NORMALS } from '../support/books.js';
import { compute } from '../support/compute.js';
import { lossesOf, refusalOf } from '../support/drive-model.js';
import { lognormalWalk } from '../support/walks.js';

const walk = (seed, start, step) => lognormalWalk(seed, 40, { start, step });
const longRates = walk(5, 0.04, 0.02);

const desk = (history, volatilityShock?) => ({
  type: 'portfolio',
  asOf: '2024-03-15',
  horizon: { days: 1 },
  history,
  curves: [
    { id: 'UST', quote: 'par', tenors: ['1Y', '5Y'], pastRates: walk(4, 0.03, 0.02).map((r, i) => [r, longRates[i]]) },
  ],
  assets: [
    { id: 'A', prices: walk(1, 100, 0.01), volatilityShock },
    { id: 'B', prices: walk(2, 50, 0.02) },
  ],
  positions: [
    { id: 'put', type: 'european', asset: 'A', quantity: 10, right: 'put', strike: 100, maturity: 0.5, price: 15 },
    { id: 'call', type: 'european', asset: 'B', quantity: 10, right: 'call', strike: 50, maturity: 0.5 },
    { id: 'note', type: 'bond', quantity: 1000, coupon: 0.05, maturity: '2028-06-15', price: 97 },
  ],
});
const DESKS = {
  replay: desk({ use: 'replay' }, { pastVolatilities: walk(3, 20, 0.03) }),
  fit: desk({ use: 'fit', filter: { type: 'ewma' } }),
  'fit with more factors than moves': desk({ use: 'fit', window: 3 }),
  'fit of an implied volatility': desk({ use: 'fit' }, { pastVolatilities: walk(3, 20, 0.03) }),
};
const loan = (id, borrower?) => ({ id, borrower, exposure: 10, pd: 0.02, sector: 'all', assetCorrelation: 0.2 });
const LOANS = { type: 'credit', sectors: ['all'], obligors: [loan('a', 'x'), loan('b', 'x'), loan('c')] };

const parametersIn = (model) => parametersOf(parseWith(modelSchema, model));
const shock = (model, ...shocks) => applyShocks(parametersIn(model), parseWith(shocksField, shocks), ['shocks']);

describe('the parameters of an input', () => {
  it.each(Object.entries(DESKS))('are written out for a %s, with the same losses', (_, model) => {
    const given = parseWith(modelSchema, model);
    expect(lossesOf(buildModel(parametersOf(given).input))).toEqual(lossesOf(buildModel(given)));
  });

  it('are each set alone, and the original stays as it was', () => {
    const parameters = parametersIn(DESKS['fit of an implied volatility']);
    const original = structuredClone(parameters.input);
    const all = [...parameters.list(), ...parameters.space.select(['correlation'], [])];
    for (const changed of all) {
      const value = 0.99 * parameters.valueOf(changed) + 1e-4;
      const after = parametersOf(parameters.with([[changed, value]]));
      expect(all.map((each) => after.valueOf(each))).toEqual(
        all.map((each) => (each === changed ? value : parameters.valueOf(each))),
      );
    }
    expect(parameters.input).toEqual(original);
  });

  it('hold what a price implied, so the value moves as its greeks say', () => {
    const request = { measures: [{ type: 'mean' }] };
    const { greeks } = compute({ ...request, model: DESKS.replay, greeks: true });
    for (const parameter of ['spot[A]', 'rate[UST/5Y]', 'coupon[note]', 'zSpread[note]']) {
      const [up, down] = [1e-6, -1e-6].map(
        (absolute) => compute({ ...request, model: shock(DESKS.replay, { parameter, absolute }).input }).presentValue,
      );
      const { value } = greeks.find((greek) => greek.parameter === parameter);
      expect((up - down) / 2e-6).toBeNear(value, { within: 1e-5 * Math.abs(value) });
    }
  });
});

describe('shocks', () => {
  it('apply in order, to families and to names', () => {
    const { input, changes } = shock(
      THREE_NORMALS,
      { parameter: 'volatility', relative: 1 },
      { parameter: 'volatility[b]', absolute: 1 },
      { parameter: 'correlation', value: 0.25 },
      { parameter: 'correlation[c][a]', absolute: 0.25 },
      { parameter: 'gamma[b][a]', value: 2 },
    );
    expect(input.factors.map(({ volatility }) => volatility)).toEqual([6, 9, 24]);
    expect(changes[1]).toMatchObject({ from: 4, to: 9, shock: 1 });
    expect(input.correlation.flat()).toEqual([1, 0.25, 0.5, 0.25, 1, 0.25, 0.5, 0.25, 1]);
    expect(input.gamma.flat()).toEqual([0, 2, 0, 2, 0, 0, 0, 0, 0]);
  });

  it("move a borrower's pd once, for all its loans", () => {
    const pdsAfter = (parameter) => shock(LOANS, { parameter, relative: 1 }).input.obligors.map(({ pd }) => pd);
    expect(pdsAfter('pd')).toEqual([0.04, 0.04, 0.04]);
    expect(pdsAfter('pd[b]')).toEqual([0.04, 0.04, 0.02]);
  });

  it("set a formula's parameter of any name", () => {
    const model = { type: 'formula', parameters: { correlation: 2 }, loss: 'correlation' };
    expect(shock(model, { parameter: 'correlation', absolute: 3 }).input.parameters).toEqual({ correlation: 5 });
  });

  const harmless = { parameter: 'quantity', relative: 0.1 };
  it.each([
    [DESKS.fit, { parameter: 'spot[C]', value: 1 }, '/shocks/1/parameter', /no parameter or family named "spot\[C\]"/],
    [DESKS.replay, { parameter: 'drift', value: 0.1 }, '/shocks/1/parameter', /no parameter/],
    [DESKS.fit, { parameter: 'spot', relative: -20 }, '/shocks/1', /"spot\[A\]".*above 0.*20% is -0.2/],
    [DESKS.fit, { parameter: 'rateVolatility[UST]', absolute: -1 }, '/shocks/1', /out of its range/],
    [DESKS.fit, { parameter: 'rate[UST/5Y]', value: 1.9 }, '/shocks/1', /No curve fits/],
    [DESKS.fit, { parameter: 'correlation', value: -0.9 }, '/shocks/1', /not positive semidefinite/],
    [lossSeries([1, 2], { derivatives: { x: [1, 1] } }), { parameter: 'x', value: 1 }, '/shocks/1/parameter', /"x"/],
  ])('are refused where they are: %#', (model, fault, pointer, detail) => {
    const refusal = refusalOf(() => shock(model, harmless, fault, harmless));
    expect(refusal).toMatchObject({ pointer, detail: expect.stringMatching(detail) });
  });

  it.each([{}, { relative: 0.1, absolute: 1 }])('need exactly one size: %o', (sizes) => {
    expect(refusalOf(() => shock(LOANS, { parameter: 'pd', ...sizes })).detail).toMatch(/exactly one of/);
  });
});
