import type { Asset } from './asset.js';
import type { Curve } from './curve.js';
import type { RiskFactor } from './risk-factor.js';

/** An asset with the curves that a derivative on it is priced on. */
export interface Underlying {
  asset: Asset;
  /** That of the asset's currency. */
  curve: Curve;
  /** For an exchange rate: that of its foreign currency, which is its yield. */
  foreignCurve?: Curve;
  /** What its forward price and its discount factor depend on. */
  forwardFactors: readonly RiskFactor[];
  /** Those, and the volatility of its options. */
  optionFactors: readonly RiskFactor[];
}

/** Derivatives that read the same nodes share one Underlying, so that a large book holds few lists of factors. */
export class Underlyings {
  private readonly made = new Map<Asset | string, Underlying>();

  /** With a `tenor`, the factors have only the nodes that make the scenario's zero rate there. */
  of(asset: Asset, curve: Curve, foreignCurve?: Curve, tenor?: number): Underlying {
    const isWhole = tenor === undefined || (curve.isFlat && (foreignCurve?.isFlat ?? true));
    const key = isWhole
      ? asset
      : `${asset.index} ${placeOf(curve, tenor)} ${foreignCurve ? placeOf(foreignCurve, tenor) : ''}`;
    const known = this.made.get(key);
    if (known) return known;
    const nodes = (foreignCurve ? [curve, foreignCurve] : [curve]).flatMap((each) =>
      isWhole ? each.factors : each.weightsAt(tenor).map(({ node }) => node),
    );
    const underlying = {
      asset,
      curve,
      foreignCurve,
      forwardFactors: [asset.priceFactor, ...nodes],
      optionFactors: [asset.priceFactor, asset.volatilityFactor, ...nodes],
    };
    this.made.set(key, underlying);
    return underlying;
  }
}

/** A node's number, or a half between two. A currency's curve is over no other, so this says which nodes are read. */
function placeOf(curve: Curve, tenor: number): number {
  const { before, share } = curve.bracketOf(tenor);
  return share > 0 ? before + 0.5 : before;
}
