import type { Sink } from '../../../autodiff/tape.js';

export const ASSET_FAMILIES = [
  'spot',
  'volatility',
  'drift',
  'dividendYield',
  'shockVolatility',
  'shockCorrelation',
] as const;
export const POSITION_FAMILIES = ['quantity', 'strike', 'impliedVolatility'] as const;

/** A family of parameters, or `loss`: a position's own loss. */
export type Quantity = 'rate' | (typeof ASSET_FAMILIES)[number] | (typeof POSITION_FAMILIES)[number] | 'loss';

/** Says what a valuation should work out beside the loss, and takes it. Without a sink, a derivative costs nothing. */
export interface Sinks {
  /** `index` is the place of the asset or the position, and 0 for the rate. */
  of(quantity: Quantity, index: number): Sink | undefined;
  /** For the derivatives by an asset's driver, and by a row of the bridges. */
  ofDriver?(asset: number): Sink | undefined;
  ofBridge?(row: number): Sink | undefined;
}

export const NO_SINKS: Sinks = { of: () => undefined };
