// The requested outputs that are one netted trade's own: its contribution, and the derivatives by its quantity and its rate.
// Each is linear in the losses of the terms, and so its weighted sum follows from theirs.
import type { DeclaredParameter } from '../../../market/parameters.js';
import { withScratch } from '../../../numerics/scratch.js';
import { VECTORS } from '../../../numerics/sparse.js';
import { rateOf } from './flow-table.js';
import type { NettedBook } from './netted-book.js';

/** Where each requested output stands in an accumulator's answer. */
export interface AnswerPlaces {
  ofParameter(parameter: DeclaredParameter): number | undefined;
  ofContribution(positionIndex: number): number | undefined;
}

/** The answer at `place` is `scale` times what one unit of the trade gives. */
interface TradeOutput {
  place: number;
  trade: number;
  scale: number;
}

export class TradeOutputs {
  /** The terms whose weighted sums it needs: all, or none. */
  readonly termCount: number;
  private readonly ofLosses: TradeOutput[] = [];
  private readonly byRates: TradeOutput[] = [];

  constructor(
    private readonly netted: NettedBook,
    places: AnswerPlaces,
  ) {
    netted.table.trades.forEach((each, trade) => {
      const { quantity, index } = each.position;
      const rate = rateOf(each);
      const want = (outputs: TradeOutput[], place: number | undefined, scale: number): void => {
        if (place !== undefined) outputs.push({ place, trade, scale });
      };
      want(this.ofLosses, places.ofContribution(index), quantity.value);
      want(this.ofLosses, places.ofParameter(quantity), 1);
      want(this.byRates, rate && places.ofParameter(rate), quantity.value);
    });
    this.termCount = this.ofLosses.length || this.byRates.length ? netted.termCount : 0;
  }

  /** The places in the answer that it fills. */
  places(): number[] {
    return [...this.ofLosses, ...this.byRates].map(({ place }) => place);
  }

  /** For each row of weights: from the terms' sums under it, to its part of the answer. */
  write(termSums: readonly Float64Array[], answers: readonly Float64Array[]): void {
    for (let first = 0; this.termCount && first < answers.length; first += VECTORS) {
      this.writeAtOnce(termSums.slice(first, first + VECTORS), answers.slice(first, first + VECTORS));
    }
  }

  private writeAtOnce(termSums: readonly Float64Array[], answers: readonly Float64Array[]): void {
    const { table, shares } = this.netted;
    withScratch((scratch) => {
      const ofTerms = scratch.doubles(VECTORS * this.termCount);
      termSums.forEach((sums, row) => sums.forEach((sum, term) => (ofTerms[VECTORS * term + row] = sum)));
      const ofRungs = shares().times(scratch, ofTerms);
      if (this.ofLosses.length) copyOut(this.ofLosses, table.unitFlows.times(scratch, ofRungs), answers);
      if (this.byRates.length) copyOut(this.byRates, table.flowsByRate().times(scratch, ofRungs), answers);
    });
  }
}

function copyOut(outputs: readonly TradeOutput[], ofUnits: Float64Array, answers: readonly Float64Array[]): void {
  for (const { place, trade, scale } of outputs) {
    for (let row = 0; row < answers.length; row++) answers[row][place] = scale * ofUnits[VECTORS * trade + row];
  }
}
