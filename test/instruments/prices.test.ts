import { describe, expect, it } from 'vitest';
import { normalCdf } from '../../src/numerics/special.js';
import { mean, range, sum } from '../../src/numerics/vectors.js';
import { blackScholes, bookOf, presentValueOf } from '../models/portfolio/support.js';

const priceOf = (position, asset, rate, batch) =>
  presentValueOf(bookOf([position], { asset: { dividendYield: 0, ...asset }, rate }), batch);

describe('closed forms', () => {
  it("prices He's put by Black and Scholes", () => {
    const put = { type: 'european', right: 'put', strike: 95, maturity: 0.25 };
    const expected = blackScholes(put, { spot: 100, timeToExpiry: 0.25, rate: 0.03, volatility: 0.2 });
    expect(priceOf(put, { volatility: 0.2 }, 0.03)).toBeCloseTo(expected, 12);
  });

  it('prices a digital as the limit of a spread', () => {
    const market = { spot: 100, timeToExpiry: 0.75, rate: 0.06, dividendYield: 0.06, volatility: 0.35 };
    const spread =
      (blackScholes({ right: 'put', strike: 80.001 }, market) -
        blackScholes({ right: 'put', strike: 79.999 }, market)) /
      0.002;
    const put = { type: 'digital', right: 'put', strike: 80, maturity: 0.75 };
    expect(priceOf(put, { volatility: 0.35, dividendYield: 0.06 }, 0.06)).toBeCloseTo(spread, 8);
  });

  // The price in QuantLib's tests, from Clewlow and Strickland.
  it('prices a geometric Asian', () => {
    const fixings = range(10).map((i) => (i + 1) / 10);
    const call = { type: 'asian', average: 'geometric', right: 'call', strike: 100, maturity: 1, fixings };
    expect(priceOf(call, { volatility: 0.2, dividendYield: 0.03 }, 0.06)).toBeCloseTo(5.3425606635, 9);
  });

  // With one past fixing P and one to come, the average √(P·S) is a lognormal with half the volatility.
  it('counts past fixings', () => {
    const call = { type: 'asian', average: 'geometric', right: 'call', strike: 90, maturity: 1, fixings: [1] };
    const forward = Math.sqrt(81 * 100) * Math.exp((0.05 - 0.08) / 2 + 0.02);
    const expected = blackScholes(call, {
      spot: forward,
      timeToExpiry: 1,
      rate: 0.05,
      dividendYield: 0.05,
      volatility: 0.2,
    });
    expect(priceOf({ ...call, pastFixings: [81] }, { volatility: 0.4 }, 0.05)).toBeCloseTo(expected, 10);
  });

  // Haug, "Option Pricing Formulas" (1998), page 72, as QuantLib's tests give it: strikes 90, 100 and 110.
  it.each([
    ['down-and-out', 95, 'call', [9.0246, 6.7924, 4.8759]],
    ['down-and-out', 100, 'call', [3, 3, 3]],
    ['up-and-out', 105, 'call', [2.6789, 2.358, 2.3453]],
    ['down-and-in', 95, 'call', [7.7627, 4.0109, 2.0576]],
    ['down-and-in', 100, 'call', [13.8333, 7.8494, 3.9795]],
    ['up-and-in', 105, 'call', [14.1112, 8.4482, 4.591]],
    ['down-and-out', 95, 'put', [2.2798, 2.2947, 2.6252]],
    ['up-and-out', 105, 'put', [3.776, 5.4932, 7.5187]],
    ['down-and-in', 95, 'put', [2.9586, 6.5677, 11.9752]],
    ['down-and-in', 100, 'put', [2.2845, 5.9085, 11.6465]],
    ['up-and-in', 105, 'put', [1.4653, 3.3721, 7.0846]],
  ])('prices a barrier: %s at %d, %s', (kind, barrier, right, prices) => {
    [90, 100, 110].forEach((strike, i) => {
      const option = { type: 'barrier', kind, barrier, right, strike, maturity: 0.5, rebate: 3 };
      expect(Math.abs(priceOf(option, { dividendYield: 0.04 }, 0.08) - prices[i])).toBeLessThan(1e-4);
    });
  });

  // By quadrature on the density of the first passage time. The first two have λ² < 0 and λ² = 0.
  it.each([
    [-0.02, -0.025, 0.1],
    [-0.02, 0, 0.2],
    [0, 0, 0.2],
    [-0.01, 0.1, 0.05],
  ])('prices a rebate at the rate %d, the yield %d and the volatility %d', (rate, dividendYield, volatility) => {
    const [logDistance, drift, maturity, steps] = [
      Math.log(0.9),
      rate - dividendYield - volatility ** 2 / 2,
      2,
      20_000,
    ];
    const density = (t) =>
      (-logDistance / (volatility * Math.sqrt(2 * Math.PI * t ** 3))) *
      Math.exp(-((logDistance - drift * t) ** 2) / (2 * volatility ** 2 * t));
    const times = range(steps).map((i) => ((i + 0.5) * maturity) / steps);
    const expected = maturity * mean(times.map((t) => Math.exp(-rate * t) * density(t)));
    const option = {
      type: 'barrier',
      kind: 'down-and-out',
      barrier: 90,
      right: 'put',
      strike: 80,
      maturity,
      rebate: 1,
    };
    expect(priceOf(option, { volatility, dividendYield }, rate)).toBeCloseTo(expected, 7);
  });

  it('follows the forward to a barrier when there is no volatility', () => {
    const call = { type: 'barrier', kind: 'up-and-out', right: 'call', strike: 100, maturity: 1, rebate: 2 };
    expect(priceOf({ ...call, barrier: 104 }, { volatility: 0 }, 0.05)).toBeCloseTo(2 / 1.04, 6);
    expect(priceOf({ ...call, barrier: 106 }, { volatility: 0 }, 0.05)).toBeCloseTo(100 - 100 * Math.exp(-0.05), 6);
  });
});

describe("today's value by simulation", () => {
  const overStreams = (position, asset, rate) => mean(range(4).map((batch) => priceOf(position, asset, rate, batch)));
  const fixings = range(12).map((i) => (i + 1) / 12);

  // The example in SSJ's documentation.
  it('prices an arithmetic Asian', () => {
    const call = { type: 'asian', average: 'arithmetic', right: 'call', strike: 100, maturity: 1, fixings };
    expect(Math.abs(overStreams(call, { volatility: 0.5 }, 0.05) - 13.12)).toBeLessThan(0.005);
  });

  // Spitzer's identity: with Mₙ the largest of n steps of a walk X, n·E[e^Mₙ] = Σₖ E[exp(max(Xₙ₋ₖ, 0))]·E[e^Mₖ].
  it('prices a lookback', () => {
    const [rate, volatility] = [0.05, 0.3];
    const grown = (t) =>
      normalCdf((-(rate - volatility ** 2 / 2) * Math.sqrt(t)) / volatility) +
      Math.exp(rate * t) * normalCdf(((rate + volatility ** 2 / 2) * Math.sqrt(t)) / volatility);
    const largest = [1];
    for (let n = 1; n <= 12; n++) largest.push(sum(largest.map((value, k) => grown((n - k) / 12) * value)) / n);
    const put = { type: 'lookback', right: 'put', maturity: 1, fixings, pastFixings: [100] };
    const expected = 100 * (Math.exp(-rate) * largest[12] - 1);
    expect(Math.abs(overStreams(put, { volatility }, rate) - expected)).toBeLessThan(0.03);
  });
});
