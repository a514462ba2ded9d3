// Runs a portfolio without the engine, so that a test sees the model's own losses and sums.
import { expect } from 'vitest';
import { parseWith } from '../../../src/schemas/parse.js';
import { ParameterSpace } from '../../../src/schemas/parameters.js';
import { buildPortfolio } from '../../../src/models/portfolio/model.js';
import { portfolioSchema } from '../../../src/models/portfolio/schema.js';
import { influenceAt, weightAt, weightingOf } from '../../../src/models/weighting.js';
import { BLOCK } from '../../../src/numerics/block.js';
import { withScratch } from '../../../src/numerics/scratch.js';
import { normalCdf } from '../../../src/numerics/special.js';
import { dot, mean, range, sampleVariance } from '../../../src/numerics/vectors.js';
import { NormalSampler, PLAIN } from '../../../src/sampling/proposal.js';

const streamOf = (batch) => ({ seed: 1, purpose: 0, batch });

/** A book on one asset, S. A position needs only what sets it apart. */
export function bookOf(positions, { asset, ...rest } = {}) {
  return {
    type: 'portfolio',
    horizon: 0.1,
    rate: 0.05,
    assets: [{ id: 'S', spot: 100, volatility: 0.25, drift: 0.08, dividendYield: 0.02, ...asset }],
    positions: positions.map((position, i) => ({ id: `p${i}`, asset: 'S', quantity: 1, ...position })),
    ...rest,
  };
}

/** The price of S at the horizon, with this driver, where `bookOf` is left its defaults. */
export const spotAt = (driver) => 100 * Math.exp((0.08 - 0.25 ** 2 / 2) * 0.1 + 0.25 * Math.sqrt(0.1) * driver);

export const build = (input) => buildPortfolio(parseWith(portfolioSchema, input));

export const described = (input) => build(input).describe({ parameters: [], contributions: false });

export function presentValueOf(input, batch = 0) {
  return withScratch((scratch) => build(input).open(scratch).presentValue(streamOf(batch)));
}

/** H(loss) = loss, and H(loss) = (loss − threshold)⁺, which is what CVaR averages. */
const MEAN = weightingOf([], [1]);
export const excessOver = (threshold) => weightingOf([threshold], [0, 1]);

function runBatch(model, { parameters, weighting, blocks, inner, normals }, batch) {
  return withScratch((scratch) => {
    const sampler = new NormalSampler(scratch, 'sobol', model.dimension, PLAIN);
    const simulator = model.open(scratch, inner);
    const rows = [{ pathwise: weighting, jumps: weighting }];
    const accumulator = simulator.accumulator(scratch, rows, { parameters, contributions: true });
    const [losses, masses, weights] = [scratch.rows(1), scratch.rows(1).fill(1 / (blocks * BLOCK)), scratch.rows(1)];
    const indices = scratch.words(BLOCK);
    const block = { stream: streamOf(batch), indices, count: BLOCK, normals: sampler.normals, losses, masses, weights };
    const all = [];
    for (let first = 0; first < blocks * BLOCK; first += BLOCK) {
      indices.set(range(BLOCK).map((s) => Math.min(first + s, (model.scenarios.count ?? Infinity) - 1)));
      sampler.draw(block);
      if (normals) block.normals.set(normals);
      simulator.losses(block, losses);
      weights.set(losses.map((loss, s) => masses[s] * weightAt(weighting, loss)));
      if (parameters.length) accumulator.add(block);
      all.push(...losses);
    }
    return { losses: all, sums: accumulator.finish() };
  });
}

/** One batch's losses, and its sums for `wrt` and then for the positions. `normals` replaces the leading normals. */
export function run(input, { wrt = [], weighting = MEAN, blocks = 1, inner, normals } = {}) {
  const model = build(input);
  const parameters = new ParameterSpace(model.families).select(wrt, []);
  return { parameters, ...runBatch(model, { parameters, weighting, blocks, inner, normals }, 0) };
}

/** The mean of H(loss) as `value`, and its derivative by each of `wrt`, with standard errors from 16 batches. */
export function estimate(input, { wrt = [], weighting = MEAN, blocks = 8, inner, normals } = {}) {
  const model = build(input);
  const parameters = new ParameterSpace(model.families).select(wrt, []);
  const batches = range(16).map((batch) => runBatch(model, { parameters, weighting, blocks, inner, normals }, batch));
  const summary = (values) => ({ estimate: mean(values), error: Math.sqrt(sampleVariance(values) / values.length) });
  return new Map([
    ['value', summary(batches.map(({ losses }) => mean(losses.map((loss) => influenceAt(weighting, loss)))))],
    ...parameters.map(({ name }, column) => [name, summary(batches.map(({ sums }) => sums[column]))]),
  ]);
}

/** Within 4.5 standard errors, each of which must be under `precision`, so that agreeing means something. */
export function expectNear(estimates, name, expected, precision) {
  const { estimate, error } = estimates.get(name);
  const message = `${name}: ${estimate} ± ${error} against ${expected}`;
  expect(error, message).toBeLessThan(precision);
  expect(Math.abs(estimate - expected), message).toBeLessThan(4.5 * error + 1e-3 * precision);
}

export function slopeOf(f, x) {
  const step = 1e-5 * Math.max(Math.abs(x), 0.1);
  return (f(x + step) - f(x - step)) / (2 * step);
}

export function blackScholes({ right, strike }, { spot, timeToExpiry, rate, dividendYield = 0, volatility }) {
  const sign = right === 'call' ? 1 : -1;
  const totalVolatility = volatility * Math.sqrt(timeToExpiry);
  const d1 = (Math.log(spot / strike) + (rate - dividendYield) * timeToExpiry) / totalVolatility + totalVolatility / 2;
  const asset = spot * Math.exp(-dividendYield * timeToExpiry) * normalCdf(sign * d1);
  return sign * (asset - strike * Math.exp(-rate * timeToExpiry) * normalCdf(sign * (d1 - totalVolatility)));
}

export const returnsOf = (prices) => prices.slice(1).map((price, i) => Math.log(price / prices[i]));

export function sampleCorrelation(x, y) {
  const covariance = (dot(x, y) - x.length * mean(x) * mean(y)) / (x.length - 1);
  return covariance / Math.sqrt(sampleVariance(x) * sampleVariance(y));
}

/** Short a payment of 1 at the hit, from a spot of 100: the option itself can never pay. */
export function soldTouch(level, more) {
  const terms =
    level > 100
      ? { kind: 'up-and-out', right: 'call', strike: 500 }
      : { kind: 'down-and-out', right: 'put', strike: 5 };
  return { type: 'barrier', ...terms, barrier: level, maturity: 1, rebate: 1, quantity: -1, ...more };
}

const option = { right: 'call', strike: 98, maturity: 0.5 };
const schedule = { fixings: [0.04, 0.1, 0.2, 0.35, 0.5], pastFixings: [97, 104] };
const barrier = (kind, level, more) => ({ type: 'barrier', ...option, kind, barrier: level, rebate: 3, ...more });

/** One of each instrument that has a closed form, alive at a horizon of 0.1. */
export const CLOSED_FORMS = {
  forward: { type: 'forward', strike: 98, maturity: 0.5 },
  call: { type: 'european', ...option },
  put: { type: 'european', ...option, right: 'put' },
  'digital call': { type: 'digital', ...option },
  'digital put': { type: 'digital', ...option, right: 'put' },
  'geometric Asian call': { type: 'asian', ...option, average: 'geometric', ...schedule },
  'geometric Asian put': { type: 'asian', ...option, right: 'put', average: 'geometric', fixings: [0.2, 0.3] },
  'up-and-out call': barrier('up-and-out', 115),
  'up-and-in put': barrier('up-and-in', 108, { right: 'put' }),
  'down-and-out put': barrier('down-and-out', 88, { right: 'put' }),
  'down-and-in call': barrier('down-and-in', 93, { strike: 90 }),
};

export const SIMULATED = {
  'arithmetic Asian call': { type: 'asian', ...option, average: 'arithmetic', ...schedule },
  'arithmetic Asian put': { type: 'asian', ...option, right: 'put', average: 'arithmetic', ...schedule },
  'lookback call': { type: 'lookback', right: 'call', maturity: 0.6, ...schedule },
  'lookback put': { type: 'lookback', right: 'put', maturity: 0.5, fixings: schedule.fixings },
};
