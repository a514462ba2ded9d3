// What an instrument must say of itself. All values are for one unit, in its own currency, at the market's time.
import type { z } from 'zod';
import type { Real } from '../autodiff/real.js';
import type { Asset } from '../market/asset.js';
import type { Curve } from '../market/curve.js';
import type { Market } from '../market/market.js';
import type { ParametersOf } from '../market/parameters.js';
import type { RiskFactor } from '../market/risk-factor.js';
import type { InnerMean } from '../pricing/black-scholes.js';
import type { CashFlows } from './cash-flows.js';
import type { PositionContext } from './context.js';

export type { PositionContext };

/** The fields of a position that are declared with `parameter`, as Reals. Its quantity is applied for it. */
export type PricingParameters = Record<string, Real | undefined>;

/** A barrier on an asset's price that has not been hit yet. */
export interface Barrier<Parameters = PricingParameters> {
  asset: Asset;
  /** 1 if it is above the spot, −1 if below. */
  side: number;
  level(parameters: Parameters): Real;
  /** What a hit turns the instrument into, or the money that is paid at the hit. */
  onHit: Instrument<Parameters> | number;
}

/**
 * A step in the payoff, where one asset's price crosses a strike at the time `payoffKnownAt`. The instrument may have no
 * other asset.
 */
export interface PayoffStep<Parameters = PricingParameters> {
  asset: Asset;
  /** The mean of log(price/strike) at that time. It must move one for one with the log price. */
  logMoneyness(market: Market, parameters: Parameters): Real;
  /** What the value gains as the log-moneyness rises through 0. It is asked in a market where that is 0. */
  height(market: Market, parameters: Parameters): Real;
}

/** It needs a `closedForm`, a `simulate`, or both. The market's time is never past the maturity. */
export interface Instrument<Parameters = PricingParameters> {
  /** All that its value depends on, but for its currency's exchange rates. The market answers for no other factor. */
  factors: readonly RiskFactor[];
  /** In years from today. Infinity if it never expires, or if `closedForm` can value it after its last payment. */
  maturity: number;
  /** The curve on which a payoff or a rebate before the horizon is carried there. With none, it earns nothing. */
  curve?: Curve;
  /** The other times at which it reads its assets' prices. */
  fixings?: readonly number[];
  /**
   * For a payoff with a kink or a jump: when it becomes known, after which no volatility smooths it. With a `step` or a
   * `barrier` it is the maturity by default. An earlier time must be among the `fixings`.
   */
  payoffKnownAt?: number;
  /** The size of the amounts that make up its value, to judge rounding by. By default, its first asset's spot, or 1. */
  notional?: number;
  /**
   * For a value that a numerical method finds, and that may have a sharp bend, as at an exercise boundary: its usual error,
   * in money. Its proxy is then fitted alone, and need be no closer than this.
   */
  priceError?: number;
  /** What `closedForm` takes for one scenario, if that is far more than Black's formula. It is only for planning. */
  nanoseconds?: number;
  /** What it takes once on each thread, such as to solve an exercise boundary. It too is only for planning. */
  nanosecondsToPrepare?: number;
  /**
   * The value of all that it pays after today. A payment before the market's time is carried forward to it, which
   * `market.discount` does. At maturity this is the payoff. With a `barrier`, it is the value given no hit so far.
   */
  closedForm?(market: Market, parameters: Parameters): Real;
  /** Unbiased for any number of draws, and continuous in the market, so that its pathwise derivatives are unbiased too. */
  simulate?(market: Market, parameters: Parameters, innerMean: InnerMean): Real;
  /** If its closed form reads many discount factors: their times, on each curve. Positions then share them. */
  discountTimes?(): Map<Curve, Set<number>>;
  /** If its closed form is just the value of these. They are then netted with the other positions' flows. */
  cashFlows?: CashFlows;
  barrier?: Barrier<Parameters>;
  step?: PayoffStep<Parameters>;
}

/** What `create` returns for a position that has nothing left to pay. The result then warns of it. */
export const MATURED: Instrument<unknown> = { factors: [], maturity: 0, closedForm: (market) => market.tape.lift(0) };

/** A `timeField` is a number or a date in the request, and years from today in `create`. */
type InYears<Value> = [number | string] extends [Value]
  ? Exclude<Value, string>
  : Value extends (infer Item)[]
    ? InYears<Item>[]
    : Value;

/** A position's fields, as `create` receives them. */
export type Terms<Schema extends z.ZodObject> = { [Field in keyof z.output<Schema>]: InYears<z.output<Schema>[Field]> };

/** The parameters that an instrument with this schema is priced with. */
export type ParametersFor<Schema extends z.ZodObject> = Omit<ParametersOf<Schema['shape'], Real>, 'quantity'>;

/** One `type` of position. */
export interface InstrumentType<Schema extends z.ZodObject = z.ZodObject> {
  schema: Schema;
  /** The same terms, with any that follow from the others filled in, as a volatility does from a price. */
  imply?(terms: Terms<Schema>, context: PositionContext): Terms<Schema>;
  /** Checks what the schema cannot, and makes the instrument from a position's fields. */
  create(terms: Terms<Schema>, context: PositionContext): Instrument<ParametersFor<Schema>>;
}

/** It does nothing but let the types of `create` follow from the schema. */
export function defineInstrument<Schema extends z.ZodObject>(type: InstrumentType<Schema>): InstrumentType<Schema> {
  return type;
}
