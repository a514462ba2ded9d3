// Full revaluation. In each scenario of a block, a position loses
//   quantity·(the value of one unit today − its value at the horizon),
// where anything that it pays before the horizon is carried there at the risk-free rate.
import type { Real } from '../../../autodiff/real.js';
import type { Tape } from '../../../autodiff/tape.js';
import type { Barrier, Instrument } from '../../../instruments/instrument.js';
import type { MarketPath } from '../../../market/market.js';
import type { Paths } from '../../../scenarios/paths.js';
import type { Book, SubBook } from '../book.js';
import { BarrierCrossing } from './barrier-crossing.js';
import type { InnerSimulation } from './inner-draws.js';
import type { PresentValues } from './present-values.js';
import { hold, type Holding, marketPathOf, type ValuationOutputs } from './valuation.js';

export interface ValuedBook {
  book: Book;
  presentValues: PresentValues;
}

/** A book in a block of scenarios. */
export interface Valuation extends ValuedBook {
  tape: Tape;
  paths: Paths;
  /** May be left out for positions that are all valued in closed form. */
  inner?: InnerSimulation;
}

/** One unit's values at the horizon with and without a hit of its barrier. */
export interface BarrierBranches {
  crossing: BarrierCrossing;
  ifHit: Real;
  ifNotHit: Real;
}

/** Adds the loss of the sub-book to `out`, and gives the outputs what they ask for. */
export function revalue(valuation: Valuation, subBook: SubBook, outputs: ValuationOutputs, out?: Float64Array): void {
  const { tape, book, paths } = valuation;
  tape.evaluate(() => {
    const market = marketPathOf(tape, book.market, subBook.factors, outputs, paths);
    return tape.sum(subBook.positions.length, (i) => {
      const position = subBook.positions[i];
      const quantity = tape.input(position.quantity.value, outputs.byParameter(position.quantity));
      const loss = unitLoss(valuation, market, hold(tape, position, outputs)).times(quantity);
      outputs.lossOf?.(position)?.(loss.values());
      return loss;
    });
  }, out);
}

function unitLoss(valuation: Valuation, market: MarketPath, holding: Holding): Real {
  const { instrument } = holding.position;
  const today = valuation.presentValues.ofUnit(market, holding, valuation.inner?.block.stream);
  if (!instrument.barrier) return today.minus(valueAtHorizon(valuation, market, holding, instrument));
  const { crossing, ifHit, ifNotHit } = barrierBranches(valuation, market, holding, instrument.barrier);
  return today.minus(crossing.isHit().choose(ifHit, ifNotHit));
}

export function barrierBranches(
  valuation: Valuation,
  market: MarketPath,
  holding: Holding,
  barrier: Barrier,
): BarrierBranches {
  const { instrument } = holding.position;
  const { horizon } = valuation.book;
  const { asset, side, onHit } = barrier;
  const until = Math.min(instrument.maturity, horizon);
  const level = barrier.level(holding.parameters);
  const crossing = new BarrierCrossing(market, valuation.paths, { asset, side, level, until });
  const ifNotHit = valueAtHorizon(valuation, market, holding, instrument);
  if (typeof onHit !== 'number')
    return { crossing, ifNotHit, ifHit: valueAtHorizon(valuation, market, holding, onHit) };
  if (onHit === 0) return { crossing, ifNotHit, ifHit: valuation.tape.lift(0) };
  const timeFromHit = crossing.meanHitTime().times(-1).plus(horizon);
  return { crossing, ifNotHit, ifHit: market.growth(timeFromHit).times(onHit) };
}

/** One unit's value at the horizon, or its payoff carried there. Any barrier is taken not to have been hit. */
function valueAtHorizon({ book, inner }: Valuation, path: MarketPath, holding: Holding, instrument: Instrument): Real {
  const { position, parameters } = holding;
  const time = Math.min(instrument.maturity, book.horizon);
  const market = path.at(time);
  const isSimulated = !instrument.closedForm || (position.isNested && time < instrument.maturity);
  const value =
    isSimulated && inner
      ? instrument.simulate?.(market, parameters, inner.meanFor(position))
      : instrument.closedForm?.(market, parameters);
  if (!value) throw new TypeError(`The position ${position.id} has neither a closed form nor a simulation.`);
  return carriedToHorizon(path, value, time, book.horizon);
}

/** What money that is paid at `time` has grown to at the horizon. */
export function carriedToHorizon(market: MarketPath, money: Real, time: number, horizon: number): Real {
  return time === horizon ? money : money.times(market.growth(horizon - time));
}
