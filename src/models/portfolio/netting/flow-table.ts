// The cash flows of a book's positions: netted on ladders, and kept by position so that each can be given its own loss.
import { type CashFlows, spreadDiscount } from '../../../instruments/cash-flows.js';
import type { Position } from '../../../instruments/position.js';
import type { Curve } from '../../../market/curve.js';
import type { DeclaredParameter } from '../../../market/parameters.js';
import { type FlowKind, kindOf, Ladder } from './ladder.js';

/** A position whose instrument has `cashFlows`. */
export interface Trade {
  position: Position;
  cashFlows: CashFlows;
}

/** A number for each flow of one unit of each trade, in one of its two parts: `amount`, or `perRate`. */
interface Column {
  /** As the market at the horizon sees it, with any spread's discount. */
  ofFlows: Float64Array;
  /** For each trade: what it loses, in the base currency, as its spread discounts less. That is the same in every scenario. */
  spreadLosses: Float64Array;
}

/** Flows that the table has room for at first, for each trade. It doubles when it is full. */
const USUAL_FLOWS = 32;

export class FlowTable {
  readonly ladders: Ladder[] = [];
  rungCount = 0;
  /** Today's value of all the trades, in the base currency. */
  presentValue = 0;
  private readonly laddersByCurve = new Map<Curve, Ladder[]>();
  /** The flows of trade i are those from firstFlows[i] up to firstFlows[i + 1]. */
  private readonly firstFlows: Uint32Array;
  /** The index of each flow's rung. */
  private rungs: Uint32Array;
  private readonly columns: Record<'amount' | 'perRate', Column>;

  constructor(
    readonly trades: readonly Trade[],
    private readonly elapsed: number,
  ) {
    const room = USUAL_FLOWS * trades.length;
    const column = (): Column => ({ ofFlows: new Float64Array(room), spreadLosses: new Float64Array(trades.length) });
    this.firstFlows = new Uint32Array(trades.length + 1);
    this.rungs = new Uint32Array(room);
    this.columns = { amount: column(), perRate: column() };
    trades.forEach((trade, place) => this.add(trade, place));
  }

  /**
   * What one part of one unit of a trade loses, from what a flow of 1 on each rung does. Both are sums over scenarios whose
   * weights add up to `totalWeight`.
   */
  lossOf(part: 'amount' | 'perRate', place: number, ofRungs: Float64Array, totalWeight: number): number {
    const { rungs } = this;
    const { ofFlows, spreadLosses } = this.columns[part];
    const end = this.firstFlows[place + 1];
    let loss = totalWeight * spreadLosses[place];
    for (let flow = this.firstFlows[place]; flow < end; flow++) loss += ofFlows[flow] * ofRungs[rungs[flow]];
    return loss;
  }

  private add(trade: Trade, place: number): void {
    const { position, cashFlows } = trade;
    const { amount: amounts, perRate: perRates } = this.columns;
    const rate = rateOf(trade)?.value ?? 0;
    const flows = cashFlows.list();
    let next = this.firstFlows[place];
    this.makeRoomFor(next + flows.length);
    for (const flow of flows) {
      const rung = this.ladderOf(kindOf(flow), trade).rungOf(flow, this.rungCount);
      if (rung.index === this.rungCount) this.rungCount++;
      const today = spreadDiscount(cashFlows.spread, flow.time, 0);
      const atHorizon = spreadDiscount(cashFlows.spread, flow.time, this.elapsed);
      const paid = position.quantity.value * (flow.amount + flow.perRate * rate);
      const unitValue = rung.unitValue * position.currency.rate;
      rung.today += paid * today;
      rung.atHorizon += paid * atHorizon;
      this.presentValue += paid * today * unitValue;

      this.rungs[next] = rung.index;
      amounts.ofFlows[next] = flow.amount * atHorizon;
      perRates.ofFlows[next++] = flow.perRate * atHorizon;
      amounts.spreadLosses[place] += flow.amount * (today - atHorizon) * unitValue;
      perRates.spreadLosses[place] += flow.perRate * (today - atHorizon) * unitValue;
    }
    this.firstFlows[place + 1] = next;
  }

  private ladderOf(kind: FlowKind, { cashFlows, position }: Trade): Ladder {
    let onCurve = this.laddersByCurve.get(cashFlows.curve);
    if (!onCurve) this.laddersByCurve.set(cashFlows.curve, (onCurve = []));
    for (const ladder of onCurve) if (ladder.takes(kind, cashFlows.forwardCurve)) return ladder;
    const ladder = new Ladder(kind, cashFlows, position.currency);
    onCurve.push(ladder);
    this.ladders.push(ladder);
    return ladder;
  }

  private makeRoomFor(flows: number): void {
    if (flows <= this.rungs.length) return;
    const copied = <Numbers extends Uint32Array | Float64Array>(from: Numbers, to: Numbers): Numbers => {
      to.set(from);
      return to;
    };
    this.rungs = copied(this.rungs, new Uint32Array(2 * flows));
    for (const column of Object.values(this.columns))
      column.ofFlows = copied(column.ofFlows, new Float64Array(2 * flows));
  }
}

/** The parameter that its flows' `perRate` is multiplied by, if there is one. */
export function rateOf({ position, cashFlows: { rateField } }: Trade): DeclaredParameter | undefined {
  return rateField === undefined ? undefined : position.parameters[rateField];
}
