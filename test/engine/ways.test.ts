import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { inverseNormal, normalCdf, normalPdf } from '../../src/numerics/special.js';
import { range, sum } from '../../src/numerics/vectors.js';
import { expectEstimate, shortfall, THREE_NORMALS, valueAtRisk, warningCodes } from '../support/books.js';
import { compute } from '../support/compute.js';
import { estimateFor } from '../support/reference-cases.js';

const SAMPLES = 2 ** 14;
const TAIL = 0.01;
const PAYOFF = 1000;

const hardCase = (name) => JSON.parse(readFileSync(new URL(`../../bench/validate/hard/${name}.json`, import.meta.url)));
const run = (model, sampling = {}, measure = shortfall(1 - TAIL)) =>
  compute({ model, measures: [measure], sampling: { samples: SAMPLES, ...sampling } });

/** A normal loss x, and a digital that pays once `trigger` is over 0. It has no gradient, near or far. */
const withDigital = (trigger) => ({
  type: 'formula',
  inputs: Object.fromEntries(['x', 'a', 'b', 'c', 'd'].map((name) => [name, { distribution: 'normal' }])),
  loss: `x + ${PAYOFF} * min(max(1e9 * (${trigger}), 0), 1) + 0 * (a + b + c + d)`,
});

/** The tail is the digital's paying, and the largest x otherwise. */
function shortfallWithDigital(chance) {
  const quantile = -inverseNormal((TAIL - chance) / (1 - chance));
  return (chance * PAYOFF + (1 - chance) * normalPdf(quantile)) / TAIL;
}

test.each([
  ['one input', 'a - 4.2', normalCdf(-4.2)],
  ['a range of one input', 'min(a - 4, 4.6 - a)', normalCdf(-4) - normalCdf(-4.6)],
  ['a basket', '(a + b - c - d) / 2 - 4.2', normalCdf(-4.2)],
  ['two conditions at once', 'min(a - 2.7, -b - 2.7)', normalCdf(-2.7) ** 2],
  ['either of two inputs', 'max(a - 4.2, b - 4.5)', 1 - normalCdf(4.2) * normalCdf(4.5)],
])('a far digital on %s is found', (_, trigger, chance) => {
  const truth = shortfallWithDigital(chance);
  expectEstimate(run(withDigital(trigger)).measures[0], truth, 0.015 * truth);
});

test('a far loss is found for a mean, and for a threshold that nothing else can reach', () => {
  const [model, chance] = [withDigital('a - 4.2'), normalCdf(-4.2)];
  expectEstimate(run(model, {}, { type: 'mean' }).measures[0], PAYOFF * chance, 0.1 * PAYOFF * chance);
  expectEstimate(run(model, {}, { type: 'exceedance', threshold: PAYOFF / 2 }).measures[0], chance, 0.03 * chance);
});

test.each([
  ['20 assets with a full matrix', 20, range(20).map((i) => range(20).map((j) => 0.7 ** Math.abs(i - j)))],
  ['300 assets with one correlation', 300, 0.5],
])('a far digital on one of %s is found', (_, count, correlation) => {
  const [volatility, horizon] = [0.25, 0.04];
  const deviation = volatility * Math.sqrt(horizon);
  const strike = 100 * Math.exp(-4.5 * deviation - deviation ** 2 / 2);
  const sold = { id: 'sold', type: 'digital', asset: 'A13', right: 'put', strike, maturity: horizon, quantity: -1e6 };
  const assets = range(count).map((k) => ({ id: `A${k}`, spot: 100, volatility }));
  const result = run({ type: 'portfolio', horizon, rate: 0, correlation, assets, positions: [sold] });
  // With no rate or drift, the premium is the mean payoff.
  const truth = 1e6 * normalCdf(-4.5) * (1 / TAIL - 1);
  expectEstimate(result.measures[0], truth, 0.03 * truth);
});

test('far puts sold on a second asset get their sensitivity and their contribution', () => {
  const [{ request, expect: truths }] = hardCase('hidden-option');
  const result = compute({ ...request, sampling: { samples: SAMPLES } });
  for (const truth of truths.filter(({ measure }) => measure === 1))
    expectEstimate(estimateFor(result, truth), truth.value, 0.03 * Math.abs(truth.value));
});

test('a far option that is too small to move the measure still gets its sensitivity', () => {
  const model = { ...withDigital('a'), parameters: { sold: 1e-6 }, loss: 'x + sold * max(a - 4, 0) + 0 * (b + c + d)' };
  const { measures } = compute({
    model,
    measures: [shortfall(1 - TAIL)],
    sensitivities: { wrt: ['sold'] },
    sampling: { samples: SAMPLES },
  });
  const meanPayoff = normalPdf(4) - 4 * normalCdf(-4);
  expectEstimate(measures[0].sensitivities[0], meanPayoff, 0.15 * meanPayoff);
});

test('a far option that a correlated position hides, on both sides of the tail, gets its contribution', () => {
  const [volatility, horizon, correlation] = [0.25, 0.04, 0.1];
  const deviation = volatility * Math.sqrt(horizon);
  const strikeAt = (score) => 100 * Math.exp(score * deviation - deviation ** 2 / 2);
  const sold = (id, asset, right, score, quantity) => {
    return { id, type: 'european', asset, right, strike: strikeAt(score), maturity: horizon, quantity };
  };
  const model = {
    ...{ type: 'portfolio', horizon, rate: 0, correlation },
    assets: ['A', 'B'].map((id) => ({ id, spot: 100, volatility })),
    positions: [
      sold('put', 'A', 'put', 0, -1000),
      sold('call', 'A', 'call', 0, -1000),
      sold('far', 'B', 'put', -3.8, -0.01),
    ],
  };
  const request = { model, measures: [shortfall(0.95)], contributions: true, sampling: { samples: SAMPLES } };
  const contribution = compute(request).measures[0].contributions[2];

  // The straddle alone sets the tail, which lies beyond two scores of A.
  const payoff = (score) => Math.abs(strikeAt(score) - strikeAt(0));
  const scoreOf = (price) => Math.log(price / strikeAt(0)) / deviation;
  const chanceBeyond = (quantile, mean, spread) =>
    normalCdf((scoreOf(strikeAt(0) - quantile) - mean) / spread) +
    normalCdf((mean - scoreOf(strikeAt(0) + quantile)) / spread);
  const quantile = range(1000)
    .map((k) => payoff(1.5 + k / 1000))
    .find((own) => chanceBeyond(own, 0, 1) < 0.05);
  const terms = range(300).map((k) => {
    const score = -3.8 - (k + 0.5) / 100;
    const inTail = chanceBeyond(quantile, correlation * score, Math.sqrt(1 - correlation ** 2));
    return ((strikeAt(-3.8) - strikeAt(score)) * normalPdf(score) * (inTail / 0.05 - 1)) / 100;
  });
  const truth = 0.01 * sum(terms);
  // The contribution is the small difference of a mean payoff and the premium.
  const premium = 0.01 * strikeAt(-3.8) * deviation * (normalPdf(3.8) - 3.8 * normalCdf(-3.8));
  expectEstimate(contribution, truth, 0.25 * premium);
});

test('each of twenty heavy tails gets a component', () => {
  const { request, expect: truths } = hardCase('heavy-sum');
  const result = compute({ ...request, sampling: { samples: SAMPLES } });
  for (const truth of truths) expectEstimate(estimateFor(result, truth), truth.value, 0.015 * truth.value);
  const { shifts } = result.run.importanceSampling;
  for (const input of range(20)) expect(Math.max(...shifts.map(({ shift }) => shift[input]))).toBeGreaterThan(2.5);
});

test('the result lists the largest of many components, and counts the others', () => {
  const names = range(50).map((k) => `x${k}`);
  const inputs = Object.fromEntries(names.map((name) => [name, { distribution: 'lognormal', mu: 0, sigma: 2 }]));
  const { importanceSampling } = run({ type: 'formula', inputs, loss: names.join(' + ') }, { samples: 2048 }).run;
  const { shifts, otherShifts, unshiftedShare } = importanceSampling;
  expect(shifts).toHaveLength(32);
  expect(sum(shifts.map(({ share }) => share)) + otherShifts.share + unshiftedShare).toBe(1);
});

test('a linear book gets no component that it does not need, and a small pilot however many factors it has', () => {
  const factors = range(500).map((k) => ({ id: `f${k}`, delta: 1 + (k % 3), volatility: 1 }));
  const { importanceSampling } = run({ type: 'delta-gamma', factors, correlation: 0.3 }).run;
  expect(importanceSampling.shifts).toHaveLength(2);
  expect(importanceSampling.pilotSamples).toBeLessThan(SAMPLES);
});

test('plain sampling says so when it has not drawn a far loss, and only then', () => {
  expect(warningCodes(run(withDigital('a - 5'), { method: 'mc' }))).toEqual(['unseen-tail']);
  expect(warningCodes(run(withDigital('a - 5'), { method: 'mc' }, valueAtRisk(0.95)))).toEqual([]);
  expect(warningCodes(run(THREE_NORMALS, { method: 'mc' }, shortfall(0.95)))).toEqual([]);
});

test('a run to a tolerance does not stop before it has seen a far loss', () => {
  const [model, truth] = [withDigital('a - 4.6'), shortfallWithDigital(normalCdf(-4.6))];
  const tolerance = { relative: 0.03 };
  const tuned = run(model, { tolerance, samples: 2 ** 17 });
  expect(tuned.run.tolerance.met).toBe(true);
  expectEstimate(tuned.measures[0], truth, 0.03 * truth);
  expect(run(model, { tolerance, samples: 2 ** 17, method: 'mc' }).run.tolerance.met).toBe(false);
});

// With q the quantile, the loss is in the tail past the strike only while x > q + size·(a − strike).
test.each([
  ['far', 'a', 4],
  ['near', 'a', 1],
  ['in the money', 'a', -1],
  ['on a basket', '(a + b - c - d) / 2', 2.5],
])("CVaR's sensitivity to a large bought option, %s, comes from the thin strip past its strike", (_, price, strike) => {
  const size = 1000;
  const loss = `x - ${size} * max(${price} - strike, 0) + 0 * (a + b + c + d)`;
  const { measures } = compute({
    model: { ...withDigital('a'), parameters: { strike }, loss },
    measures: [shortfall(1 - TAIL)],
    sensitivities: { wrt: ['strike'] },
    sampling: { samples: SAMPLES },
  });
  // Both leave out terms of the order of 1/size.
  const quantile = -inverseNormal(TAIL / normalCdf(strike));
  const truth = (normalPdf(strike) * (normalPdf(quantile) - quantile * normalCdf(-quantile))) / TAIL;
  expectEstimate(measures[0].sensitivities[0], truth, 0.15 * truth);
});

test('the strip past the strike of a bought option is found where the tail is itself a thin band under a hump', () => {
  const [size, chance] = [1000, normalCdf(1)];
  const loss = `-abs(x - 0.5) - ${size} * max(a - strike, 0) + 0 * (b + c + d)`;
  const { measures } = compute({
    model: { ...withDigital('a'), parameters: { strike: 1 }, loss },
    measures: [shortfall(1 - TAIL)],
    sensitivities: { wrt: ['strike'] },
    sampling: { samples: SAMPLES },
  });
  // The band's mean excess is half of its half-width, and the density is as good as straight across it.
  const halfWidth = TAIL / chance / (2 * normalPdf(0.5));
  const truth = ((normalPdf(1) / chance) * halfWidth) / 2;
  expectEstimate(measures[0].sensitivities[0], truth, 0.1 * truth);
});

test('more heavy tails than the mixture has room for give a warning', () => {
  function messagesOf(count) {
    const assets = range(count).map((k) => ({ id: `A${k}`, spot: 100, volatility: 0.25 }));
    // The strike is 4.5 standard deviations out.
    const sold = { type: 'digital', right: 'put', strike: 80, maturity: 0.04, quantity: -1 };
    const positions = assets.map(({ id }) => ({ ...sold, id, asset: id }));
    const model = { type: 'portfolio', horizon: 0.04, rate: 0, correlation: 0, assets, positions };
    return run(model, { samples: 2048 }).warnings.map(({ message }) => message);
  }
  const tooMany = expect.stringContaining('Too many separate factors');
  expect(messagesOf(1500)).toContainEqual(tooMany);
  expect(messagesOf(100)).not.toContainEqual(tooMany);
});
