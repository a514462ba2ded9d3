// Jump terms where exchange rates and curves move the size of a jump, or its place. Each expected value is a closed form.
import { describe, expect, it } from 'vitest';
import { normalCdf } from '../../../src/numerics/special.js';
import { worldBookOf } from './markets.js';
import { estimate, excessOver, expectNear, presentValueOf, run, slopeOf } from './support.js';

/** Compares the estimates with the slopes of `exact`, whose arguments are named as the parameters are. */
function expectSlopes(estimates, exact, at, precisions) {
  expectNear(estimates, 'value', exact(at), precisions.value);
  for (const [name, precision] of Object.entries(precisions)) {
    if (name === 'value') continue;
    expectNear(
      estimates,
      name,
      slopeOf((x) => exact({ ...at, [name]: x }), at[name]),
      precision,
    );
  }
}

const bookAt = (at, position, rest) =>
  worldBookOf([{ quantity: -1, ...position }], {
    horizon: 1,
    correlation: at.correlation,
    assets: [
      { id: 'S', currency: 'EUR', spot: at['spot[S]'], volatility: at['volatility[S]'] },
      { id: 'FX', foreignCurrency: 'EUR', spot: at['spot[FX]'], volatility: at['volatility[FX]'] },
    ],
    curves: [
      { id: 'E', currency: 'EUR', tenors: [1], rates: [at['rate[E/1]']], volatility: at['rateVolatility[E/1]'] },
    ],
    ...rest,
  });

const AT = {
  'spot[S]': 100,
  'volatility[S]': 0.2,
  'spot[FX]': 1.1,
  'volatility[FX]': 0.3,
  'rate[E/1]': 0.03,
  'rateVolatility[E/1]': 0.05,
  correlation: 0.5,
};

/** The mean of FX(1)·1{S(time) > strike}: under the measure of the exchange rate, log S gains its covariance with it. */
function meanPayment(at, time, strike) {
  const volatility = at['volatility[S]'];
  const drift = at.correlation * volatility * at['volatility[FX]'] - volatility ** 2 / 2;
  return at['spot[FX]'] * normalCdf((Math.log(at['spot[S]'] / strike) + drift * time) / (volatility * Math.sqrt(time)));
}

describe('a foreign digital under moving curves', () => {
  const digital = { type: 'digital', right: 'call', strike: 103 };
  const precisions = {
    value: 0.005,
    'spot[S]': 1e-3,
    'volatility[S]': 0.02,
    'volatility[FX]': 0.02,
    correlation: 0.01,
  };
  const wrt = Object.keys(precisions).slice(1);

  it.each([
    ['within the horizon', 0.4, {}],
    ['at the horizon', 1, {}],
    ['today, with no aging', 0, { aging: false }],
  ])('that expires %s has the derivatives of its mean loss', (_name, maturity, rest) => {
    const bookOf = (at) => bookAt(at, { ...digital, maturity }, rest);
    const time = maturity || 1;
    const meanLoss = (at) =>
      presentValueOf(bookOf(at)) + Math.exp(at['rate[E/1]'] * (1 - time)) * meanPayment(at, time, 103);
    expectSlopes(estimate(bookOf(AT), { wrt }), meanLoss, AT, precisions);
  });

  it("counts each scenario's own jump in the tail", () => {
    // With no correlation, the excess is P(S > strike)·E[(FX − 1.2)⁺], and today's value is 0 while S is far below.
    const position = { ...digital, maturity: 1, impliedVolatility: 0.001, strike: 110 };
    const at = { ...AT, correlation: 0 };
    const excess = (moved) => {
      const v = moved['volatility[FX]'];
      const d1 = Math.log(moved['spot[FX]'] / 1.2) / v + v / 2;
      const callOnRate = moved['spot[FX]'] * normalCdf(d1) - 1.2 * normalCdf(d1 - v);
      return (meanPayment(moved, 1, 110) / moved['spot[FX]']) * callOnRate;
    };
    const tail = { value: 0.002, 'spot[S]': 5e-5, 'spot[FX]': 0.01 };
    const estimates = estimate(bookAt(at, position), { wrt: ['spot'], weighting: excessOver(1.2) });
    expectSlopes(estimates, excess, at, tail);
  });

  it('priced with no volatility steps where its forward, which the rate moves too, crosses the strike', () => {
    const bookOf = (at) => bookAt(at, { ...digital, maturity: 4, impliedVolatility: 0 });
    // At the horizon it is worth exp(Y)·1{X > 0}, with X and Y jointly normal.
    const meanLoss = (at) => {
      const [s, f, r, rho] = [at['volatility[S]'], at['volatility[FX]'], 3 * at['rateVolatility[E/1]'], at.correlation];
      const meanX = Math.log(at['spot[S]'] / 103) - s ** 2 / 2 + 3 * at['rate[E/1]'];
      const covariance = rho * (s * f - s * r + r * f) - r ** 2;
      const meanOfExpY = at['spot[FX]'] * Math.exp(-3 * at['rate[E/1]'] + r ** 2 / 2 - rho * f * r);
      const deviation = Math.sqrt(s ** 2 + r ** 2 + 2 * rho * s * r);
      return presentValueOf(bookOf(at)) + meanOfExpY * normalCdf((meanX + covariance) / deviation);
    };
    const withRates = { ...precisions, correlation: 0.002, 'rate[E/1]': 0.02, 'rateVolatility[E/1]': 0.02 };
    expectSlopes(estimate(bookOf(AT), { wrt: Object.keys(withRates).slice(1) }), meanLoss, AT, withRates);
  });
});

describe('a foreign barrier under moving curves', () => {
  // It is only its rebate, which is paid at expiry if the barrier was never hit.
  const noTouch = { type: 'barrier', kind: 'up-and-in', right: 'put', strike: 1e-6, barrier: 115, rebate: 1 };
  const at = { ...AT, 'barrier[p0]': 115 };
  const precisions = { value: 0.01, 'spot[S]': 1e-3, 'barrier[p0]': 1e-3, 'volatility[S]': 0.05, correlation: 0.02 };
  const wrt = Object.keys(precisions).slice(1);

  it('has the derivatives of its mean loss', () => {
    const bookOf = (moved) => bookAt(moved, { ...noTouch, barrier: moved['barrier[p0]'], maturity: 1, multiplier: 2 });
    // The reflection principle, at the drift that log S has under the measure of the exchange rate.
    const meanLoss = (moved) => {
      const v = moved['volatility[S]'];
      const drift = moved.correlation * v * moved['volatility[FX]'] - v ** 2 / 2;
      const level = Math.log(moved['barrier[p0]'] / moved['spot[S]']);
      const reflected = Math.exp((2 * drift * level) / v ** 2) * normalCdf((-level - drift) / v);
      return presentValueOf(bookOf(moved)) + 2 * moved['spot[FX]'] * (normalCdf((level - drift) / v) - reflected);
    };
    expectSlopes(estimate(bookOf(at), { wrt }), meanLoss, at, precisions);
  });

  it('that expires today has them with no aging too', () => {
    const bookOf = (moved) =>
      bookAt(moved, { ...noTouch, barrier: moved['barrier[p0]'], maturity: 0 }, { aging: false });
    const meanLoss = (moved) => -meanPayment(moved, 1, moved['barrier[p0]']);
    expectSlopes(estimate(bookOf(at), { wrt }), meanLoss, at, precisions);
  });
});

describe('the derivative by the volatility of a node that has none', () => {
  const forward = { type: 'forward', strike: 100, maturity: 4 };
  const still = { ...AT, 'rateVolatility[E/1]': 0 };
  const wrt = ['rateVolatility[E/1]'];

  it("is that of the node's covariance with the exchange rate", () => {
    // The part of the mean loss that the volatility σ moves: −100·E[FX·exp(−3·(rate + σ·z))].
    const part = (sigma) => -110 * Math.exp(-0.09 + (3 * sigma) ** 2 / 2 - 0.5 * 0.3 * 3 * sigma);
    expectNear(estimate(bookAt(still, forward), { wrt }), wrt[0], slopeOf(part, 0), 0.5);
  });

  it('is 0 if the node is correlated with nothing', () => {
    expect(run(bookAt({ ...still, correlation: 0 }, forward), { wrt }).sums[0]).toBe(0);
  });
});
