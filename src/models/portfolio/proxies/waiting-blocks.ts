// Blocks of the second pass that are put aside, so that one proxy at a time can go through them all.
import type { RiskFactor } from '../../../market/risk-factor.js';
import { BLOCK, rowsOf } from '../../../numerics/block.js';
import type { SparseWeights } from '../../../numerics/piecewise.js';
import type { Scratch } from '../../../numerics/scratch.js';
import type { DrawnBlock } from '../../../scenarios/drawn-block.js';
import type { RowOf } from './variables.js';

/** Of 1 KiB each. They are held twice over while they are worked on. */
export const MOST_WAITING_ROWS = 2 ** 15;

export interface WaitingBlock extends SparseWeights {
  rowOf: RowOf;
}

export class WaitingBlocks {
  /** For each block: a row of normals for each factor, and then the weights. */
  private blocks: Float64Array[] = [];
  private readonly places: Map<RiskFactor, number>;

  constructor(
    private readonly factors: readonly RiskFactor[],
    private readonly weightRows: number,
  ) {
    this.places = new Map(factors.map((factor, place) => [factor, place]));
  }

  get isFull(): boolean {
    return this.blocks.length * (this.factors.length + this.weightRows) >= MOST_WAITING_ROWS;
  }

  add(drawn: DrawnBlock, weights: Float64Array): void {
    const { factors, weightRows } = this;
    // For the sake of jumps, the second pass also visits blocks that have no weight.
    if (weights.every((weight) => weight === 0)) return;
    const block = new Float64Array((factors.length + weightRows) * BLOCK);
    factors.forEach((factor, place) => block.set(drawn.normalOf(factor), place * BLOCK));
    block.set(weights, factors.length * BLOCK);
    this.blocks.push(block);
  }

  /** Moves them into the kernels' memory. */
  takeAll(scratch: Scratch): WaitingBlock[] {
    const taken = this.blocks.map((own): WaitingBlock => {
      const block = scratch.copy(own);
      const weights = rowsOf(block, this.factors.length, this.weightRows);
      const places = scratch.words(weights.length);
      let count = 0;
      for (let place = 0; place < weights.length; place++) if (weights[place] !== 0) places[count++] = place;
      return { weights, places, count, rowOf: (factor) => rowsOf(block, this.places.get(factor)!) };
    });
    this.blocks = [];
    return taken;
  }
}
