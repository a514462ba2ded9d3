// An instrument is one file and its entry in the registry. Here three are added in just that way.
import { readFileSync } from 'node:fs';
import { describe, expect, it, vi } from 'vitest';
import { normalCdf, normalPdf } from '../../src/numerics/special.js';
import { mean, range } from '../../src/numerics/vectors.js';
import { bookOf, CLOSED_FORMS, estimate, expectNear, presentValueOf, run } from '../models/portfolio/support.js';
import { compute, refusalOf } from '../support/compute.js';
import { expectDerivativesToMatch } from '../support/finite-differences.js';

vi.mock('../../src/instruments/registry.js', async (original) => {
  const { power } = await import('./added/power.js');
  const { zeroCoupon } = await import('./added/zero-coupon.js');
  const { exchange } = await import('./added/exchange.js');
  // By name, so that these stand in for any that the registry has gained since.
  const all = [...(await original()).INSTRUMENT_TYPES, power, zeroCoupon, exchange];
  return { INSTRUMENT_TYPES: [...new Map(all.map((type) => [type.schema.shape.type.value, type])).values()] };
});

const measures = [{ type: 'cvar', level: 0.95 }];

describe('a power option', () => {
  const power = { type: 'power', right: 'call', strike: 1000, maturity: 0.5, exponent: 1.5 };

  it('is the example in the docs', () => {
    const read = (path) => readFileSync(new URL(path, import.meta.url), 'utf8');
    const asInSource = read('added/power.ts')
      .replaceAll('../../../src/instruments/', './')
      .replaceAll('../../../src/', '../');
    expect(read('../../docs/architecture.md')).toContain(asInSource);
  });

  it('is worth its discounted mean payoff', () => {
    const payoffAt = (z) =>
      Math.max((100 * Math.exp((0.03 - 0.25 ** 2 / 2) * 0.5 + 0.25 * Math.sqrt(0.5) * z)) ** 1.5 - 1000, 0);
    const normals = range(20_000).map((i) => 20 * ((i + 0.5) / 20_000 - 0.5));
    const expected = Math.exp(-0.025) * 20 * mean(normals.map((z) => normalPdf(z) * payoffAt(z)));
    expect(presentValueOf(bookOf([power]))).toBeNear(expected, { within: 1e-4 });
  });

  it.each([0.1, 0.5, 0.75])('has all its derivatives at the horizon %d', (horizon) => {
    const asset = { volatilityShock: horizon === 0.5 ? { volatility: 0.5, correlation: -0.5 } : undefined };
    expectDerivativesToMatch(bookOf([power, CLOSED_FORMS.call], { horizon, asset }), { step: 1e-6 });
  });

  it('has its own parameter last under "all", and a contribution', () => {
    const model = bookOf([power, CLOSED_FORMS['up-and-out call']]);
    const request = {
      model,
      measures,
      sensitivities: { wrt: 'all' },
      contributions: true,
      sampling: { samples: 1024 },
    };
    const [{ sensitivities, contributions }] = compute(request).measures;
    expect(sensitivities.slice(-2).map(({ parameter }) => parameter)).toEqual(['barrier[p1]', 'exponent[p0]']);
    expect(contributions.map(({ id }) => id)).toEqual(['p0', 'p1']);
  });

  it.each([
    [{ exponent: 5 }, '/model/positions/0/exponent', 'at most 4'],
    [{ valuation: 'nested' }, '/model/positions/0/valuation', 'no inner simulation'],
  ])('is refused with %j', (change, pointer, words) => {
    const refusal = refusalOf({ model: bookOf([{ ...power, ...change }]), measures });
    expect(refusal).toMatchObject({ pointer, detail: expect.stringContaining(words) });
  });
});

describe('a position with no asset', () => {
  const withBond = (maturity, rest) => ({
    ...bookOf([], rest),
    positions: [{ id: 'bond', type: 'zero-coupon', quantity: 100, maturity }],
  });

  it.each([2, 0.04])('earns the rate, if it matures at %d', (maturity) => {
    const today = 100 * Math.exp(-0.05 * maturity);
    expect(presentValueOf(withBond(maturity))).toBeCloseTo(today, 11);
    expect(run(withBond(maturity)).losses[0]).toBeCloseTo(today * (1 - Math.exp(0.005)), 11);
    expectDerivativesToMatch(withBond(maturity));
  });
});

describe('a position on two assets', () => {
  const assets = [
    { id: 'S', spot: 100, volatility: 0.3, drift: 0.05 },
    { id: 'T', spot: 95, volatility: 0.2, drift: 0.05 },
  ];
  const correlation = 0.4;
  const ratioVolatility = Math.sqrt(0.3 ** 2 + 0.2 ** 2 - 2 * correlation * 0.3 * 0.2);
  const exchange = { type: 'exchange', against: 'T', maturity: 0.5, ratioVolatility };
  const bookAt = (horizon) => bookOf([exchange], { assets, correlation, horizon });

  it.each([0.1, 0.75])("earns the rate on Margrabe's price, on average, at the horizon %d", (horizon) => {
    const totalVolatility = ratioVolatility * Math.sqrt(0.5);
    const d1 = Math.log(100 / 95) / totalVolatility + totalVolatility / 2;
    const today = 100 * normalCdf(d1) - 95 * normalCdf(d1 - totalVolatility);
    expect(presentValueOf(bookAt(horizon))).toBeCloseTo(today, 11);
    expectNear(estimate(bookAt(horizon)), 'value', today * (1 - Math.exp(0.05 * horizon)), 0.05);
  });

  it.each([0.1, 0.75])('has its derivatives by both, beside positions on each, at the horizon %d', (horizon) => {
    const positions = [exchange, CLOSED_FORMS.call, { ...CLOSED_FORMS.put, asset: 'T' }];
    expectDerivativesToMatch(bookOf(positions, { assets, correlation, horizon }), { step: 1e-6 });
  });

  it('is refused at the field that names an unknown asset', () => {
    const model = bookOf([{ ...exchange, against: 'U' }], { assets });
    expect(refusalOf({ model, measures }).pointer).toBe('/model/positions/0/against');
  });
});
