// A ladder holds the net amount of all the flows of one kind, on the same curves, at each date. With P the discount curve and
// F the forward curve, a flow of 1 that is paid at e is worth
//   1·P(e)               if it is fixed,
//   F(s)·(P(e)/F(e))     if it grows from s,
// where F is today's if the rate is fixed before the horizon. Each is a function of s times a function of e.
import { DAYS_IN_YEAR } from '../../../dates/date.js';
import { type CashFlow, type CashFlows, factorsOf } from '../../../instruments/cash-flows.js';
import type { Currency } from '../../../market/currencies.js';
import type { Curve } from '../../../market/curve.js';
import type { RiskFactor } from '../../../market/risk-factor.js';
import { DiscountProduct } from './discount-product.js';

export type FlowKind = 'fixed' | 'floating' | 'fixed today';

export function kindOf({ growth }: CashFlow): FlowKind {
  return !growth ? 'fixed' : growth.isFixedToday ? 'fixed today' : 'floating';
}

/** All the flows of a ladder that have the same dates. */
export interface Rung {
  ladder: Ladder;
  /** Its place among the rungs of all the ladders. */
  index: number;
  /** 0 for a fixed flow. */
  start: number;
  time: number;
  /** Today's value of a flow of 1, in its own currency. */
  unitValue: number;
  /** The net amounts. They differ where a bond has a spread of its own, which discounts less as time passes. */
  today: number;
  atHorizon: number;
}

export class Ladder {
  readonly rungs: Rung[] = [];
  readonly factors: RiskFactor[];
  readonly ofStart: DiscountProduct;
  readonly ofPayment: DiscountProduct;
  private readonly forwardCurve?: Curve;
  /** By the nearest whole day, which is a much quicker key than a time. */
  private readonly byDay = new Map<number, Rung[]>();

  constructor(
    private readonly kind: FlowKind,
    { curve, forwardCurve }: CashFlows,
    readonly currency: Currency,
  ) {
    const forward = kind === 'fixed' ? undefined : { curve: forwardCurve, isFixedToday: kind === 'fixed today' };
    this.forwardCurve = forward?.curve;
    this.factors = [...factorsOf(curve, forward?.curve ?? curve), ...currency.factors].sort(
      (a, b) => a.index - b.index,
    );
    this.ofStart = new DiscountProduct(forward ? [{ ...forward, power: 1 }] : []);
    this.ofPayment = new DiscountProduct([
      { curve, power: 1 },
      ...(forward ? [{ ...forward, power: -1 as const }] : []),
    ]);
  }

  /** Whether flows that are discounted on its curve belong to it. */
  takes(kind: FlowKind, forwardCurve: Curve): boolean {
    return kind === this.kind && (kind === 'fixed' || forwardCurve === this.forwardCurve);
  }

  /** The flow's rung. One that is new gets the index `nextIndex`. */
  rungOf({ time, growth }: CashFlow, nextIndex: number): Rung {
    const start = growth?.start ?? 0;
    const day = Math.round(time * DAYS_IN_YEAR);
    let onDay = this.byDay.get(day);
    if (!onDay) this.byDay.set(day, (onDay = []));
    for (const rung of onDay) if (rung.time === time && rung.start === start) return rung;
    const unitValue = this.ofStart.today(start) * this.ofPayment.today(time);
    const rung = { ladder: this, index: nextIndex, start, time, unitValue, today: 0, atHorizon: 0 };
    onDay.push(rung);
    this.rungs.push(rung);
    return rung;
  }
}
