// Steps every asset from each date to the next. It suits many assets that share their dates.
import { rowsOf } from '../../../numerics/block.js';
import { scaleRows } from '../../../numerics/kernels.js';
import type { Correlation } from '../../../scenarios/correlation/correlation.js';
import { CorrelationGradient } from '../../../scenarios/correlation/gradient.js';
import type { Block } from '../../../scenarios/block.js';
import { type Bridge, NANOSECONDS_PER_MULTIPLICATION, NANOSECONDS_PER_NORMAL, type Point } from './bridge.js';
import { ascending } from './layout.js';

interface Step {
  time: number;
  /** The points at this time. */
  rows: number[];
}

export function steppedBridge(points: readonly Point[], horizon: number, correlation: Correlation): Bridge {
  const steps = new Map(
    ascending(points.map(({ time }) => time)).map((time): [number, Step] => [time, { time, rows: [] }]),
  );
  points.forEach(({ time }, row) => steps.get(time)?.rows.push(row));
  const { dimension, multiplications, size } = correlation;

  return {
    dimension: steps.size * dimension,
    nanoseconds: steps.size * (dimension * NANOSECONDS_PER_NORMAL + multiplications * NANOSECONDS_PER_MULTIPLICATION),
    bytes: 1024 * (dimension + 3 * size) + 16 * multiplications,
    open(scratch, supply) {
      const root = correlation.root(scratch);
      const [normals, innovations, state] = [scratch.rows(dimension), scratch.rows(size), scratch.rows(size)];
      const scales = scratch.doubles(size);

      /** Visits each step with every asset's bridge in `state`. */
      function walk(block: Block, visit: (step: Step) => void): void {
        let [before, first] = [0, 0];
        state.fill(0);
        for (const step of steps.values()) {
          const kept = (horizon - step.time) / (horizon - before);
          supply(normals, block, first);
          root(innovations, normals);
          scaleRows(state, scales.fill(kept), state);
          scaleRows(state, scales.fill(Math.sqrt((step.time - before) * kept)), innovations, 'add');
          visit(step);
          [before, first] = [step.time, first + dimension];
        }
      }

      return {
        fill: (bridges, block) =>
          walk(block, ({ rows }) => {
            for (const row of rows) rowsOf(bridges, row).set(rowsOf(state, points[row].asset));
          }),
        gradient(own, parameters, rowCount) {
          const gradient = new CorrelationGradient(own, correlation, parameters, rowCount);
          const byAsset = own.rows(size);
          return {
            add: (block, _bridges, slopes, weights) =>
              walk(block, ({ rows }) => {
                byAsset.fill(0);
                for (const row of rows) rowsOf(byAsset, points[row].asset).set(rowsOf(slopes, row));
                gradient.add(state, byAsset, weights);
              }),
            sumOf: (parameter, row) => gradient.sumOf(parameter, row),
          };
        },
      };
    },
  };
}
