import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { requestSchema } from '../../src/datasets/request.js';
import { parseWith } from '../../src/schemas/parse.js';

const stock = { id: 's', type: 'stock', asset: 'A', quantity: 1 };
const model = { type: 'portfolio', horizon: 0.004, rate: 0, assets: [{ id: 'A', spot: 1, volatility: 0.2 }] };
const request = { model: { ...model, positions: [stock] }, measures: [{ type: 'var', level: 0.99 }] };

function faultsOf(input, schema: z.ZodType = requestSchema) {
  try {
    parseWith(schema, input);
  } catch (error) {
    return error.errors.map(({ pointer, detail }) => `${pointer}: ${detail}`);
  }
  return [];
}

describe('null', () => {
  test('is a field left out, at any depth', () => {
    const positions = [{ ...stock, group: null, strike: null }];
    const withNulls = {
      ...request,
      model: { ...model, positions, correlation: null, history: null },
      label: null,
      contributions: null,
      sampling: { seed: null, tolerance: null },
      confidence: null,
    };
    const before = structuredClone(withNulls);
    expect(parseWith(requestSchema, withNulls)).toStrictEqual(parseWith(requestSchema, request));
    expect(withNulls).toEqual(before);
  });

  test('is left out of a reference to a file, and stays a gap in a series', () => {
    const fromFile = { ...request, model: { ...model, positions: { dataset: 'x', columns: null, where: null } } };
    expect(parseWith(requestSchema, fromFile).model).toHaveProperty('positions', { dataset: 'x' });
    const series = { type: 'scenarios', values: 'pnl', positions: [{ id: 'a', group: null, series: [1, null] }] };
    expect(parseWith(requestSchema, { ...request, model: series })).toHaveProperty('model.positions.0.series', [
      1,
      null,
    ]);
  });

  test('is left out of a map', () => {
    const positions = {
      dataset: 'x',
      columns: { id: 'No', group: null },
      defaults: { right: null },
      where: { Desk: null },
    };
    const parsed = parseWith(requestSchema, { ...request, model: { ...model, positions } });
    expect(parsed.model).toHaveProperty('positions', { dataset: 'x', columns: { id: 'No' }, defaults: {}, where: {} });
  });

  test('is refused where a value is needed, and under an unknown name', () => {
    expect(faultsOf({ ...request, measures: [{ type: 'var', level: null }], colour: null })).toEqual([
      expect.stringContaining('"level" is null'),
      expect.stringContaining('"colour" is unknown'),
    ]);
  });
});

test.each([
  [{ measures: [{ type: 'es', level: 0.9 }] }, 'cvar'],
  [{ measures: [{ type: 'ES', level: 0.9 }] }, 'cvar'],
  [{ measures: [{ type: 'Expected Shortfall', level: 0.9 }] }, 'cvar'],
  [{ measures: ['es'] }, 'cvar'],
  [{ measures: [{ type: 'VaR', level: 0.9 }] }, 'var'],
  [{ measures: [{ type: 'var', alpha: 0.9 }] }, 'level'],
  [{ sampling: { method: 'sobel' } }, 'sobol'],
  [{ sensitivities: { wrt: 'ALL' } }, 'all'],
  [{ model: { ...model, positions: [{ ...stock, qauntity: 1 }] } }, 'quantity'],
])('%j probably meant %s', (change, meant) => {
  expect(faultsOf({ ...request, ...change }).join()).toContain(`did you mean ${meant}?`);
});

test('a name that is like no other gets no guess', () => {
  expect(faultsOf({ ...request, measures: [{ type: 'drawdown' }] })[0]).toContain('is "drawdown". Give one of');
});

describe('a long list', () => {
  test('is read only as far as its twentieth fault', () => {
    let checked = 0;
    const item = z.strictObject({ x: z.number().refine(() => ++checked < 0) });
    const items = Array(100_000).fill({ x: 1 });
    const faults = faultsOf({ items }, z.object({ items: z.union([z.array(item), z.object({})]) }));
    expect(faults.map((fault) => fault.split(':')[0])).toEqual([...Array(20).keys()].map((at) => `/items/${at}/x`));
    expect(checked).toBeLessThan(100);
  });

  test('gives the same faults as a short one', () => {
    const credit = (count) => ({ ...request, model: { type: 'credit', sectors: 5, obligors: Array(count).fill({}) } });
    expect(faultsOf(credit(5000))).toEqual(faultsOf(credit(30)));
  });

  test('with one fault at its end is refused for that', () => {
    const positions = [...Array(2000).fill(stock), { ...stock, asset: 5 }];
    expect(faultsOf({ ...request, model: { ...model, positions } })).toEqual([expect.stringContaining('2000/asset')]);
  });
});
