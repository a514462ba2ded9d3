// Today's values: in closed form where there is one, else simulated once for each stream.
import { lazy } from '../../../numerics/lazy.js';
import { mean, sum } from '../../../numerics/vectors.js';
import type { Stream } from '../../../sampling/stream.js';
import type { Real } from '../autodiff/real.js';
import { withTape } from '../autodiff/tape.js';
import type { Asset, Book, Position } from '../book.js';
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
  private readonly closedFormValues = lazy(() => this.valueClosedForms());
  private readonly closedFormTotal = lazy(() => sum([...this.closedFormValues().values()]));

  constructor(private readonly book: Book) {}

  presentValue(stream: Stream): number {
    let total = this.closedFormTotal();
    for (const asset of this.book.assets) {
      for (const position of asset.positions) {
        if (!position.instrument.closedForm)
          total += position.quantity * this.estimate(asset, position, stream, false).value;
      }
    }
    return total;
  }

  /** The sum of the absolute values of positions that have a closed form. */
  sizeOf(positions: readonly Position[]): number {
    return sum(positions.map((position) => Math.abs(this.closedFormValues().get(position) ?? 0)));
  }

  /** The simulated value of one unit, on the state's tape. */
  simulatedValue(state: AssetState, { position, strike, volatility }: Holding, stream: Stream): Real {
    const inputs: [Quantity, Real][] = [
      ['rate', state.rate],
      ['spot', state.spot],
      ['dividendYield', state.dividendYield],
      ['strike', strike],
      [position.impliedVolatility === undefined ? 'volatility' : 'impliedVolatility', volatility],
    ];
    const { value, slopes } = this.estimate(
      state.asset,
      position,
      stream,
      inputs.some(([, input]) => input.isActive),
    );
    const result = state.tape.lift(value);
    for (const [quantity, input] of inputs) result.dependsOn(input, slopes?.get(quantity) ?? 0);
    return result;
  }

  private valueClosedForms(): Map<Position, number> {
    const values = new Map<Position, number>();
    withTape((tape) => {
      for (const asset of this.book.assets) {
        const state = new AssetState(tape, this.book, asset, NO_SINKS);
        for (const position of asset.positions) {
          const unit = position.instrument.closedForm?.(state.marketAt(0, state.hold(position)));
          if (unit) values.set(position, position.quantity * unit.scalar);
        }
      }
    });
    return values;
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
