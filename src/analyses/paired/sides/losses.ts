// Gathers the sides' losses, block by block.
import { settleLosses } from '../../../engine/passes/scenario-runner.js';
import { BLOCK } from '../../../numerics/block.js';
import { restating } from '../../../problems/problem.js';
import type { Block } from '../../../scenarios/block.js';
import type { PairedSetup } from '../setup.js';

/** Copies each of a block's rows into its own array. */
export function copyRows(
  rows: readonly Float64Array[],
  { count }: Pick<Block, 'count'>,
  into: readonly Float64Array[],
  start: number,
): void {
  rows.forEach((row, k) => into[k].set(count < BLOCK ? row.subarray(0, count) : row, start));
}

/** Refuses a side's losses unless they are finite, and sets those within its resolution to 0. */
export function settle({ jobs, sides }: PairedSetup, place: number, losses: Float64Array): void {
  restating(() => settleLosses(losses, jobs[place]), sides[place].relocate);
}
