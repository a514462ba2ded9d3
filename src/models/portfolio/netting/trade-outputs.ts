// The requested outputs that are one netted trade's own: its contribution, and the derivatives by its quantity and its rate.
// With q the quantity and c the rate, its loss is q·(A + c·B), where A is the loss of its amounts and B that of its annuity.
import type { DeclaredParameter } from '../../../market/parameters.js';
import { rateOf } from './flow-table.js';
import { type NettedBook, WEIGHT_TERM } from './netted-book.js';

/** Where each requested output stands in an accumulator's answer. */
export interface AnswerPlaces {
  ofParameter(parameter: DeclaredParameter): number | undefined;
  ofContribution(positionIndex: number): number | undefined;
}

interface Wanted {
  trade: number;
  quantity: number;
  rate: number;
  contribution?: number;
  byQuantity?: number;
  byRate?: number;
}

export class TradeOutputs {
  /** The terms whose weighted sums it needs: all, or none. */
  readonly termCount: number;
  private readonly wanted: Wanted[] = [];
  private readonly ofRungs: Float64Array;

  constructor(
    private readonly netted: NettedBook,
    places: AnswerPlaces,
  ) {
    netted.table.trades.forEach((each, trade) => {
      const { quantity, index } = each.position;
      const rate = rateOf(each);
      const contribution = places.ofContribution(index);
      const byQuantity = places.ofParameter(quantity);
      const byRate = rate && places.ofParameter(rate);
      if ((contribution ?? byQuantity ?? byRate) === undefined) return;
      this.wanted.push({ trade, quantity: quantity.value, rate: rate?.value ?? 0, contribution, byQuantity, byRate });
    });
    this.termCount = this.wanted.length ? netted.termCount : 0;
    this.ofRungs = new Float64Array(this.wanted.length ? netted.table.rungCount : 0);
  }

  /** The places in the answer that it fills. */
  *places(): Generator<number> {
    for (const { contribution, byQuantity, byRate } of this.wanted) {
      for (const place of [contribution, byQuantity, byRate]) if (place !== undefined) yield place;
    }
  }

  /** From the terms' sums under one row of weights, to that row of the answer. */
  write(termSums: Float64Array, answer: Float64Array): void {
    if (termSums.every((sum) => sum === 0)) return;
    const { ofRungs } = this;
    const { table, ladders } = this.netted;
    const totalWeight = termSums[WEIGHT_TERM];
    for (const { mapped, firstTerm } of ladders) mapped.interpolate(termSums.subarray(firstTerm), ofRungs);
    for (const { trade, quantity, rate, contribution, byQuantity, byRate } of this.wanted) {
      const ofAnnuity = table.lossOf('perRate', trade, ofRungs, totalWeight);
      const ofUnit = table.lossOf('amount', trade, ofRungs, totalWeight) + rate * ofAnnuity;
      if (contribution !== undefined) answer[contribution] = quantity * ofUnit;
      if (byQuantity !== undefined) answer[byQuantity] = ofUnit;
      if (byRate !== undefined) answer[byRate] = quantity * ofAnnuity;
    }
  }
}
