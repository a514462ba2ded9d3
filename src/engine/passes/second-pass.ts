// The second pass draws the scenarios that have a weight again, and lets the model add up their derivatives.
import type { EstimatorRow } from '../../estimators/gradients/weighted-sums.js';
import type { Block } from '../../scenarios/block.js';
import type { WeightedBlock } from '../../models/model.js';
import { BlockWeights } from '../../models/weighting.js';
import { BLOCK, rowsOf } from '../../numerics/block.js';
import { addRowProducts } from '../../numerics/kernels.js';
import { withScratch } from '../../numerics/scratch.js';
import { addScaled } from '../../numerics/vectors.js';
import type { Stream } from '../../sampling/stream.js';
import type { MassRule } from './first-pass.js';
import { Pivot } from '../../estimators/gradients/glr.js';
import type { Layer } from './plan.js';
import type { ScenarioRunner } from './scenario-runner.js';
import { type Assignment, selectedIndices } from './selection.js';

export interface BatchToWeigh extends Assignment {
  stream: Stream;
  layer: Layer;
  /** For given scenarios, the probability of each. */
  masses: MassRule | Float64Array;
  pivot?: Float64Array;
  /** Those of the selected scenarios, where sending them is cheaper than working them out again. */
  losses?: Float64Array;
}

function writeMasses(out: Float64Array, masses: BatchToWeigh['masses'], block: Block, ratios: Float64Array): void {
  if (masses instanceof Float64Array) for (let s = 0; s < block.count; s++) out[s] = masses[block.indices[s]];
  else for (let s = 0; s < block.count; s++) out[s] = ratios[s] * (masses.linear + masses.quadratic * ratios[s]);
  out.fill(0, block.count);
}

/** For each row: its sum for every column, and then the sum of its weights. */
export function sumRows(runner: ScenarioRunner, batch: BatchToWeigh): Float64Array {
  const { model, columns, columnCount } = runner.job;
  const { rows, layer } = batch;
  return withScratch((scratch) => {
    const simulators = runner.simulatorsOf(layer);
    const accumulators = simulators.map((simulator) => simulator.accumulator(scratch, rows, columns));
    const pivot = batch.pivot && new Pivot(scratch, simulators[0], batch.pivot, model.dimension);
    const [losses, masses, weights] = [scratch.rows(1), scratch.rows(1), scratch.rows(rows.length)];
    const weightRows = rows.map((_, r) => rowsOf(weights, r));
    const picks = batch.picks.map((indices) => indices && new Set(indices));
    const blockWeights = new BlockWeights(scratch);
    const [totals, ones] = [scratch.doubles(rows.length), scratch.rows(1).fill(1)];
    const tally = (): void => addRowProducts(totals, weights, ones);

    function writeWeights(row: EstimatorRow, r: number, block: Block): void {
      const picked = picks[r];
      if (row.glrOrigin !== undefined) weightRows[r].fill(0);
      else if (!picked) blockWeights.write(weightRows[r], row.pathwise, masses);
      else
        for (let s = 0; s < BLOCK; s++)
          weightRows[r][s] = s < block.count && picked.has(block.indices[s]) ? 1 / picked.size : 0;
    }

    runner.forEachBlock(batch.stream, selectedIndices(batch.selection), (block, start) => {
      if (batch.losses) losses.set(batch.losses.subarray(start, start + block.count));
      else runner.writeLosses(layer, block, losses);
      blockWeights.setLosses(losses.fill(losses[block.count - 1], block.count));
      writeMasses(masses, batch.masses, block, runner.ratios);
      rows.forEach((row, r) => writeWeights(row, r, block));
      const weighted: WeightedBlock = { ...block, losses, masses, weights };
      if (pivot) return pivot.add(accumulators[0], weighted, rows, tally);
      tally();
      for (const accumulator of accumulators) accumulator.add(weighted);
    });

    const width = columnCount + 1;
    const sums = new Float64Array(rows.length * width);
    for (const own of accumulators.map((accumulator) => accumulator.finish())) {
      rows.forEach((_, r) =>
        addScaled(
          sums.subarray(r * width),
          1 / accumulators.length,
          own.subarray(r * columnCount, (r + 1) * columnCount),
        ),
      );
    }
    totals.forEach((total, r) => (sums[r * width + columnCount] = total));
    return sums;
  });
}
