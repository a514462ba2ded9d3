import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { parameter, ParameterList } from '../../src/market/parameters.js';
import { compute, refusalOf } from '../support/compute.js';
import { bookOf, CLOSED_FORMS } from '../models/portfolio/support.js';

const measures = [{ type: 'mean' }];
const namesOfAll = (model, sampling) =>
  compute({ model, measures, sensitivities: { wrt: 'all' }, sampling }).measures[0].sensitivities.map(
    ({ parameter }) => parameter,
  );

describe('a declared parameter', () => {
  const plain = z.number();
  const schema = z.object({
    coupon: parameter(plain).min(0).describe('It stays a parameter.'),
    frequency: plain,
    cap: parameter(plain.optional(), { family: 'capRate' }),
  });

  it('is listed for each owner that has it, and leaves other uses of its schema alone', () => {
    const list = new ParameterList();
    list.read(schema, { coupon: 0.04, frequency: 2 }, 'a');
    list.read(schema, { coupon: 0.05, frequency: 2, cap: 0.07 }, 'b');
    expect(list.families(true)).toEqual([
      { name: 'coupon', ids: ['a', 'b'] },
      { name: 'capRate', ids: ['b'] },
    ]);
    expect(list.find({ family: 'capRate', index: 0 })).toMatchObject({ owner: 'b', value: 0.07 });
  });

  it("cannot take the name of one of the market's", () => {
    const list = new ParameterList();
    list.closeFamilies(['coupon']);
    expect(() => list.read(schema, { coupon: 0.04 }, 'a')).toThrow('named coupon');
  });
});

describe("a portfolio's parameters", () => {
  const knockOut = { ...CLOSED_FORMS['up-and-out call'], impliedVolatility: 0.3 };

  it('keep their released order under "all", with the barrier last', () => {
    const volatilityShock = { volatility: 0.5, correlation: 0 };
    const assets = [
      { id: 'S', spot: 100, volatility: 0.2, volatilityShock },
      { id: 'T', spot: 100, volatility: 0.2 },
    ];
    const model = bookOf([knockOut, { type: 'stock' }], { assets, correlation: 0.2 });
    expect(namesOfAll(model, { samples: 256, method: 'mc' }).join(' ')).toBe(
      'rate spot[S] spot[T] volatility[S] volatility[T] drift[S] drift[T] dividendYield[S] dividendYield[T] ' +
        'quantity[p0] quantity[p1] strike[p0] impliedVolatility[p0] shockVolatility[S] shockCorrelation[S] ' +
        'correlation barrier[p0]',
    );
  });

  it('have no drift in a replay', () => {
    const asset = { prices: [100, 101, 99, 102, 100], drift: 0 };
    const model = bookOf([knockOut], { asset, history: { use: 'replay', rowsPerYear: 10 } });
    expect(namesOfAll(model).join(' ')).toBe(
      'rate spot[S] volatility[S] dividendYield[S] quantity[p0] strike[p0] impliedVolatility[p0] barrier[p0]',
    );
  });

  it('are named in the refusal of one that a position does not have', () => {
    const model = bookOf([CLOSED_FORMS.call, knockOut]);
    expect(refusalOf({ model, measures, sensitivities: { wrt: ['barrier[p0]'] } })).toMatchObject({
      pointer: '/sensitivities/wrt/0',
      detail: expect.stringContaining('"barrier[p1]"'),
    });
  });
});
