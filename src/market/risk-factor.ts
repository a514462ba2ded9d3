// What a scenario can move, and what a position's value can depend on.
import type { Asset } from './asset.js';
import type { Curve } from './curve.js';
import type { DeclaredParameter } from './parameters.js';

interface Factor {
  /** As users write it: `ACME`, `ACME/volatility` or `UST/5Y`. */
  name: string;
  /** Its place among the market's factors. */
  index: number;
  /** The row of the correlation that moves it; −1 for the flat rate, which has none. */
  driver: number;
  /** False if every scenario leaves it where it is. */
  isRandom: boolean;
}

/** `price` is the asset's spot, and `volatility` a multiplier on the volatilities of all its options. */
export interface AssetFactor extends Factor {
  kind: 'price' | 'volatility';
  asset: Asset;
}

/** The zero rate at one node of a curve. */
export interface RateFactor extends Factor {
  kind: 'rate';
  curve: Curve;
  /** Its place among the curve's nodes. */
  node: number;
  /** In years. */
  tenor: number;
  /** The rate as it is quoted, which for a par curve is not the zero rate. */
  rate: DeclaredParameter;
  /** The annual volatility of the zero rate. The flat rate has none. */
  volatility?: DeclaredParameter;
}

export type RiskFactor = AssetFactor | RateFactor;

/** The assets whose prices are among the factors. */
export function assetsPricedBy(factors: readonly RiskFactor[]): Asset[] {
  return factors.filter((factor): factor is AssetFactor => factor.kind === 'price').map(({ asset }) => asset);
}

export function notNamed({ name, kind }: RiskFactor): never {
  throw new TypeError(`The ${kind} ${name} was read by an instrument that does not have it among its factors.`);
}
