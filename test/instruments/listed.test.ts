import { describe, expect, it } from 'vitest';
import { treePrice } from '../support/american.js';
import { compute, refusalOf } from '../support/compute.js';
import { expectDerivativesToMatch } from '../support/finite-differences.js';
import { blackScholes, bookOf, presentValueOf, run, spotAt } from '../models/portfolio/support.js';

const market = { spot: 100, rate: 0.05, dividendYield: 0.02, volatility: 0.25 };
const put = { type: 'american', right: 'put', strike: 105, maturity: 0.5 };
const future = { type: 'future', maturity: 0.5 };
const requestFor = (model) => ({ model, measures: [{ type: 'mean' }], sampling: { samples: 256 } });

const inEuros = {
  currency: 'USD',
  rate: undefined,
  correlation: 0.3,
  assets: [{ id: 'S', foreignCurrency: 'EUR', spot: 100, volatility: 0.25 }],
  curves: [
    { id: 'USD', tenors: [0.25, 1], rates: [0.04, 0.05], volatility: 0.01 },
    { id: 'EUR', currency: 'EUR', tenors: [1], rates: [0.02], volatility: 0.01 },
  ],
};

describe('an American option', () => {
  it('is not exercised before the horizon, and is worth at least its payoff there', () => {
    const drivers = [-3, -0.5, 2];
    const { losses } = run(bookOf([put]), { normals: drivers });
    const today = treePrice({ ...put, ...market }, 2000);
    drivers.forEach((driver, s) => {
      const later = treePrice({ ...put, ...market, spot: spotAt(driver), maturity: 0.4 }, 2000);
      expect(losses[s]).toBeNear(today - later, { within: 1e-3 });
    });
  });

  it('pays at its expiry if that is inside the horizon, as a European one does', () => {
    const [american, european] = ['american', 'european'].map((type) => bookOf([{ ...put, type, maturity: 0.06 }]));
    const premium = presentValueOf(american) - presentValueOf(european);
    const europeanLosses = run(european).losses;
    expect(premium).toBeGreaterThan(0.01);
    run(american).losses.forEach((loss, s) => expect(loss).toBeCloseTo(europeanLosses[s] + premium, 10));
  });

  it('on an exchange rate, takes the foreign zero rate as its yield', () => {
    const expected = treePrice({ ...put, ...market, rate: 0.04 + 0.01 / 3 }, 2000);
    expect(presentValueOf(bookOf([put], inEuros))).toBeNear(expected, { within: 1e-3 });
  });

  it('has the derivatives of its differences', () => {
    const positions = [put, { ...put, right: 'call', strike: 80, impliedVolatility: 0.3 }];
    expectDerivativesToMatch(bookOf(positions), { tolerance: 1e-5 });
  });
});

describe('a future', () => {
  it('is worth nothing today, and loses the fall in the forward price, undiscounted', () => {
    expect(presentValueOf(bookOf([future]))).toBe(0);
    const [loss] = run(bookOf([{ ...future, multiplier: 50 }]), { normals: [-1] }).losses;
    expect(loss).toBeCloseTo(50 * (100 * Math.exp(0.03 * 0.5) - spotAt(-1) * Math.exp(0.03 * 0.4)), 6);
  });

  it('has the derivatives of its differences, also where it expires inside the horizon', () => {
    expectDerivativesToMatch(bookOf([future, { ...future, maturity: 0.05 }], inEuros));
  });
});

describe('a market price', () => {
  const european = { ...put, type: 'european' };

  it.each([0.004, 0.37, 6])('gives back the volatility %d that it was made with', (volatility) => {
    const terms = { ...european, strike: 101.5 };
    const price = blackScholes(terms, { ...market, volatility, timeToExpiry: 0.5 });
    const [implied, given] = [{ price }, { impliedVolatility: volatility }].map(
      (field) => run(bookOf([{ ...terms, ...field }]), { wrt: ['impliedVolatility', 'spot'] }).sums,
    );
    implied.forEach((sum, i) => expect(sum).toBeCloseTo(given[i], 5));
  });

  it('is what an American option is then worth, for one unit', () => {
    expect(presentValueOf(bookOf([{ ...put, price: 9.5, multiplier: 100 }]))).toBeCloseTo(950, 6);
  });

  it('may have no time value, with a warning', () => {
    const { presentValue, warnings } = compute(requestFor(bookOf([{ ...put, strike: 150.1, price: 50.1 }])));
    expect(presentValue).toBeCloseTo(50.1, 4);
    expect(warnings).toContainEqual({ code: 'no-time-value', message: expect.stringContaining('"p0"') });
  });

  it.each([
    [{ ...put, price: 4.9 }, 'worth 5 with none'],
    [{ ...european, price: 950 }, 'before any "multiplier"'],
    [{ ...european, maturity: 0, price: 5.2 }, 'worth 5 with none, and 5 at'],
    [{ ...put, price: 9, impliedVolatility: 0.2 }, 'only one'],
  ])('is refused for %j', (position, words) => {
    const refusal = refusalOf(requestFor(bookOf([position])));
    expect(refusal).toMatchObject({ pointer: '/model/positions/0/price', detail: expect.stringContaining(words) });
  });
});
