// A ladder whose starts and payments are each mapped onto a few times. A term is a flow from one such start to one such
// payment. A fixed ladder has a single start, and so a term for each payment time.
import type { Real } from '../../../autodiff/real.js';
import type { Market, MarketPath } from '../../../market/market.js';
import type { Reach } from './discount-product.js';
import type { Ladder } from './ladder.js';
import { MappedTimes, type Shares } from './mapped-times.js';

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
  /** For each of the ladder's rungs. */
  private readonly shares: { start: Shares; payment: Shares }[];
  private readonly bands: Band[];
  /** The net amount in each term. */
  private readonly today: Float64Array;
  private readonly atHorizon: Float64Array;

  constructor(
    readonly ladder: Ladder,
    reach: Reach,
  ) {
    const { rungs } = ladder;
    const timesOf = (field: 'start' | 'time'): number[] => rungs.map((rung) => rung[field]);
    this.starts = new MappedTimes(timesOf('start'), ladder.ofStart, reach);
    this.payments = new MappedTimes(timesOf('time'), ladder.ofPayment, reach);
    this.shares = rungs.map(({ start, time }) => ({
      start: this.starts.sharesOf(start),
      payment: this.payments.sharesOf(time),
    }));
    this.bands = this.payments.times.map(() => ({ first: Infinity, end: 0, offset: 0 }));
    this.termCount = this.layOutBands();
    this.today = this.netted('today');
    this.atHorizon = this.netted('atHorizon');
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
        onTerm(band.offset + i, paidToday.frozen().times(startsToday[i].frozen()).minus(valueAtHorizon).values());
      }
      return paidToday
        .times(sumOverBand(band, this.today, startsToday))
        .minus(paidAtHorizon.times(sumOverBand(band, this.atHorizon, startsAtHorizon)));
    });
  }

  /** From the loss of a flow of 1 in each term to that of a flow of 1 on each rung, which is written at the rung's index. */
  interpolate(ofTerms: Float64Array, ofRungs: Float64Array): void {
    this.shares.forEach(({ start, payment }, place) => {
      let loss = 0;
      for (let j = 0; j < payment.amounts.length; j++) {
        const firstTerm = this.bands[payment.first + j].offset + start.first;
        let ofPayment = 0;
        for (let i = 0; i < start.amounts.length; i++) ofPayment += start.amounts[i] * ofTerms[firstTerm + i];
        loss += payment.amounts[j] * ofPayment;
      }
      ofRungs[this.ladder.rungs[place].index] = loss;
    });
  }

  /** Gives each band the starts that its flows need, and returns the number of terms. */
  private layOutBands(): number {
    for (const { start, payment } of this.shares) {
      for (let j = 0; j < payment.amounts.length; j++) {
        const band = this.bands[payment.first + j];
        band.first = Math.min(band.first, start.first);
        band.end = Math.max(band.end, start.first + start.amounts.length);
      }
    }
    let count = 0;
    for (const band of this.bands) {
      band.offset = count - band.first;
      count += band.end - band.first;
    }
    return count;
  }

  private netted(when: 'today' | 'atHorizon'): Float64Array {
    const amounts = new Float64Array(this.termCount);
    this.shares.forEach(({ start, payment }, place) => {
      for (let j = 0; j < payment.amounts.length; j++) {
        const firstTerm = this.bands[payment.first + j].offset + start.first;
        const amount = this.ladder.rungs[place][when] * payment.amounts[j];
        for (let i = 0; i < start.amounts.length; i++) amounts[firstTerm + i] += amount * start.amounts[i];
      }
    });
    return amounts;
  }
}

function sumOverBand({ first, end, offset }: Band, amounts: Float64Array, starts: readonly Real[]): Real {
  let sum = starts[first].times(amounts[offset + first]);
  for (let i = first + 1; i < end; i++) sum = sum.plusScaled(starts[i], amounts[offset + i]);
  return sum;
}
