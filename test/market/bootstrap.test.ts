import { describe, expect, it } from 'vitest';
import { ParBootstrap } from '../../src/market/bootstrap.js';
import { yearsOf } from '../../src/market/tenor.js';

const TENORS = [1 / 12, 0.25, 0.75, 1, 2, 5, 7.3, 10, 30];
const CURVES = {
  inverted: [0.0534, 0.053, 0.0516, 0.0505, 0.0458, 0.0409, 0.04, 0.0398, 0.0371],
  negative: [-0.008, -0.0078, -0.007, -0.0068, -0.006, -0.003, -0.0005, 0, 0.004],
  high: [0.45, 0.46, 0.44, 0.42, 0.38, 0.31, 0.29, 0.28, 0.275],
};

/** A par bond's value, written from its definition. */
function bondValue(tenor, coupon, frequency, zeroRates) {
  const zeroRate = (time) => {
    const next = TENORS.findIndex((each) => each >= time);
    if (next === 0) return zeroRates[0];
    const slope = (zeroRates[next] - zeroRates[next - 1]) / (TENORS[next] - TENORS[next - 1]);
    return zeroRates[next] + slope * (time - TENORS[next]);
  };
  let value = Math.exp(-zeroRate(tenor) * tenor);
  for (let time = tenor; time > 1e-9; time -= 1 / frequency) {
    value += coupon * Math.min(time, 1 / frequency) * Math.exp(-zeroRate(time) * time);
  }
  return value;
}

describe.each([1, 2, 12])('a bootstrap of bonds with %d coupons a year', (frequency) => {
  const bootstrap = new ParBootstrap(TENORS, frequency);

  it.each(Object.entries(CURVES))('makes each worth 1 on a curve that is %s', (_name, parRates) => {
    const zeroRates = bootstrap.zeroRates(parRates);
    TENORS.forEach((tenor, i) => expect(bondValue(tenor, parRates[i], frequency, zeroRates)).toBeCloseTo(1, 13));
  });

  it.each(Object.entries(CURVES))('has the derivatives of finite differences on a curve that is %s', (_, parRates) => {
    const jacobian = bootstrap.jacobian(parRates, bootstrap.zeroRates(parRates));
    parRates.forEach((rate, j) => {
      const [down, up] = [-1e-7, 1e-7].map((step) => bootstrap.zeroRates(parRates.with(j, rate + step)));
      TENORS.forEach((_, i) => {
        const difference = (up[i] - down[i]) / 2e-7;
        expect(jacobian[i][j] ?? 0).toBeNear(difference, { within: 1e-6 * (1 + Math.abs(difference)) });
      });
    });
  });
});

describe('a bootstrap', () => {
  it('turns a flat par curve into its continuous equivalent', () => {
    const zeroRates = new ParBootstrap([0.5, 3, 30], 2).zeroRates([0.06, 0.06, 0.06]);
    for (const rate of zeroRates) expect(rate).toBeCloseTo(2 * Math.log(1.03), 14);
  });

  it('gives NaN from a par rate whose early coupons alone are worth more than 1', () => {
    const zeroRates = new ParBootstrap([10, 20, 30], 2).zeroRates([0.01, 0.2, 0.2]);
    expect([...zeroRates].map(Number.isNaN)).toEqual([false, true, true]);
  });
});

it('reads a tenor', () => {
  expect(['1D', '2W', '3M', '1.5m', '10Y', 0.25, 'soon'].map(yearsOf)).toEqual([
    1 / 365,
    14 / 365,
    0.25,
    0.125,
    10,
    0.25,
    NaN,
  ]);
});
