// Proxies in several variables, against the full revaluation that other tests hold to closed forms.
import { describe, expect, it } from 'vitest';
import { tighteningOf } from '../../../src/engine/setup/tightening.js';
import { addScaled, norm, range, sampleVariance } from '../../../src/numerics/vectors.js';
import { deskOf, lossesBothWays, planOf } from '../../support/desks.js';
import { expectDerivativesToMatch } from '../../support/finite-differences.js';
import { build, excessOver, run } from './support.js';

const ALL = ['volatility', 'curve', 'currency'];
const placesIn = (subBooks) => subBooks.flatMap(({ positions }) => positions.map(({ index }) => index));

/** As a share of the standard deviation of the loss, or of the loss itself where that is more. */
function errorsOf({ byProxy, inFull }) {
  const scale = Math.sqrt(sampleVariance(inFull));
  return inFull.map((loss, s) => Math.abs(byProxy[s] - loss) / Math.max(scale, Math.abs(loss)));
}

/** The sums of a book, and the same from its positions a few at a time, which are too few to get a proxy. */
function sumsBothWays(book, wrt, { normals, atOnce = 8 } = {}) {
  const { sums, parameters } = run(book, { wrt, normals });
  const inFull = new Float64Array(sums.length);
  for (let first = 0; first < book.positions.length; first += atOnce) {
    const part = { ...book, positions: book.positions.slice(first, first + atOnce) };
    expect(planOf(part).proxies).toEqual([]);
    const own = run(part, { wrt, normals }).sums;
    addScaled(inFull, 1, own.subarray(0, parameters.length));
    inFull.set(own.subarray(parameters.length), parameters.length + first);
  }
  return { sums, inFull, names: [...parameters.map(({ name }) => name), ...book.positions.map(({ id }) => id)] };
}

function expectSumsToAgree({ sums, inFull, names }, share) {
  names.forEach((name, i) => expect(sums[i], name).toBeNear(inFull[i], { within: share * (Math.abs(inFull[i]) + 10) }));
}

describe('a proxy in several variables', () => {
  it.each([[['volatility']], [['curve']], [['currency']], [ALL]])('is close to full revaluation under %j', (moving) => {
    const both = lossesBothWays(deskOf({ moving }), { blocks: 4 });
    expect(both.plan.revaluedInFull).toEqual([]);
    expect(norm(errorsOf(both)) / Math.sqrt(512)).toBeLessThan(2e-6);
    expect(Math.max(...errorsOf(both))).toBeLessThan(3e-5);
  });

  it('is closer for a run that has less sampling error', () => {
    const model = deskOf({ moving: ['volatility'] });
    const tightening = tighteningOf({ sampling: { method: 'auto', samples: 2 ** 24 } });
    const both = lossesBothWays(model, { blocks: 4, tightening });
    expect(both.plan.revaluedInFull).toEqual([]);
    expect(norm(errorsOf(both)) / Math.sqrt(512)).toBeLessThan(2e-6 / 16);
  });

  it('serves with no aging, and for options on an exchange rate under two moving curves', () => {
    const desk = deskOf({ moving: ALL });
    const book = {
      ...desk,
      aging: false,
      curves: [...desk.curves, { id: 'USD', tenors: [1], rates: [-0.002], volatility: 0.01 }],
      positions: desk.positions.map((option) => ({ ...option, asset: 'EURUSD', strike: option.strike / 92 })),
    };
    const both = lossesBothWays(book);
    expect(both.plan.revaluedInFull).toEqual([]);
    expect(Math.max(...errorsOf(both))).toBeLessThan(3e-5);
  });

  it('gives the derivatives and the contributions', () => {
    const wrt = ['spot', 'volatility', 'shockVolatility', 'shockCorrelation', 'rate', 'rateVolatility', 'correlation'];
    expectSumsToAgree(sumsBothWays(deskOf({ moving: ALL }), wrt), 3e-4);
  });

  it('has the derivatives of its own differences', () => {
    const wrt = ['spot', 'shockVolatility', 'strike[P3]'];
    expectDerivativesToMatch(deskOf({ moving: ['volatility'] }), { wrt });
  });

  it('leaves to full revaluation the scenarios in which any normal is far out', () => {
    const book = deskOf({ moving: ['volatility'] });
    const normals = new Float64Array(build(book).dimension * 128);
    normals.fill(7.5, normals.length - 64).fill(-9, 0, 32);
    expectSumsToAgree(sumsBothWays(book, ['spot', 'shockVolatility', 'correlation'], { normals }), 1e-5);
    const { losses, sums } = run(book, { wrt: ['spot'], normals });
    expect(losses.reduce((a, b) => a + b) / 128).toBeNear(
      sums.subarray(1).reduce((a, b) => a + b),
      { within: 1e-7 },
    );
  });

  it('gives the outputs that its net loss hides: those of a perfect hedge, and of a quantity of 0', () => {
    const desk = deskOf({ moving: ['volatility'], options: 12 });
    const hedges = desk.positions.map((option) => ({ ...option, id: `-${option.id}`, quantity: -option.quantity }));
    const idle = { ...desk.positions[0], id: 'idle', quantity: 0 };
    const book = { ...desk, positions: [...desk.positions, ...hedges, idle] };
    const { losses, sums } = run(book, { wrt: ['quantity[idle]'] });
    const alone = run({ ...desk, positions: [{ ...idle, quantity: 1 }] }, { wrt: ['spot'] }).sums[1];
    expect(Math.max(...losses.map(Math.abs))).toBeLessThan(1e-8);
    expect(sums[0]).toBeCloseTo(alone, 8);
    expect(sums[1]).toBeCloseTo(alone * desk.positions[0].quantity, 6);
  });

  it('has parts that add up to its loss, over more blocks than one', () => {
    const options = { wrt: ['spot'], weighting: excessOver(0), blocks: 3 };
    const { losses, sums } = run(deskOf({ moving: ALL, assets: 2, options: 12 }), options);
    const expected = losses.reduce((total, loss) => total + Math.max(loss, 0), 0) / losses.length;
    expect(sums.subarray(3).reduce((a, b) => a + b)).toBeCloseTo(expected, 7);
  });

  it('is given up where the volatility moves too far for a polynomial', () => {
    const desk = deskOf({ moving: ['volatility'] });
    desk.assets[0].volatilityShock.volatility = 8;
    expect(placesIn(planOf(desk).revaluedInFull).sort((a, b) => a - b)).toEqual(range(24));
  });
});

describe('a proxy of American options', () => {
  it.each([[[]], [['volatility']], [['curve']]])('is within the error of their prices under %j', (moving) => {
    const book = deskOf({ type: 'american', options: 6, moving });
    const { byProxy, inFull, plan } = lossesBothWays(book);
    const notional = norm(book.positions.map(({ quantity, strike }) => quantity * strike));
    expect(placesIn(plan.revaluedInFull).length).toBeLessThan(3);
    byProxy.forEach((loss, s) => expect(loss).toBeNear(inFull[s], { within: 2e-6 * notional }));
  });

  it('gives their derivatives and contributions', () => {
    const book = deskOf({ type: 'american', options: 4 });
    expectSumsToAgree(sumsBothWays(book, ['spot', 'volatility', 'rate', 'dividendYield'], { atOnce: 1 }), 3e-4);
  });

  it('drops only the option whose boundary moves through likely prices', () => {
    const desk = deskOf({ type: 'american', options: 3, moving: ['volatility'] });
    const nearBoundary = { ...desk.positions[0], id: 'near', right: 'put', strike: 125, maturity: 0.5 };
    const calls = desk.positions.map((option) => ({ ...option, right: 'call' }));
    expect(placesIn(planOf({ ...desk, positions: [...calls, nearBoundary] }).revaluedInFull)).toEqual([3]);
  });
});
