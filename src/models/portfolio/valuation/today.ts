// Today's values: in closed form where there is one, else simulated once for each stream.
import { lazy } from '../../../numerics/lazy.js';
import { mean, sum } from '../../../numerics/vectors.js';
import type { Stream } from '../../../sampling/stream.js';
import type { Real } from '../../../autodiff/real.js';
import { withTape } from '../../../autodiff/tape.js';
import { type Asset, type Book, type Position, positionsOf } from '../book.js';
import { AssetState, type Holding } from './asset-state.js';
import { meanToday } from './inner.js';
import { NO_SINKS, type Quantity, type Sinks } from './sinks.js';

/** Enough for the pilots and the batches of one round. */
const MOST_STREAMS_KEPT = 128;

interface Estimate {
  value: number;
  /** Left out until they are first needed. */
  slopes?: Map<Quantity, number>;
}

export class Today {
  private readonly estimates = new Map<string, Map<Position, Estimate>>();
  /** The value of one unit of each position that has a closed form. */
  private readonly units = lazy(() => this.valueClosedForms());

  constructor(private readonly book: Book) {}

  presentValue(stream: Stream): number {
    const units = this.units();
    let total = 0;
    for (const asset of this.book.assets) {
      for (const position of asset.positions) {
        const { instrument, index, quantity } = position;
        total +=
          quantity * (instrument.closedForm ? units[index] : this.estimate(asset, position, stream, false).value);
      }
    }
    return total;
  }

  /** The sum of the absolute values of positions that have a closed form. */
  sizeOf(positions: readonly Position[]): number {
    return sum(positions.map(({ index, quantity }) => Math.abs(quantity * this.units()[index])));
  }

  /** The value of one unit, on the state's tape. Only a position with no closed form needs the stream. */
  valueOf(state: AssetState, holding: Holding, stream?: Stream): Real {
    const { rate, spot, dividendYield } = state;
    const { position, strike, volatility } = holding;
    const isMoved = rate.isActive || spot.isActive || dividendYield.isActive || strike.isActive || volatility.isActive;
    const { closedForm } = position.instrument;
    if (closedForm)
      return isMoved ? closedForm(state.marketAt(0, holding)) : state.tape.lift(this.units()[position.index]);
    if (!stream) throw new TypeError('A position with no closed form was valued without a stream.');

    const { value, slopes } = this.estimate(state.asset, position, stream, isMoved);
    const slopeBy = (quantity: Quantity): number => slopes?.get(quantity) ?? 0;
    return state.tape
      .lift(value)
      .dependsOn(rate, slopeBy('rate'))
      .dependsOn(spot, slopeBy('spot'))
      .dependsOn(dividendYield, slopeBy('dividendYield'))
      .dependsOn(strike, slopeBy('strike'))
      .dependsOn(volatility, slopeBy(position.impliedVolatility === undefined ? 'volatility' : 'impliedVolatility'));
  }

  private valueClosedForms(): Float64Array {
    const units = new Float64Array(positionsOf(this.book).length);
    withTape((tape) => {
      for (const asset of this.book.assets) {
        const state = new AssetState(tape, this.book, asset, NO_SINKS);
        for (const position of asset.positions) {
          tape.evaluate(() => {
            const unit = position.instrument.closedForm?.(state.marketAt(0, state.hold(position))) ?? tape.lift(0);
            units[position.index] = unit.scalar;
            return unit;
          });
        }
      }
    });
    return units;
  }

  private estimate(asset: Asset, position: Position, stream: Stream, withSlopes: boolean): Estimate {
    const key = `${stream.seed} ${stream.purpose} ${stream.batch}`;
    if (!this.estimates.has(key) && this.estimates.size >= MOST_STREAMS_KEPT) this.estimates.clear();
    const known = this.estimates.get(key) ?? new Map<Position, Estimate>();
    let estimate = known.get(position);
    if (!estimate || (withSlopes && !estimate.slopes)) estimate = this.simulate(asset, position, stream, withSlopes);
    this.estimates.set(key, known.set(position, estimate));
    return estimate;
  }

  private simulate(asset: Asset, position: Position, stream: Stream, withSlopes: boolean): Estimate {
    const slopes = new Map<Quantity, number>();
    const sinks: Sinks = withSlopes ? { of: (quantity) => (row) => slopes.set(quantity, mean(row)) } : NO_SINKS;
    return withTape((tape) => {
      const values = tape.scratch.rows(1);
      tape.evaluate(() => {
        const state = new AssetState(tape, this.book, asset, sinks);
        const market = state.marketAt(0, state.hold(position));
        return position.instrument.simulate?.(market, meanToday(tape, stream, asset.index)) ?? tape.lift(0);
      }, values);
      return { value: mean(values), slopes: withSlopes ? slopes : undefined };
    });
  }
}
