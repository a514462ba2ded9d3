// Full revaluation: the loss of an asset's positions in a block of scenarios, and its derivatives.
import type { Real } from '../../../autodiff/real.js';
import type { Tape } from '../../../autodiff/tape.js';
import type { Asset, Book } from '../book.js';
import type { Instrument, Watch } from '../instruments/instrument.js';
import type { AssetPath } from '../paths/layout.js';
import { AssetState, type Holding } from './asset-state.js';
import { Crossing } from './crossing.js';
import type { InnerSimulation } from './inner.js';
import type { Sinks } from './sinks.js';
import type { Today } from './today.js';

/** A book with its values today. */
export interface Valued {
  book: Book;
  today: Today;
}

export interface Valuation extends Valued {
  tape: Tape;
  /** Left out for positions that are all valued in closed form. */
  inner?: InnerSimulation;
}

/** One unit's value at the horizon, or its payoff carried there. Any barrier is taken not to have been hit. */
function valueAtHorizon({ inner }: Valuation, state: AssetState, holding: Holding, instrument: Instrument): Real {
  const { closedForm, simulate, maturity } = instrument;
  const time = Math.min(maturity, state.book.horizon);
  const market = state.marketAt(time, holding);
  const isSimulated = !closedForm || (holding.position.nested && time < maturity);
  const value = isSimulated && inner ? simulate?.(market, inner.meanFor(state.asset.index)) : closedForm?.(market);
  if (!value) throw new TypeError('A position with no closed form was valued without a simulation.');
  return state.carried(value, time);
}

/** One unit's values at the horizon with and without a hit of its barrier. */
export function outcomesOf(
  valuation: Valuation,
  state: AssetState,
  path: AssetPath,
  holding: Holding,
  watch: Watch,
): { crossing: Crossing; ifHit: Real; ifNotHit: Real } {
  const { instrument } = holding.position;
  const { horizon } = state.book;
  const crossing = new Crossing(state, path, watch, Math.min(instrument.maturity, horizon));
  const ifNotHit = valueAtHorizon(valuation, state, holding, instrument);
  const { onHit } = watch;
  if (typeof onHit !== 'number') return { crossing, ifNotHit, ifHit: valueAtHorizon(valuation, state, holding, onHit) };
  if (onHit === 0) return { crossing, ifNotHit, ifHit: state.tape.lift(0) };
  const growth = crossing.meanTime().minus(horizon).times(state.rate).times(-1).exp();
  return { crossing, ifNotHit, ifHit: growth.times(onHit) };
}

function unitLoss(valuation: Valuation, state: AssetState, path: AssetPath, holding: Holding): Real {
  const { instrument } = holding.position;
  const today = valuation.today.valueOf(state, holding, valuation.inner?.block.stream);
  if (!instrument.watch) return today.minus(valueAtHorizon(valuation, state, holding, instrument));
  const { crossing, ifHit, ifNotHit } = outcomesOf(valuation, state, path, holding, instrument.watch);
  return today.minus(crossing.isHit().choose(ifHit, ifNotHit));
}

/** Adds the loss of the asset's positions to `out`, and gives the sinks what they ask for. */
export function revalue(valuation: Valuation, asset: Asset, path: AssetPath, sinks: Sinks, out?: Float64Array): void {
  const { tape, book } = valuation;
  tape.evaluate(() => {
    const state = new AssetState(tape, book, asset, sinks, path);
    return tape.sum(asset.positions.length, (i) => {
      const position = asset.positions[i];
      const perUnit = unitLoss(valuation, state, path, state.hold(position));
      const loss = perUnit.times(position.quantity);
      sinks.of('quantity', position.index)?.(perUnit.values());
      sinks.of('loss', position.index)?.(loss.values());
      return loss;
    });
  }, out);
}
