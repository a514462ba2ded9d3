// What an instrument is told, and what it must say. All values are for one unit.
import type { Real } from '../../../autodiff/real.js';

/** What is known at a time of valuation: today, the horizon, or an expiry before it. */
export interface Market {
  time: number;
  /** The time to maturity. At 0, a value is the payoff. */
  left: number;
  spot: Real;
  /** For today, `time`, and the instrument's fixings up to `time`. */
  logSpotAt(time: number): Real;
  rate: Real;
  dividendYield: Real;
  /** The volatility that it is priced at. */
  volatility: Real;
  /** The position's strike, as a parameter. */
  strike: Real;
}

/** The mean of `sample` over the inner draws, each of `dimension` independent uniforms. */
export type InnerMean = (dimension: number, sample: (uniforms: Real[]) => Real) => Real;

/** A barrier that has not been hit yet. */
export interface Watch {
  level: number;
  /** 1 if it is above the spot, −1 if below. */
  side: number;
  /** What a hit turns the instrument into, or the money that is paid at the hit. */
  onHit: Instrument | number;
}

/** A step in the payoff. */
export interface Step {
  /** The logarithm of the price over the level at which the step lies. */
  margin(market: Market): Real;
  /** What the value gains as the margin rises through 0. */
  height(market: Market): Real;
}

export interface Instrument {
  /** Infinity if it never expires. */
  maturity: number;
  /** The other times at which it reads the price. */
  fixings?: readonly number[];
  /** For an option: when its payoff becomes known, so that volatility no longer smooths its kink or step. */
  settlement?: number;
  /** With a `watch`, this and `simulate` give the value where the barrier has not been hit. */
  closedForm?: (market: Market) => Real;
  /** Unbiased for any number of draws, and continuous in the market, so that its pathwise derivatives are too. */
  simulate?: (market: Market, mean: InnerMean) => Real;
  watch?: Watch;
  step?: Step;
}
