// How one digital is decided. Any instrument with a `step` counts as a digital here.
import type { Real } from '../../../autodiff/real.js';
import { withTape } from '../../../autodiff/tape.js';
import type { PayoffStep } from '../../../instruments/instrument.js';
import { payoffKnownAt, type Position } from '../../../instruments/position.js';
import type { Asset } from '../../../market/asset.js';
import type { MarketPath } from '../../../market/market.js';
import type { RiskFactor } from '../../../market/risk-factor.js';
import { pathsThrough } from '../../../scenarios/lognormal-paths.js';
import type { Paths } from '../../../scenarios/paths.js';
import { type Book, randomFactorsOf } from '../book.js';
import { carriedToHorizon, inBaseCurrency } from '../valuation/revalue.js';
import { hold, type Holding, marketPathOf, NO_OUTPUTS } from '../valuation/valuation.js';

/** Far above the rounding of a log price, and far below the miss of a log-moneyness that is wrongly scaled. */
const SLOPE_TOLERANCE = 1e-9;

/**
 * A digital's log-moneyness m is linear in the scenario's normals. With W the asset's Brownian motion and σ its volatility,
 *   m = mean + σ·W(time) + Σ loading·(the node's driver).
 */
export interface Decision {
  asset: Asset;
  /** On the clock of the moves, so that with no aging it is the horizon. */
  time: number;
  mean: number;
  /** Rates count only for a digital that has time left at the horizon, and is priced with no volatility. */
  nodes: { driver: number; loading: number }[];
}

const stepOf = ({ instrument }: Position): PayoffStep => instrument.step as PayoffStep;

/** A step in the payoff is still a step at the horizon if it is decided by then, or if it is priced with no volatility. */
export function hasLiveStep({ instrument, parameters }: Position, elapsed: number): boolean {
  if (!instrument.step) return false;
  const knownAt = payoffKnownAt(instrument);
  if (knownAt === 0) return elapsed === 0;
  return knownAt <= elapsed || (parameters.impliedVolatility ?? instrument.step.asset.volatility).value === 0;
}

/** The time of the market that decides it. */
const marketTimeOf = ({ instrument }: Position, path: MarketPath): number =>
  Math.min(payoffKnownAt(instrument), path.atHorizon.time);

export function logMoneynessOf(path: MarketPath, { position, parameters }: Holding): Real {
  return stepOf(position).logMoneyness(path.at(marketTimeOf(position, path)), parameters);
}

/** What the position's loss gains as its log-moneyness rises through 0. The path must be one on which that is 0. */
export function jumpOf(path: MarketPath, { position, parameters }: Holding): Real {
  const market = path.at(marketTimeOf(position, path));
  const height = carriedToHorizon(path, position.instrument, stepOf(position).height(market, parameters), market.time);
  return inBaseCurrency(path.atHorizon, position, height).times(-position.quantity.value).frozen();
}

/**
 * One path, on which the asset's Brownian motion goes straight through `brownian` at `time`. Every other normal is 0, but
 * for that of `raised`, which is 1. `row` is the place of that time in the time grid, if it is before the horizon.
 */
export function straightPath(
  { asset, time }: Pick<Decision, 'asset' | 'time'>,
  brownian: number,
  horizon: number,
  { row = 0, raised }: { row?: number; raised?: RiskFactor } = {},
): Paths {
  const driver = (brownian * Math.sqrt(horizon)) / time;
  const normalOf = (factor: RiskFactor): number => (factor === asset.priceFactor ? driver : Number(factor === raised));
  return pathsThrough(normalOf, horizon, time < horizon ? { asset, time, row, bridge: 0 } : undefined);
}

export function decisionOf({ horizon, elapsed, market }: Book, position: Position): Decision {
  const { instrument } = position;
  const { asset } = stepOf(position);
  const knownAt = payoffKnownAt(instrument);
  const time = knownAt < elapsed ? knownAt : horizon;
  const logMoneynessAt = (brownian: number, raised?: RiskFactor): number =>
    withTape((tape) => {
      const paths = straightPath({ asset, time }, brownian, horizon, { raised });
      const path = marketPathOf(tape, market, instrument.factors, NO_OUTPUTS, paths);
      return logMoneynessOf(path, hold(tape, position, NO_OUTPUTS)).constant();
    });

  const mean = logMoneynessAt(0);
  if (!(Math.abs(logMoneynessAt(1) - mean - asset.volatility.value) < SLOPE_TOLERANCE)) {
    throw new TypeError(`The log-moneyness of ${position.id} does not move one for one with its asset's log price.`);
  }
  const nodes = randomFactorsOf(instrument)
    .filter(({ kind }) => kind === 'rate')
    .map((node) => ({ driver: node.driver, loading: logMoneynessAt(0, node) - mean }))
    .filter(({ loading }) => loading !== 0);
  return { asset, time, mean, nodes };
}
