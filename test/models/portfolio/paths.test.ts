// What happens before the horizon, and the terms that its jumps add to a gradient.
import { describe, expect, it } from 'vitest';
import { normalCdf, normalPdf } from '../../../src/numerics/special.js';
import { mean, range, sum } from '../../../src/numerics/vectors.js';
import { bothAreHit } from '../../support/joint-hits.js';
import {
  bookOf,
  build,
  CLOSED_FORMS,
  estimate,
  excessOver,
  expectNear,
  presentValueOf,
  run,
  slopeOf,
  soldTouch,
} from './support.js';

describe("at the risk-neutral drift, the mean loss is the interest on today's value", () => {
  const cases = Object.entries(CLOSED_FORMS).flatMap(([name, position]) =>
    [0.1, 0.5, 0.75].map((horizon) => [name, horizon, position]),
  );

  it.each(cases)('for a %s at the horizon %d', (_name, horizon, position) => {
    const bookAt = (asset) => bookOf([position], { horizon, asset: { drift: 0.03, ...asset } });
    const meanLoss = (asset) => presentValueOf(bookAt(asset)) * (1 - Math.exp(0.05 * horizon));
    const estimates = estimate(bookAt({}), { wrt: ['spot', 'volatility'] });
    const size = position.type === 'digital' ? 0.05 : 1;
    expectNear(estimates, 'value', meanLoss({}), 0.05 * size);
    expectNear(
      estimates,
      'spot[S]',
      slopeOf((spot) => meanLoss({ spot }), 100),
      0.02 * size,
    );
    expectNear(
      estimates,
      'volatility[S]',
      slopeOf((volatility) => meanLoss({ volatility }), 0.25),
      size,
    );
  });
});

/** Assets whose median price stays at 100. */
const assetsOf = (count) => range(count).map((i) => ({ id: `A${i}`, spot: 100, volatility: 0.2, drift: 0.02 }));

describe('digitals that expire at different times on correlated assets', () => {
  const digital = (asset, maturity) => ({ type: 'digital', right: 'call', strike: 100, asset, maturity, quantity: -1 });
  const watchers = (assets, times) =>
    assets.flatMap(({ id }, i) =>
      times(i).map((maturity) => ({ type: 'forward', asset: id, strike: 100, maturity, quantity: 0 })),
    );
  const assets = assetsOf(30);

  // Positions of no size steer the book to each way of drawing the bridges.
  it.each([
    ['a few dates', []],
    ['many dates of their own', watchers(assets, (i) => [0.1 + i / 100, 0.5 + i / 100])],
    ['many shared dates', watchers(assets, () => [0.25, 0.5, 0.64, 0.8])],
  ])('pay together as two normals do, with %s', (_name, others) => {
    const positions = [digital('A0', 0.25), digital('A1', 0.64), ...others];
    const book = bookOf(positions, {
      assets: others.length ? assets : assetsOf(2),
      horizon: 1,
      rate: 0,
      correlation: 0.6,
    });
    // The loss is the payments less today's value, so its excess over this is 1 if both pay, and else 0.
    const weighting = excessOver(1 + presentValueOf(book));
    const estimates = estimate(book, { weighting, wrt: ['drift[A0]', 'correlation', 'correlation[A1][A0]'] });

    // Sheppard's formula, for the correlation ρ·√(s/t) of the two Brownian motions.
    const both = (correlation) => 0.25 + Math.asin((correlation * 0.5) / 0.8) / (2 * Math.PI);
    expectNear(estimates, 'value', both(0.6), 0.005);
    expectNear(estimates, 'drift[A0]', (0.5 * normalPdf(0) * 0.5) / 0.2, 0.01);
    expectNear(estimates, 'correlation[A1][A0]', slopeOf(both, 0.6), 0.005);
    expectNear(estimates, 'correlation', slopeOf(both, 0.6), 0.01);
  });

  it('are all counted when there are more than a scenario visits', () => {
    const strikes = range(20).map((i) => 90 + i);
    const positions = strikes.map((strike) => ({ ...digital('A0', 0.25), strike }));
    const book = bookOf(positions, { assets: assetsOf(1), horizon: 1, rate: 0 });
    // Only the highest five add to the excess.
    const estimates = estimate(book, { weighting: excessOver(15 + presentValueOf(book)), wrt: ['drift'] });
    const expected = sum(strikes.slice(15).map((strike) => normalPdf(Math.log(strike / 100) / 0.1) * 2.5));
    expectNear(estimates, 'drift[A0]', expected, 0.05);
  });

  it('jump together at a shared strike', () => {
    const positions = [digital('A0', 0.25), { ...digital('A0', 0.25), quantity: -2 }];
    const book = bookOf(positions, { assets: assetsOf(1), horizon: 1, rate: 0 });
    const estimates = estimate(book, { weighting: excessOver(2.5 + presentValueOf(book)), wrt: ['drift'] });
    expectNear(estimates, 'drift[A0]', (0.5 * normalPdf(0) * 0.5) / 0.2, 1e-6);
  });

  it('jump together on assets that move as one', () => {
    const book = bookOf([digital('A0', 0.25), digital('A1', 0.25)], {
      assets: assetsOf(2),
      horizon: 1,
      rate: 0,
      correlation: 1,
    });
    const estimates = estimate(book, { weighting: excessOver(1.5 + presentValueOf(book)), wrt: ['drift'] });
    for (const name of ['drift[A0]', 'drift[A1]']) expectNear(estimates, name, (0.25 * normalPdf(0) * 0.5) / 0.2, 1e-6);
  });
});

describe('a digital beside a stock', () => {
  // By quadrature over the price at the expiry, on each side of the strike, of a put on the price at the horizon.
  function excess({ spot = 100, volatility = 0.25, strike = 103 }) {
    const [expiry, horizon, drift, payment] = [0.04, 0.1, 0.08, 6];
    const [early, late] = [volatility * Math.sqrt(expiry), volatility * Math.sqrt(horizon - expiry)];
    const today = spot - payment * normalCdf(Math.log(spot / strike) / early - early / 2);
    const boundary = (Math.log(strike / spot) - drift * expiry) / early + early / 2;
    const side = (from, to, paid) =>
      (to - from) *
      mean(
        range(4000).map((i) => {
          const z = from + ((to - from) * (i + 0.5)) / 4000;
          const [forward, level] = [spot * Math.exp(drift * horizon + early * z - early ** 2 / 2), today + paid - 4];
          const d = Math.log(level / forward) / late + late / 2;
          return normalPdf(z) * (level * normalCdf(d) - forward * normalCdf(d - late));
        }),
      );
    return side(-8, boundary, 0) + side(boundary, 8, payment);
  }

  it('gives the gradient of the excess loss', () => {
    const positions = [
      { type: 'stock' },
      { type: 'digital', right: 'call', strike: 103, maturity: 0.04, quantity: -6 },
    ];
    const book = bookOf(positions, { rate: 0, asset: { dividendYield: 0 } });
    const estimates = estimate(book, { weighting: excessOver(4), wrt: ['spot', 'volatility', 'strike'] });
    expectNear(estimates, 'value', excess({}), 0.005);
    expectNear(
      estimates,
      'spot[S]',
      slopeOf((spot) => excess({ spot }), 100),
      0.001,
    );
    expectNear(
      estimates,
      'volatility[S]',
      slopeOf((volatility) => excess({ volatility }), 0.25),
      0.03,
    );
    expectNear(
      estimates,
      'strike[p1]',
      slopeOf((strike) => excess({ strike }), 103),
      0.001,
    );
  });
});

describe('barriers', () => {
  const touch = (barrier, maturity, more) => soldTouch(barrier, { maturity, asset: 'A0', ...more });
  const bookWith = (positions, more) => bookOf(positions, { assets: assetsOf(1), horizon: 1, rate: 0, ...more });
  const allPay = (book) => excessOver(book.positions.length - 1 + presentValueOf(book));

  /** The reflection principle, for a level above the spot. */
  function reaches(level, time, drift) {
    const [logDistance, totalVolatility, move] = [Math.log(level / 100), 0.2 * Math.sqrt(time), (drift - 0.02) * time];
    return (
      normalCdf((move - logDistance) / totalVolatility) +
      Math.exp((2 * move * logDistance) / totalVolatility ** 2) * normalCdf((-move - logDistance) / totalVolatility)
    );
  }

  it('are hit in the order of their levels, and together at one level', () => {
    const book = bookWith([touch(120, 1), touch(110, 1), touch(120, 1)]);
    const estimates = estimate(book, { weighting: allPay(book), wrt: ['drift'] });
    expectNear(estimates, 'value', reaches(120, 1, 0.02), 0.003);
    expectNear(
      estimates,
      'drift[A0]',
      slopeOf((drift) => reaches(120, 1, drift), 0.02),
      0.03,
    );
  });

  it('share their hits until the first one expires', () => {
    const book = bookWith([touch(110, 0.3), touch(110, 1)]);
    const estimates = estimate(book, { weighting: allPay(book), wrt: ['drift'] });
    expectNear(estimates, 'value', reaches(110, 0.3, 0.02), 0.003);
    expectNear(
      estimates,
      'drift[A0]',
      slopeOf((drift) => reaches(110, 0.3, drift), 0.02),
      0.03,
    );
  });

  // The chance that a Brownian motion stays within ±a is (4/π)·Σ (−1)ᵏ/(2k + 1)·exp(−(2k + 1)²π²/(8a²)).
  it('are hit on both sides as often as a Brownian motion does', () => {
    const book = bookWith([touch(115, 1), touch(1e4 / 115, 1)]);
    const a = Math.log(1.15) / 0.2;
    const stays =
      (4 / Math.PI) *
      sum(range(9).map((k) => ((-1) ** k / (2 * k + 1)) * Math.exp(-(((2 * k + 1) * Math.PI) ** 2) / (8 * a * a))));
    expectNear(estimate(book, { weighting: allPay(book) }), 'value', 2 * reaches(115, 1, 0.02) - 1 + stays, 0.004);
  });

  it('on two assets follow their correlation', () => {
    const bookAt = (correlation) =>
      bookWith([touch(115, 1), touch(115, 1, { asset: 'A1' })], { assets: assetsOf(2), correlation });
    const weighting = allPay(bookAt(0));
    const estimates = estimate(bookAt(0), { weighting, wrt: ['correlation'] });
    expectNear(estimates, 'value', reaches(115, 1, 0.02) ** 2, 0.004);
    // At ρ = 0 the slope is ∫ E[∂P(hit)/∂W(t)]² dt. The mean is over the gap to the barrier of a motion that has not hit it.
    const a = Math.log(1.15) / 0.2;
    const meanDelta = (t) =>
      8 *
      mean(
        range(400).map((i) => {
          const logDistance = (8 * (i + 0.5)) / 400;
          const alive =
            (normalPdf((a - logDistance) / Math.sqrt(t)) - normalPdf((a + logDistance) / Math.sqrt(t))) / Math.sqrt(t);
          return (alive * 2 * normalPdf(logDistance / Math.sqrt(1 - t))) / Math.sqrt(1 - t);
        }),
      );
    expectNear(estimates, 'correlation', mean(range(100).map((i) => meanDelta((i + 0.5) / 100) ** 2)), 0.01);
  });

  it.each([
    ['as one', 1, touch(115, 1, { asset: 'A1' }), 1],
    ['against each other', -1, touch(1e4 / 115, 1, { asset: 'A1' }), 1],
    ['as one, with different expiries', 1, touch(115, 0.6, { asset: 'A1' }), 0.6],
  ])('on two assets that move %s are hit together', (_name, correlation, second, time) => {
    const book = bookWith([touch(115, 1), second], { assets: assetsOf(2), correlation });
    const estimates = estimate(book, { weighting: allPay(book), wrt: ['drift'] });
    expectNear(estimates, 'value', reaches(115, time, 0.02), 0.002);
    // Moving one drift alone parts the barriers, so only the slope by both is defined. It is shared between them.
    const [first, other] = ['drift[A0]', 'drift[A1]'].map((name) => estimates.get(name));
    const expected = slopeOf((drift) => reaches(115, time, drift), 0.02);
    expect(first.estimate + correlation * other.estimate).toBeNear(expected, {
      within: 4.5 * (first.error + other.error),
    });
  });

  it('on two assets with a high correlation are both hit as often as a Brownian motion leaves a wedge', () => {
    const bookAt = (level) =>
      bookWith([touch(level, 1), touch(115, 1, { asset: 'A1' })], { assets: assetsOf(2), correlation: 0.99 });
    // The excess is a half if both pay. Today's value is in the loss, and moves with the barrier too.
    const weighting = excessOver(1.5 + presentValueOf(bookAt(115)));
    const estimates = estimate(bookAt(115), { weighting, wrt: ['correlation', 'barrier'], blocks: 16 });
    const a = Math.log(1.15) / 0.2;
    expectNear(estimates, 'value', bothAreHit(a, a, 0.99) / 2, 0.001);
    expectNear(
      estimates,
      'correlation',
      slopeOf((correlation) => bothAreHit(a, a, correlation) / 2, 0.99),
      0.025,
    );
    const byLevel = slopeOf((level) => bothAreHit(Math.log(level / 100) / 0.2, a, 0.99), 115);
    const byValue = slopeOf((level) => presentValueOf(bookAt(level)), 115);
    expectNear(estimates, 'barrier[p0]', byLevel / 2 + bothAreHit(a, a, 0.99) * byValue, 0.0003);
  });

  it('make a vanilla option when one knocks in where the other knocks out', () => {
    const terms = { type: 'barrier', right: 'call', strike: 98, maturity: 0.5, barrier: 95 };
    const book = bookOf([
      { ...terms, kind: 'down-and-in' },
      { ...terms, kind: 'down-and-out' },
      { ...CLOSED_FORMS.call, quantity: -1 },
    ]);
    expect(Math.max(...run(book).losses.map(Math.abs))).toBeLessThan(1e-7);
  });
});

it('keeps the dimension small when a large book has many early dates', () => {
  const assets = assetsOf(200);
  const positions = range(4000).map((i) => ({
    ...CLOSED_FORMS.call,
    asset: `A${i % 200}`,
    maturity: (i + 1) / 10_000,
  }));
  expect(build(bookOf(positions, { assets, correlation: 0.3 })).dimension).toBeLessThan(300);
});
