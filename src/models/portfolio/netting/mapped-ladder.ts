// A ladder whose starts and payments are each mapped onto a few times. A term is a flow from one such start to one such
// payment. A fixed ladder has a single start, and so a term for each payment time.
import type { Real } from '../../../autodiff/real.js';
import type { Market, MarketPath } from '../../../market/market.js';
import type { Reach } from './discount-product.js';
import type { Ladder, Rung } from './ladder.js';
import { MappedTimes } from './mapped-times.js';

/** The terms of one payment time. They have the starts from `first` up to `end`, and that of start i is term `offset` + i. */
interface Band {
  first: number;
  end: number;
  offset: number;
}

/** Takes the loss of a flow of 1 in one term, in each scenario of a block. */
export type TermHandler = (term: number, losses: Float64Array) => void;

export class MappedLadder {
  readonly termCount: number;
  private readonly starts: MappedTimes;
  private readonly payments: MappedTimes;
  private readonly bands: Band[];
  /** The net amount in each term. */
  private readonly today: Float64Array;
  private readonly atHorizon: Float64Array;

  constructor(
    readonly ladder: Ladder,
    reach: Reach,
    /** Where its own terms begin among those of the book. */
    private readonly firstTerm: number,
  ) {
    const { rungs } = ladder;
    const timesOf = (field: 'start' | 'time'): number[] => rungs.map((rung) => rung[field]);
    this.starts = new MappedTimes(timesOf('start'), ladder.ofStart, reach);
    this.payments = new MappedTimes(timesOf('time'), ladder.ofPayment, reach);
    this.bands = this.payments.times.map(() => ({ first: Infinity, end: 0, offset: 0 }));
    this.termCount = this.layOutBands();
    this.today = new Float64Array(this.termCount);
    this.atHorizon = new Float64Array(this.termCount);
    for (const rung of rungs) {
      this.forEachShare(rung, (term, share) => {
        this.today[term - firstTerm] += rung.today * share;
        this.atHorizon[term - firstTerm] += rung.atHorizon * share;
      });
    }
  }

  /** In the base currency. */
  loss({ today, atHorizon }: MarketPath, onTerm?: TermHandler): Real {
    const { ofStart, ofPayment, currency } = this.ladder;
    const startsIn = (market: Market): Real[] => this.starts.times.map((time) => ofStart.in(market, time));
    const [startsToday, startsAtHorizon] = [startsIn(today), startsIn(atHorizon)];
    const [rateToday, rateAtHorizon] = [today, atHorizon].map((market) => market.toBase(market.tape.lift(1), currency));

    return today.tape.sum(this.bands.length, (j) => {
      const band = this.bands[j];
      const paidToday = ofPayment.in(today, this.payments.times[j]).times(rateToday);
      const paidAtHorizon = ofPayment.in(atHorizon, this.payments.times[j]).times(rateAtHorizon);
      for (let i = band.first; onTerm && i < band.end; i++) {
        const valueAtHorizon = paidAtHorizon.frozen().times(startsAtHorizon[i].frozen());
        const valueToday = paidToday.frozen().times(startsToday[i].frozen());
        onTerm(this.firstTerm + band.offset + i, valueToday.minus(valueAtHorizon).values());
      }
      return paidToday
        .times(sumOverBand(band, this.today, startsToday))
        .minus(paidAtHorizon.times(sumOverBand(band, this.atHorizon, startsAtHorizon)));
    });
  }

  /** The terms that stand in for a flow of 1 on the rung, each with its amount. */
  forEachShare({ start, time }: Rung, visit: (term: number, share: number) => void): void {
    const ofStart = this.starts.sharesOf(start);
    const ofPayment = this.payments.sharesOf(time);
    for (let j = 0; j < ofPayment.amounts.length; j++) {
      const term = this.firstTerm + this.bands[ofPayment.first + j].offset + ofStart.first;
      for (let i = 0; i < ofStart.amounts.length; i++) visit(term + i, ofPayment.amounts[j] * ofStart.amounts[i]);
    }
  }

  /** Gives each band the starts that its flows need, and returns the number of terms. */
  private layOutBands(): number {
    for (const { start, time } of this.ladder.rungs) {
      const ofStart = this.starts.sharesOf(start);
      const ofPayment = this.payments.sharesOf(time);
      for (let j = 0; j < ofPayment.amounts.length; j++) {
        const band = this.bands[ofPayment.first + j];
        band.first = Math.min(band.first, ofStart.first);
        band.end = Math.max(band.end, ofStart.first + ofStart.amounts.length);
      }
    }
    let count = 0;
    for (const band of this.bands) {
      band.offset = count - band.first;
      count += band.end - band.first;
    }
    return count;
  }
}

function sumOverBand({ first, end, offset }: Band, amounts: Float64Array, starts: readonly Real[]): Real {
  let sum = starts[first].times(amounts[offset + first]);
  for (let i = first + 1; i < end; i++) sum = sum.plusScaled(starts[i], amounts[offset + i]);
  return sum;
}
