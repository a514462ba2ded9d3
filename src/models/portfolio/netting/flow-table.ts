// The cash flows of a book's trades: netted on ladders, and kept by trade so that each can be given its own loss.
import { type CashFlow, type CashFlows, spreadDiscount } from '../../../instruments/cash-flows.js';
import type { Position } from '../../../instruments/position.js';
import type { Curve } from '../../../market/curve.js';
import type { DeclaredParameter } from '../../../market/parameters.js';
import { lazy } from '../../../numerics/lazy.js';
import { SparseMatrix } from '../../../numerics/sparse.js';
import { kindOf, Ladder, type Rung } from './ladder.js';

/** A position whose instrument has `cashFlows`. */
export interface Trade {
  position: Position;
  cashFlows: CashFlows;
}

/** The parameter that its flows' `perRate` is multiplied by, if there is one. */
export function rateOf({ position, cashFlows: { rateField } }: Trade): DeclaredParameter | undefined {
  return rateField === undefined ? undefined : position.parameters[rateField];
}

/** Rungs and terms are numbered after this place, which stands for a loss of 1 in the base currency in every scenario. */
export const SURE_LOSS = 0;

export class FlowTable {
  readonly ladders: Ladder[] = [];
  /** Those of all the ladders, by their index. The first place is that of `SURE_LOSS`. */
  readonly rungs: (Rung | undefined)[] = [undefined];
  /** Today's value of all the trades, in the base currency. */
  presentValue = 0;
  /** Times the loss of a flow of 1 on each rung, it gives the loss of one unit of each trade. */
  readonly unitFlows: SparseMatrix;
  /** The same for the derivative of that loss by the trade's rate. */
  readonly flowsByRate = lazy(() => this.tabulate(({ perRate }) => perRate));
  private readonly laddersByCurve = new Map<Curve, Ladder[]>();

  constructor(
    readonly trades: readonly Trade[],
    private readonly elapsed: number,
  ) {
    this.unitFlows = this.tabulate(({ amount, perRate }, rate) => amount + perRate * rate, true);
  }

  /** With `isNetted`, the same pass adds the amounts to the rungs, and to the present value. */
  private tabulate(amountOf: (flow: CashFlow, rate: number) => number, isNetted = false): SparseMatrix {
    return new SparseMatrix(this.trades.length, (row, add) => {
      const trade = this.trades[row];
      const { position, cashFlows } = trade;
      const rate = rateOf(trade)?.value ?? 0;
      const quantity = isNetted ? position.quantity.value : 0;
      let value = 0;
      // A spread of the trade's own discounts less as time passes, by the same in every scenario.
      let spreadLoss = 0;
      for (const flow of cashFlows.list()) {
        const rung = this.rungOf(flow, trade);
        const amount = amountOf(flow, rate);
        const today = amount * spreadDiscount(cashFlows.spread, flow.time, 0);
        const atHorizon = amount * spreadDiscount(cashFlows.spread, flow.time, this.elapsed);
        rung.today += quantity * today;
        rung.atHorizon += quantity * atHorizon;
        value += today * rung.unitValue;
        spreadLoss += (today - atHorizon) * rung.unitValue;
        add(rung.index, atHorizon);
      }
      add(SURE_LOSS, spreadLoss * position.currency.rate);
      this.presentValue += quantity * value * position.currency.rate;
    });
  }

  private rungOf(flow: CashFlow, trade: Trade): Rung {
    const rung = this.ladderOf(flow, trade).rungOf(flow, this.rungs.length);
    if (rung.index === this.rungs.length) this.rungs.push(rung);
    return rung;
  }

  private ladderOf(flow: CashFlow, { cashFlows, position }: Trade): Ladder {
    const kind = kindOf(flow);
    let onCurve = this.laddersByCurve.get(cashFlows.curve);
    if (!onCurve) this.laddersByCurve.set(cashFlows.curve, (onCurve = []));
    for (const ladder of onCurve) if (ladder.takes(kind, cashFlows.forwardCurve)) return ladder;
    const ladder = new Ladder(kind, cashFlows, position.currency);
    onCurve.push(ladder);
    this.ladders.push(ladder);
    return ladder;
  }
}
