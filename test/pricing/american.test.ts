import { describe, expect, it } from 'vitest';
import { BLOCK } from '../../src/numerics/block.js';
import { gaussLegendre } from '../../src/numerics/gauss-legendre.js';
import { withScratch } from '../../src/numerics/scratch.js';
import { range } from '../../src/numerics/vectors.js';
import { plainPremium, PremiumKernel, premiumSumOf } from '../../src/pricing/american/premium.js';
import { solveRegion } from '../../src/pricing/american/region.js';
import {
  AMERICAN_TERMS,
  americanPrice,
  americanRows,
  certainPrice,
  perpetualPutPrice,
  treePrice,
} from '../support/american.js';

const put = { right: 'put', spot: 97, strike: 100, rate: 0.05, dividendYield: 0.01, volatility: 0.25, maturity: 1 };
/** 1e-5 of the strike. */
const PROMISED = 1e-3;

const OPTIONS = {
  'a put': put,
  'a put near its boundary': { ...put, spot: 78 },
  'a put whose yield is above its rate': { ...put, spot: 70, dividendYield: 0.06 },
  'a put at no rate and a negative yield': { ...put, rate: 0, dividendYield: -0.04 },
  'a call with a dividend': { ...put, right: 'call', spot: 120, dividendYield: 0.07, maturity: 3 },
  'a call at a negative rate': { ...put, right: 'call', spot: 105, rate: -0.01, dividendYield: 0 },
  'a put above two boundaries': { ...put, rate: -0.01, dividendYield: -0.04, volatility: 0.1, maturity: 3 },
  'a put below two boundaries': { ...put, spot: 22, rate: -0.01, dividendYield: -0.04, volatility: 0.1, maturity: 3 },
  'a put whose boundaries meet': { ...put, spot: 70, rate: -0.012, dividendYield: -0.02, volatility: 0.2, maturity: 5 },
  'a put that drifts to its boundary': { ...put, spot: 60, dividendYield: 0.1, volatility: 0.01, maturity: 10 },
  'a put of two days': { ...put, spot: 99, maturity: 2 / 365 },
  'a put at a volatility of 300%': { ...put, volatility: 3 },
};

describe('an American price', () => {
  it.each([
    [{ spot: 36, rate: 0.06, dividendYield: 0, volatility: 0.2 }, 4.4866744],
    [{ spot: 44, rate: 0.06, dividendYield: 0, volatility: 0.4, maturity: 2 }, 5.6467313],
    [{ right: 'call', spot: 48, rate: 0.03, dividendYield: 0.07, volatility: 0.3, maturity: 3 }, 10.6980287],
  ])("is QuantLib's for %j", (terms, expected) => {
    expect(americanPrice({ ...put, strike: 40, ...terms })).toBeNear(expected, { within: 4e-5 });
  });

  it.each(Object.entries(OPTIONS))('is that of a fine tree, for %s', (_, option) => {
    expect(americanPrice(option)).toBeNear(treePrice(option, 4000), { within: PROMISED });
  });

  it('is the payoff deep in the money, between two boundaries, and at expiry', () => {
    expect(americanPrice({ ...put, spot: 50 })).toBe(50);
    expect(americanPrice({ ...OPTIONS['a put above two boundaries'], spot: 50 })).toBe(50);
    expect(americanPrice({ ...put, maturity: 0 })).toBe(3);
  });

  it('is the strike at a volatility that only a shock can give', () => {
    for (const volatility of [1e4, 1e9]) expect(americanPrice({ ...put, volatility })).toBeNear(100, { within: 1e-4 });
  });

  it.each([0, 1e-7])('is the best of the certain payoffs at a volatility of %d', (volatility) => {
    for (const right of ['call', 'put']) {
      for (const [rate, dividendYield] of [
        [0.05, 0.1],
        [0.1, 0.05],
        [-0.02, -0.1],
        [-0.1, -0.02],
        [0, -1],
        [0, 0],
      ]) {
        for (const spot of [10, 60, 100, 170, 900]) {
          const option = { right, spot, strike: 100, rate, dividendYield, volatility, maturity: 12 };
          const expected = certainPrice(option);
          expect(americanPrice(option), JSON.stringify(option)).toBeNear(expected, { within: 1e-4 + 1e-8 * expected });
        }
      }
    }
  });

  it.each([
    [0.2, 0, 0.3],
    [2, 2, 10],
    [0.3, 1, 0.05],
    [-0.02, -0.3, 0.2],
  ])('is that of the perpetual put after a century, at r = %d, q = %d, σ = %d', (rate, dividendYield, volatility) => {
    const option = { ...put, rate, dividendYield, volatility, maturity: 100 };
    expect(americanPrice(option)).toBeNear(perpetualPutPrice(option), { within: PROMISED / 2 });
  });

  it.each(Object.entries(OPTIONS))('has the derivatives of its differences, for %s', (_, option) => {
    const derivatives = americanRows(option);
    for (const term of AMERICAN_TERMS.filter((each) => option[each] !== 0)) {
      const step = 1e-4 * option[term];
      const [down, up] = [-step, step].map((change) => americanPrice({ ...option, [term]: option[term] + change }));
      const difference = (up - down) / (2 * step);
      expect(derivatives[term][0], term).toBeNear(difference, { within: 1e-4 * Math.abs(difference) + 1e-5 });
    }
  });

  it.each([
    ['volatility', ['volatility'], put],
    ['all its terms', ['rate', 'dividendYield', 'volatility'], { ...put, dividendYield: 0.048 }],
    ['the volatility, with two boundaries', ['volatility'], OPTIONS['a put whose boundaries meet']],
    ['a rate that crosses 0', ['rate'], { ...put, rate: 0.001 }],
  ])('is the same from the lattice as one by one, when scenarios move %s', (_, moving, option) => {
    const moves = { spot: 20, rate: 0.004, dividendYield: 0.004, volatility: 0.08 };
    const rows = ['spot', ...moving].map((term, k) => [
      term,
      range(BLOCK).map((s) => option[term] + moves[term] * Math.sin((k + 1.3) * s)),
    ]);
    const together = americanRows({ ...option, ...Object.fromEntries(rows) });
    for (let s = 0; s < BLOCK; s += 5) {
      const alone = americanRows({ ...option, ...Object.fromEntries(rows.map(([term, row]) => [term, row[s]])) });
      expect(together.value[s]).toBeNear(alone.value[0], { within: PROMISED / 10 });
      for (const term of AMERICAN_TERMS) {
        expect(together[term][s], term).toBeNear(alone[term][0], { within: 2e-3 * Math.abs(alone[term][0]) + 0.02 });
      }
    }
  });
});

it("the premium's kernel gives the plain formula", () => {
  const unitPut = { rate: -0.03, dividendYield: -0.12, volatility: 0.17 };
  const sum = premiumSumOf(solveRegion(unitPut), gaussLegendre(9));
  withScratch((scratch) => {
    const kernel = new PremiumKernel(scratch);
    kernel.load(sum);
    for (const x of [-2, -0.1, 0.4]) expect(kernel.at(unitPut, x)[0]).toBeCloseTo(plainPremium(unitPut, sum, x), 14);
  });
});
