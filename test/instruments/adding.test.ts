// An instrument is one file and its line in the registry. Here four are added in just that way.
import { readFileSync } from 'node:fs';
import { describe, expect, it, vi } from 'vitest';
import { normalCdf, normalPdf } from '../../src/numerics/special.js';
import { mean, range, sum } from '../../src/numerics/vectors.js';
import {
  bookOf,
  CLOSED_FORMS,
  estimate,
  excessOver,
  expectNear,
  presentValueOf,
  run,
  slopeOf,
} from '../models/portfolio/support.js';
import { compute, refusalOf } from '../support/compute.js';
import { expectDerivativesToMatch } from '../support/finite-differences.js';

vi.mock('../../src/instruments/registry.js', async (original) => ({
  ...(await original()),
  ...(await import('./added/power.js')),
  ...(await import('./added/annuity.js')),
  ...(await import('./added/exchange.js')),
  ...(await import('./added/late-gap.js')),
}));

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
  it.each([2.04, 0.04])('earns the rate, with a payment before the horizon and the last at %d', (maturity) => {
    const book = { ...bookOf([]), positions: [{ id: 'a', type: 'annuity', quantity: 100, payment: 3, maturity }] };
    const today =
      300 * sum([0.04, 1.04, 2.04].filter((time) => time <= maturity).map((time) => Math.exp(-0.05 * time)));
    expect(presentValueOf(book)).toBeCloseTo(today, 10);
    expect(run(book).losses[0]).toBeCloseTo(today * (1 - Math.exp(0.005)), 10);
    expectDerivativesToMatch(book);
  });
});

describe('a step whose height depends on the price, and that is paid after it is decided', () => {
  const gap = { type: 'late-gap', strike: 110, payoffStrike: 100, decidedAt: 0.06, maturity: 0.5, quantity: -1 };

  // The loss is what is owed at the horizon less today's value. It passes 5 only if the option pays, and then always.
  it('has the jump in the derivatives of its excess loss', () => {
    const bookAt = ({ spot = 100, strike = 110 }) => bookOf([{ ...gap, strike }], { asset: { spot } });
    function excess({ spot = 100, strike = 110 }) {
      const totalVolatility = 0.25 * Math.sqrt(0.06);
      const forward = spot * Math.exp(0.08 * 0.06);
      const d2 = Math.log(forward / strike) / totalVolatility - totalVolatility / 2;
      const owed = Math.exp(-0.05 * 0.4) * (forward * normalCdf(d2 + totalVolatility) - 100 * normalCdf(d2));
      return owed + (presentValueOf(bookAt({ spot, strike })) - 5) * normalCdf(d2);
    }
    const estimates = estimate(bookAt({}), { weighting: excessOver(5), wrt: ['spot', 'strike'] });
    expectNear(estimates, 'value', excess({}), 0.01);
    expectNear(
      estimates,
      'spot[S]',
      slopeOf((spot) => excess({ spot }), 100),
      0.002,
    );
    expectNear(
      estimates,
      'strike[p0]',
      slopeOf((strike) => excess({ strike }), 110),
      0.002,
    );
  });

  it('fails loudly if its log-moneyness is wrongly scaled', () => {
    expect(() => run(bookOf([{ ...gap, scale: 2 }]), { wrt: ['spot'] })).toThrow('one for one');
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
