import { BLOCK } from '../../numerics/block.js';
import { sum } from '../../numerics/vectors.js';
import { buildCorrelation } from '../../scenarios/correlation/correlation.js';
import { checkSymmetric, indexIds } from '../../schemas/fields.js';
import { type Model, type Part, SMOOTH_LOSS } from '../model.js';
import type { DeltaGammaInput } from './schema.js';
import { DeltaGammaSimulator } from './simulator.js';
import { studentScale } from './student-scale.js';

function constantPart(taken: ReadonlyMap<string, number>): Part {
  let id = 'constant';
  while (taken.has(id)) id = `(${id})`;
  return { id };
}

export function buildDeltaGamma(input: DeltaGammaInput): Model {
  const { factors, gamma, constant, degreesOfFreedom } = input;
  const ids = factors.map(({ id }) => id);
  const places = indexIds(ids, (index) => ['model', 'factors', index, 'id']);
  if (gamma) checkSymmetric(gamma, ids.length, ['model', 'gamma']);
  const correlation = buildCorrelation(input, ids);
  const scaleOf = degreesOfFreedom === undefined ? undefined : studentScale(degreesOfFreedom);
  const multiplications = correlation.multiplications + (gamma ? ids.length ** 2 : 0);

  return {
    dimension: correlation.dimension + (scaleOf ? 1 : 0),
    families: [
      ...['delta', 'mean', 'volatility'].map((name) => ({ name, ids })),
      { name: 'gamma', ids, pairs: 'any', onlyByName: !gamma },
      ...correlation.families,
    ],
    parts: [...factors, ...(constant ? [constantPart(places)] : [])],
    cost: {
      nanosecondsPerScenario: 0.1 * multiplications + 2 * ids.length + (scaleOf ? 20 : 0),
      bytes: 8 * (5 * BLOCK * ids.length + 4 * multiplications),
    },
    scenarios: { kind: 'independent' },
    loss: {
      ...SMOOTH_LOSS,
      resolution:
        1e-13 * sum(factors.map(({ delta, mean, volatility }) => Math.abs(delta) * (Math.abs(mean) + volatility))),
    },
    describe: (columns) => correlation.describe(columns),
    open: (scratch) => new DeltaGammaSimulator(scratch, input, correlation, scaleOf),
  };
}
