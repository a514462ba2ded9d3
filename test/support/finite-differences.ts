// The one checker of analytic derivatives: it moves each parameter in the request, and differences a weighted sum of the
// losses on the same draws.
import { expect } from 'vitest';
import { parseWith } from '../../src/schemas/parse.js';
import { ParameterSpace } from '../../src/schemas/parameters.js';
import { buildModel, modelSchema } from '../../src/models/registry.js';
import { weightingOf } from '../../src/models/weighting.js';
import { BLOCK } from '../../src/numerics/block.js';
import { withScratch } from '../../src/numerics/scratch.js';
import { dot } from '../../src/numerics/vectors.js';
import { NormalSampler, PLAIN } from '../../src/sampling/proposal.js';

/** Not a whole block, so that the padding is tried too. */
const SCENARIOS = 100;
const STREAM = { seed: 7, purpose: 0, batch: 0 };
const SHOCK_FIELDS = { shockVolatility: 'volatility', shockCorrelation: 'correlation' };
const CURVE_FIELDS = { rate: 'rates', rateVolatility: 'volatility' };

function placeOfNode(curves, field, name) {
  const curve = curves.find(({ id }) => name.startsWith(`${id}/`));
  if (!Array.isArray(curve[field])) curve[field] = curve.tenors.map(() => curve[field] ?? 0);
  return [curve[field], curve.tenors.findIndex((tenor) => name === `${curve.id}/${tenor}`)];
}

/** The holder and key of a parameter's number in the request, and of its mirror image if it has one. */
function placesOf(input, { family, index, other }, ids) {
  if (input.type === 'formula') return [[input.parameters, family]];
  if (other >= 0) {
    input[family] ??= ids.map(() => ids.map(() => 0));
    const entries = [
      [input[family][index], other],
      [input[family][other], index],
    ];
    return index === other ? entries.slice(1) : entries;
  }
  if (index < 0) return [[input, family]];
  if (family in CURVE_FIELDS) return [placeOfNode(input.curves, CURVE_FIELDS[family], ids[index])];
  const lists = [input.assets, input.positions, input.factors, input.obligors];
  const named = lists.flatMap((list) => list?.filter(({ id }) => id === ids[index]) ?? []);
  if (family in SHOCK_FIELDS) return [[named[0].volatilityShock, SHOCK_FIELDS[family]]];
  return [[named.find((item) => item[family] !== undefined), family]];
}

function withBlock(model, inner, work) {
  return withScratch((scratch) => {
    const sampler = new NormalSampler(scratch, 'mc', model.dimension, PLAIN);
    const count = Math.min(SCENARIOS, model.scenarios.count ?? SCENARIOS);
    const indices = scratch.words(BLOCK);
    for (let s = 0; s < BLOCK; s++) indices[s] = Math.min(s, count - 1);
    const block = { stream: STREAM, indices, count, normals: sampler.normals };
    sampler.draw(block);
    const simulator = model.open(
      scratch,
      model.scenarios.kind === 'nested' ? { draws: 8, replica: 0, sampler: 'sobol', ...inner } : undefined,
    );
    const [losses, masses, weights] = [scratch.rows(1), scratch.rows(1), scratch.rows(2)];
    simulator.losses(block, losses);
    masses.fill(1 / count, 0, count);
    for (let s = 0; s < count; s++)
      [weights[s], weights[BLOCK + s]] = [(1 + Math.sin(s)) / count, s % 3 ? 0 : Math.cos(s) / count];
    return work(scratch, simulator, { ...block, losses, masses, weights });
  });
}

const weightedLosses = (_scratch, _simulator, { losses, weights }) =>
  [0, 1].map((r) => dot(losses, weights.subarray(r * BLOCK)));

/**
 * Checks the pathwise derivative by each parameter in `wrt`, and that the parts' losses add up. Correlations are left to
 * their own test: their derivative moves the draws differently from any one factorisation, and agrees only in the mean.
 */
export function expectDerivativesToMatch(modelInput, { wrt = 'all', inner, tolerance = 1e-6, step = 1e-5 } = {}) {
  const input = parseWith(modelSchema, modelInput);
  const model = buildModel(input);
  const isCorrelation = ({ family }) => family === 'correlation' && input.type !== 'formula';
  const parameters = new ParameterSpace(model.families)
    .select(wrt, [])
    .filter((parameter) => !isCorrelation(parameter));
  const none = weightingOf([], [0]);
  const { sums, totals, scale } = withBlock(model, inner, (scratch, simulator, block) => {
    const rows = [0, 1].map(() => ({ pathwise: none, jumps: none }));
    const accumulator = simulator.accumulator(scratch, rows, { parameters, contributions: model.parts !== null });
    accumulator.add(block);
    return {
      sums: accumulator.finish(),
      totals: weightedLosses(scratch, simulator, block),
      scale: Math.max(...block.losses.map(Math.abs)),
    };
  });
  const width = sums.length / 2;
  expect(parameters.length).toBeGreaterThan(0);

  parameters.forEach((parameter, column) => {
    const ids = model.families.find(({ name, ids }) => ids && name === parameter.family)?.ids;
    const [[holder, key]] = placesOf(structuredClone(input), parameter, ids);
    const size = Math.abs(holder[key]) >= 1 ? Math.abs(holder[key]) : Math.max(Math.abs(holder[key]), 0.1);
    const [down, up] = [-1, 1].map((sign) => {
      const moved = structuredClone(input);
      for (const [place, name] of placesOf(moved, parameter, ids)) place[name] += sign * step * size;
      return withBlock(buildModel(moved), inner, weightedLosses);
    });
    for (const r of [0, 1]) {
      const difference = (up[r] - down[r]) / (2 * step * size);
      const allowed = tolerance * (Math.abs(difference) + scale / size);
      expect(
        Math.abs(sums[r * width + column] - difference),
        `${parameter.name}: ${sums[r * width + column]} against ${difference}`,
      ).toBeLessThanOrEqual(allowed);
    }
  });

  for (const r of model.parts ? [0, 1] : []) {
    const total = sums.subarray(r * width + parameters.length, (r + 1) * width).reduce((a, b) => a + b);
    expect(Math.abs(total - totals[r]), 'the parts add up').toBeLessThanOrEqual(tolerance * scale);
  }
}
