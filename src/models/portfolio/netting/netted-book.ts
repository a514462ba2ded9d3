// Bonds, swaps and payments, at a cost for each scenario that does not grow with their number. Their flows are netted by date
// on ladders, and each ladder is mapped onto about a hundred times. A scenario values just those terms. Each trade's own loss
// is linear in the terms' losses, so it is worked out from their weighted sums, once, after the scenarios.
import type { Reach } from './discount-product.js';
import { FlowTable, type Trade } from './flow-table.js';
import { MappedLadder } from './mapped-ladder.js';

/** The terms of all the ladders are numbered in one sequence, after this one. It is 1 in every scenario. */
export const WEIGHT_TERM = 0;

export class NettedBook {
  readonly table: FlowTable;
  readonly ladders: { mapped: MappedLadder; firstTerm: number }[] = [];
  readonly termCount: number;

  constructor(trades: readonly Trade[], reach: Reach) {
    this.table = new FlowTable(trades, reach.elapsed);
    let firstTerm = WEIGHT_TERM + 1;
    for (const ladder of this.table.ladders) {
      const mapped = new MappedLadder(ladder, reach);
      this.ladders.push({ mapped, firstTerm });
      firstTerm += mapped.termCount;
    }
    this.termCount = firstTerm;
  }
}
