// Bonds, swaps and payments, at a cost for each scenario that does not grow with their number. Their flows are netted by date
// on ladders, and each ladder is mapped onto about a hundred times. A scenario values just those terms. Each trade's own loss
// is linear in the terms' losses, so it is worked out from their weighted sums, once, after the scenarios.
import { lazy } from '../../../numerics/lazy.js';
import { SparseMatrix } from '../../../numerics/sparse.js';
import type { Reach } from './discount-product.js';
import { FlowTable, SURE_LOSS, type Trade } from './flow-table.js';
import type { Ladder } from './ladder.js';
import { MappedLadder } from './mapped-ladder.js';

export class NettedBook {
  readonly table: FlowTable;
  /** The terms of all the ladders are numbered in one sequence, which like that of the rungs begins with `SURE_LOSS`. */
  readonly ladders = new Map<Ladder, MappedLadder>();
  readonly termCount: number;

  /** Times the loss of a flow of 1 in each term, it gives that of a flow of 1 on each rung. */
  readonly shares = lazy(() => {
    const { rungs } = this.table;
    return new SparseMatrix(rungs.length, (index, add) => {
      const rung = rungs[index];
      if (rung) this.ladders.get(rung.ladder)?.forEachShare(rung, add);
      else add(SURE_LOSS, 1);
    });
  });

  constructor(trades: readonly Trade[], reach: Reach) {
    this.table = new FlowTable(trades, reach.elapsed);
    let firstTerm = SURE_LOSS + 1;
    for (const ladder of this.table.ladders) {
      const mapped = new MappedLadder(ladder, reach, firstTerm);
      this.ladders.set(ladder, mapped);
      firstTerm += mapped.termCount;
    }
    this.termCount = firstTerm;
  }
}
