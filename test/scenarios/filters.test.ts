import { describe, expect, it } from 'vitest';
import { inverseNormal } from '../../src/numerics/special.js';
import { mean, range } from '../../src/numerics/vectors.js';
import { uniformSequence } from '../../src/sampling/uniforms.js';
import { filterAll, filterSeries } from '../../src/scenarios/filters/filter.js';
import { compute, refusalOf } from '../support/compute.js';

const GARCH = { type: 'garch' };
const normalsOf = (count) => uniformSequence({ seed: 1, purpose: 0, batch: 0 }, count).map(inverseNormal);

function simulate({ mu, omega, alpha, beta }, count) {
  let variance = omega / (1 - alpha - beta);
  return normalsOf(count).map((z) => {
    const shock = Math.sqrt(variance) * z;
    variance = omega + alpha * shock ** 2 + beta * variance;
    return mu + shock;
  });
}

/** The definition, written out. */
function recursion(moves, { mu, omega, alpha, beta }) {
  const shocks = [...moves].map((move) => move - mu);
  const start = mean(shocks.map((shock) => shock ** 2));
  const variances = [omega + alpha * start + beta * start];
  for (const shock of shocks) variances.push(omega + alpha * shock ** 2 + beta * variances.at(-1));
  const logLikelihood =
    -0.5 * shocks.reduce((total, e, t) => total + Math.log(variances[t]) + e ** 2 / variances[t], 0);
  return { shocks, variances, logLikelihood };
}

describe('GARCH', () => {
  const truth = { mu: 5e-4, omega: 4e-6, alpha: 0.1, beta: 0.86 };
  const moves = simulate(truth, 5000);
  const fit = filterSeries(moves, GARCH);

  it('finds the parameters that made a series, within three of their standard errors', () => {
    expect(fit.alpha).toBeNear(truth.alpha, { within: 0.03 });
    expect(fit.beta).toBeNear(truth.beta, { within: 0.045 });
    expect(fit.mu).toBeNear(truth.mu, { within: 4e-4 });
    expect(fit.doubts).toEqual([]);
  });

  it('stops on the peak of the likelihood, to four digits', () => {
    const peak = recursion(moves, fit).logLikelihood;
    for (const name of Object.keys(truth)) {
      for (const factor of [1 - 1e-4, 1 + 1e-4]) {
        expect(recursion(moves, { ...fit, [name]: fit[name] * factor }).logLikelihood, name).toBeLessThan(peak);
      }
    }
  });

  it('rescales each move about the mean, in any unit', () => {
    const { shocks, variances } = recursion(moves, fit);
    expect(fit.nextVariance).toBeCloseTo(variances[5000], 15);
    for (const t of [0, 1, 4999]) {
      expect(fit.moves[t]).toBeCloseTo(fit.mu + shocks[t] * Math.sqrt(variances[5000] / variances[t]), 13);
    }
    const inMillions = filterSeries(
      moves.map((move) => 1e8 * move),
      GARCH,
    );
    expect([inMillions.alpha, inMillions.omega / 1e16 / fit.omega]).toEqual([
      expect.closeTo(fit.alpha, 6),
      expect.closeTo(1, 5),
    ]);
  });

  it('names each series that is constant, not stationary or broken by one move', () => {
    const normals = normalsOf(400);
    const series = [
      { id: 'sound', moves: moves.slice(0, 400) },
      { id: 'pegged', moves: new Float64Array(400) },
      { id: 'exploding', moves: normals.map((z, t) => z * 1.02 ** t) },
    ];
    const filtered = filterAll(series, GARCH, []);
    expect(filtered.warnings).toEqual([
      { code: 'constant-series', message: expect.stringContaining('of "pegged":') },
      { code: 'filter-not-stationary', message: expect.stringContaining('of "exploding":') },
    ]);
    expect(filtered.moves[1]).toEqual(series[1].moves);
    const unpegged = [{ id: 'franc', moves: normals.map((z, t) => (t === 300 ? 100 : z)) }];
    expect(filterAll(unpegged, { type: 'ewma', decay: 0.94 }, []).warnings).toEqual([
      { code: 'filter-extreme-move', message: expect.stringContaining('"franc"') },
    ]);
  });
});

describe('a filter of given scenarios', () => {
  const filter = { type: 'ewma', decay: 0.5 };
  const requestOf = (values, series, more) => ({
    model: { type: 'scenarios', values, positions: [{ id: 'a', quantity: 10, series }], filter, ...more },
    measures: [{ type: 'mean' }],
    sampling: { batches: 8 },
  });
  // For the moves 1, −3 and 2, h is 14/3, 17/6, 71/12 and then 119/24.
  const meanMove = mean([1 / Math.sqrt(14 / 3), -3 / Math.sqrt(17 / 6), 2 / Math.sqrt(71 / 12)]) * Math.sqrt(119 / 24);

  it.each([
    ['pnl', [1, -3, 2], -1],
    ['loss', [1, -3, 2], 1],
    ['prices', [100, 101, 101 * 0.97, 101 * 0.97 * 1.02], -0.01],
  ])('rescales %s by EWMA', (values, series, unit) => {
    const { measures, model } = compute(requestOf(values, series));
    expect(measures[0].estimate).toBeCloseTo(10 * unit * meanMove, 10);
    expect(model.filter).toEqual([
      { id: 'a', nextVariance: expect.closeTo((119 / 24) * unit ** 2, 12), mu: 0, omega: 0, alpha: 0.5, beta: 0.5 },
    ]);
  });

  it('warns of a decay that looks like the weight of the newest move', () => {
    const { warnings } = compute(requestOf('pnl', [1, -3, 2], { filter: { type: 'ewma', decay: 0.06 } }));
    expect(warnings).toContainEqual({ code: 'suspicious-unit', message: expect.stringContaining('give 0.94.') });
  });

  it.each([
    [requestOf('pnl', [1, 2, 3], { filter: 'ewma' }), '{"type": "ewma"}'],
    [requestOf('pnl', [1, 2, 3], { filter: GARCH }), 'at least 10'],
    [requestOf('pnl', [1, 2, 3], { derivatives: { k: [1, 1, 1] } }), '"derivatives"'],
    [requestOf('pnl', [1, ...range(99).map(() => 0), 1]), '"a" moves after standing still'],
  ])('refuses what it cannot do (%#)', (request, words) => {
    expect(refusalOf(request)).toMatchObject({ pointer: '/model/filter', detail: expect.stringContaining(words) });
  });
});
