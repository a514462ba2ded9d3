// Look-ups against full revaluation by a pricer that shares no code with the model.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { mean, range, sampleVariance, sum } from '../../../src/numerics/vectors.js';
import { inverseNormal } from '../../../src/numerics/special.js';
import { planOf } from '../../support/desks.js';
import { blackScholes, bookOf, CLOSED_FORMS, run, slopeOf } from './support.js';

function lossAt(driver, { horizon, rate, assets: [asset], positions }) {
  const { spot, volatility, drift } = asset;
  const later = spot * Math.exp((drift - volatility ** 2 / 2) * horizon + volatility * Math.sqrt(horizon) * driver);
  const value = (position, price, time) =>
    blackScholes(position, { ...asset, rate, spot: price, timeToExpiry: position.maturity - time });
  return sum(
    positions.map((position) => position.quantity * (value(position, spot, 0) - value(position, later, horizon))),
  );
}

/** Out to ±10, which is past the proxies' range. */
const drivers = range(128).map((s) => (s - 63.4) / 6.4);

describe('proxies', () => {
  it('agree with full revaluation to 1e-8 of the scale of the loss', () => {
    const number = (min, max) => fc.integer({ min: 0, max: 1e6 }).map((n) => min + ((max - min) * n) / 1e6);
    const option = fc.record({
      right: fc.constantFrom('call', 'put'),
      moneyness: number(0.8, 1.25),
      maturity: number(-6, 3).map((power) => 0.1 * (1 + Math.exp(power))),
      quantity: number(-100, 100),
    });
    const property = fc.property(
      fc.array(option, { minLength: 1, maxLength: 12 }),
      number(-5, 9),
      number(0.1, 1.5),
      (options, digits, volatility) => {
        const spot = 10 ** digits;
        const positions = options.map(({ moneyness, ...terms }) => ({
          type: 'european',
          strike: spot * moneyness,
          ...terms,
        }));
        const book = bookOf(positions, { asset: { spot, volatility } });
        const scale = Math.sqrt(sampleVariance(range(200).map((i) => lossAt(inverseNormal((i + 0.5) / 200), book))));
        run(book, { normals: drivers }).losses.forEach((loss, s) => {
          const exact = lossAt(drivers[s], book);
          expect(Math.abs(loss - exact)).toBeLessThanOrEqual(1e-8 * Math.max(scale, Math.abs(exact)) + 1e-12 * spot);
        });
      },
    );
    fc.assert(property, { seed: 1, numRuns: 25 });
  });

  it('give the gradient and the contributions, within their range and past it', () => {
    const positions = [CLOSED_FORMS.call, { ...CLOSED_FORMS.put, maturity: 0.11, quantity: -2 }];
    const meanLoss = (book) => mean(drivers.map((driver) => lossAt(driver, book)));
    const { sums } = run(bookOf(positions), { normals: drivers, wrt: ['volatility'] });
    expect(sums[0]).toBeCloseTo(
      slopeOf((volatility) => meanLoss(bookOf(positions, { asset: { volatility } })), 0.25),
      6,
    );
    positions.forEach((position, i) => expect(sums[1 + i]).toBeCloseTo(meanLoss(bookOf([position])), 8));
  });

  it('add up the derivatives of hundreds of positions on one asset', () => {
    const positions = range(600).map((i) => ({ ...CLOSED_FORMS.call, quantity: i }));
    const [many, one] = [positions, [CLOSED_FORMS.call]].map((held) => run(bookOf(held), { wrt: ['spot'] }).sums);
    expect(many[0] / (300 * 599)).toBeCloseTo(one[0], 10);
    expect(many[600] / 599).toBeCloseTo(one[1], 10);
  });

  it('hold the smooth positions, and leave kinks and paths to be revalued in full', () => {
    const { call, forward } = CLOSED_FORMS;
    const rough = [
      { ...call, maturity: 0.1 },
      { ...call, maturity: 0.10001 },
      { ...forward, maturity: 0.05 },
    ];
    const { proxies, revaluedInFull } = planOf(
      bookOf([call, { type: 'stock' }, { ...forward, maturity: 0.1 }, ...rough]),
    );
    expect(proxies[0].members[0].fit.subBook.positions.map(({ index }) => index)).toEqual([0, 1, 2]);
    expect(revaluedInFull[0].positions.map(({ index }) => index)).toEqual([3, 4, 5]);
  });

  it('hold a stock where the volatility is shocked, but not an option that is too cheap to be worth any error', () => {
    const asset = { volatilityShock: { volatility: 0.5, correlation: 0 } };
    const { proxies, revaluedInFull } = planOf(bookOf([CLOSED_FORMS.call, { type: 'stock' }], { asset }));
    expect(proxies).toMatchObject([{ members: [{ fit: { subBook: { positions: [{ index: 1 }] } } }] }]);
    expect(revaluedInFull).toMatchObject([{ positions: [{ index: 0 }] }]);
  });

  it('are given up where they fail their check', () => {
    // Nearly all of this average is fixed at the horizon, so it bends far more sharply than its last fixing suggests.
    const asian = { ...CLOSED_FORMS['geometric Asian put'], fixings: [...new Array(2000).fill(0.1), 0.2] };
    expect(planOf(bookOf([asian]))).toMatchObject({ proxies: [], revaluedInFull: [{ positions: [{ index: 0 }] }] });
  });
});
