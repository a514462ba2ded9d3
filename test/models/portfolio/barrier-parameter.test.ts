// The whole derivative by a barrier's level, jump term included, against finite differences of values that are not
// simulated. derivatives.test.ts checks the pathwise part, scenario by scenario.
import { describe, expect, it } from 'vitest';
import { normalCdf, normalPdf } from '../../../src/numerics/special.js';
import { range, sum } from '../../../src/numerics/vectors.js';
import { compute } from '../../support/compute.js';
import {
  blackScholes,
  bookOf,
  CLOSED_FORMS,
  estimate,
  excessOver,
  expectNear,
  presentValueOf,
  run,
  slopeOf,
  soldTouch,
} from './support.js';

const barriers = Object.entries(CLOSED_FORMS).filter(([, { type }]) => type === 'barrier');

describe("at the risk-neutral drift, the mean loss is the interest on today's value, whatever the barrier", () => {
  const cases = barriers.flatMap(([name, position]) => [0.1, 0.5, 0.75].map((horizon) => [name, horizon, position]));

  it.each(cases)('for a %s at the horizon %d', (_name, horizon, position) => {
    const bookAt = (barrier) => bookOf([{ ...position, barrier }], { horizon, asset: { drift: 0.03 } });
    const meanLoss = (barrier) => presentValueOf(bookAt(barrier)) * (1 - Math.exp(0.05 * horizon));
    const estimates = estimate(bookAt(position.barrier), { wrt: ['barrier'] });
    expectNear(estimates, 'barrier[p0]', slopeOf(meanLoss, position.barrier), 0.01);
  });
});

describe('a short down-and-in put', () => {
  const [horizon, rate, volatility, drift, strike, maturity] = [0.1, 0.05, 0.25, 0.08, 100, 0.5];
  const put = { right: 'put', strike };

  /** By the method of images, the knock-in above its barrier is a put's payoff below the barrier, plus the image of the rest. */
  function knockIn(spot, barrier, timeToExpiry) {
    const paysBelowBarrier = (price) => {
      const market = { spot: price, timeToExpiry, rate, volatility };
      const d2 =
        (Math.log(price / barrier) + (rate - volatility ** 2 / 2) * timeToExpiry) /
        (volatility * Math.sqrt(timeToExpiry));
      const digital = Math.exp(-rate * timeToExpiry) * normalCdf(-d2);
      return blackScholes({ ...put, strike: barrier }, market) + (strike - barrier) * digital;
    };
    const image = barrier ** 2 / spot;
    const paysAboveBarrier =
      blackScholes(put, { spot: image, timeToExpiry, rate, volatility }) - paysBelowBarrier(image);
    return paysBelowBarrier(spot) + (barrier / spot) ** ((2 * rate) / volatility ** 2 - 1) * paysAboveBarrier;
  }

  /** Each final price on a fine grid, with and without a hit, as [loss, probability]. */
  function outcomes(barrier) {
    const today = knockIn(100, barrier, maturity);
    const [count, variance] = [8000, volatility ** 2 * horizon];
    return range(count).flatMap((i) => {
      const z = 16 * ((i + 0.5) / count - 0.5);
      const spot = 100 * Math.exp(drift * horizon - variance / 2 + Math.sqrt(variance) * z);
      const mass = (normalPdf(z) * 16) / count;
      const ifHit = blackScholes(put, { spot, timeToExpiry: maturity - horizon, rate, volatility }) - today;
      if (spot <= barrier) return [[ifHit, mass]];
      const hit = Math.exp((-2 * Math.log(100 / barrier) * Math.log(spot / barrier)) / variance);
      return [
        [ifHit, mass * hit],
        [knockIn(spot, barrier, maturity - horizon) - today, mass * (1 - hit)],
      ];
    });
  }

  function cvar(barrier, tail) {
    let left = tail;
    let total = 0;
    for (const [loss, mass] of outcomes(barrier).sort(([a], [b]) => b - a)) {
      total += loss * Math.min(mass, left);
      left = Math.max(left - mass, 0);
    }
    return total / tail;
  }

  it.each([80, 88])("has the slope of the quadrature's CVaR, at a barrier of %d", (barrier) => {
    const position = { type: 'barrier', kind: 'down-and-in', ...put, maturity, barrier, quantity: -1 };
    const [{ estimate: value, standardError, sensitivities }] = compute({
      model: bookOf([position], { asset: { dividendYield: 0 } }),
      measures: [{ type: 'cvar', level: 0.8 }],
      sensitivities: { wrt: ['barrier[p0]'] },
      sampling: { samples: 2 ** 15 },
    }).measures;
    const slope = (cvar(barrier + 0.05, 0.2) - cvar(barrier - 0.05, 0.2)) / 0.1;
    expect(value).toBeNear(cvar(barrier, 0.2), { within: 4.5 * standardError });
    expect(sensitivities[0].standardError).toBeLessThan(0.01 * Math.abs(slope));
    expect(sensitivities[0].estimate).toBeNear(slope, { within: 4.5 * sensitivities[0].standardError });
  });
});

describe('barriers on one side of one asset', () => {
  /** The log price has no drift, so by the reflection principle a level is hit twice as often as it is ended above. */
  const bookWith = (positions) => bookOf(positions, { horizon: 1, rate: 0, asset: { volatility: 0.2, drift: 0.02 } });
  const hits = (level) => 2 * normalCdf(-Math.log(level / 100) / 0.2);
  function paymentsOver(threshold, positions) {
    const book = bookWith(positions);
    const estimates = estimate(book, { weighting: excessOver(threshold + presentValueOf(book)), wrt: ['barrier'] });
    // The loss also holds today's value, which moves with the barrier and counts wherever there is an excess.
    const byToday = (i) =>
      slopeOf((barrier) => presentValueOf(bookWith([{ ...positions[i], barrier }])), positions[i].barrier);
    return { estimates, byToday };
  }

  it('each count by the jump that their own level causes', () => {
    // The payments exceed 1.5 only when the farther barrier is hit, and then by a half.
    const { estimates, byToday } = paymentsOver(1.5, [soldTouch(120), soldTouch(110)]);
    expectNear(estimates, 'barrier[p0]', 0.5 * slopeOf(hits, 120) + byToday(0) * hits(120), 0.001);
    expectNear(estimates, 'barrier[p1]', byToday(1) * hits(120), 0.001);
  });

  it('share the effect of a level in proportion to their own jumps', () => {
    const { estimates, byToday } = paymentsOver(3.5, [soldTouch(120), soldTouch(120, { quantity: -3 })]);
    const together = 0.5 * slopeOf(hits, 120);
    expectNear(estimates, 'barrier[p0]', together / 4 + byToday(0) * hits(120), 0.001);
    expectNear(estimates, 'barrier[p1]', (3 * together) / 4 + byToday(1) * hits(120), 0.001);
  });
});

it('has derivatives that cancel for a knock-in and a knock-out that make a vanilla option', () => {
  const terms = { type: 'barrier', right: 'call', strike: 98, maturity: 0.5, barrier: 95 };
  const book = bookOf([
    { ...terms, kind: 'down-and-in' },
    { ...terms, kind: 'down-and-out' },
  ]);
  const byBarrier = run(book, { wrt: ['barrier'], weighting: excessOver(2) }).sums.slice(0, 2);
  expect(Math.abs(byBarrier[0])).toBeGreaterThan(0.01);
  expect(sum(byBarrier)).toBeCloseTo(0, 9);
});

it('has a derivative of 0 by a barrier that is already hit', () => {
  expect(run(bookOf([{ ...CLOSED_FORMS['up-and-out call'], barrier: 90 }]), { wrt: ['barrier'] }).sums[0]).toBe(0);
});
