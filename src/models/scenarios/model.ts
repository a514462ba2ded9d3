import { BLOCK } from '../../numerics/block.js';
import { addRowProducts } from '../../numerics/kernels.js';
import { lazy } from '../../numerics/lazy.js';
import type { Scratch } from '../../numerics/scratch.js';
import { addScaled } from '../../numerics/vectors.js';
import { indexIds } from '../../schemas/fields.js';
import { type Accumulator, type Model, type RequestedOutputs, SMOOTH_LOSS, type WeightFunction } from '../model.js';
import { refuse } from '../../problems/problem.js';
import type { ScenariosInput } from './schema.js';
import { tableOf } from './table.js';

export function buildScenarios(input: ScenariosInput): Model {
  const { positions, dependent } = input;
  const ids = positions.map(({ id }) => id);
  indexIds(ids, (index) => ['model', 'positions', index, 'id']);
  const { count, unitLosses, derivatives, probabilities, warnings } = tableOf(input);
  const names = Object.keys(input.derivatives ?? {});
  const derivativeByName = new Map(names.map((name, k) => [name, derivatives[k]]));
  if (derivativeByName.has('quantity')) {
    refuse(
      ['model', 'derivatives', 'quantity'],
      'The name "quantity" already stands for the quantities of the positions. Choose another.',
    );
  }
  const losses = lazy(() => {
    const total = new Float64Array(count);
    positions.forEach(({ quantity }, p) => addScaled(total, quantity, unitLosses[p]));
    return total;
  });

  /** Every column is a multiple of a weighted sum of one series. */
  function accumulator(
    scratch: Scratch,
    rows: readonly WeightFunction[],
    { parameters, contributions }: RequestedOutputs,
  ): Accumulator {
    const columns = [
      ...parameters.map(({ family, index }) => ({
        series: derivativeByName.get(family) ?? unitLosses[index],
        factor: 1,
      })),
      ...(contributions ? positions.map(({ quantity }, p) => ({ series: unitLosses[p], factor: quantity })) : []),
    ];
    const values = scratch.rows(columns.length);
    const sums = scratch.doubles(rows.length * columns.length);
    return {
      add({ indices, count: filled, weights }) {
        columns.forEach(({ series, factor }, column) => {
          for (let s = 0; s < filled; s++) values[column * BLOCK + s] = factor * series[indices[s]];
        });
        addRowProducts(sums, weights, values);
      },
      finish: () => sums.slice(),
    };
  }

  return {
    dimension: 0,
    scenarios: { kind: 'given', count, probabilities, dependent },
    loss: SMOOTH_LOSS,
    families: [{ name: 'quantity', ids }, ...names.map((name) => ({ name }))],
    parts: positions,
    cost: {
      nanosecondsPerScenario: 2 * (ids.length + names.length),
      bytes: 8 * BLOCK * (2 * ids.length + names.length),
    },
    describe: () => ({ warnings }),
    open: () => ({
      losses({ indices }, out) {
        const all = losses();
        for (let s = 0; s < BLOCK; s++) out[s] = all[indices[s]];
      },
      accumulator,
    }),
  };
}
