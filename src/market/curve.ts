// Today's zero curve, in plain numbers. Rates are continuously compounded, linear in time between nodes, and flat outside.
import type { Factor } from './factor.js';
import type { DeclaredParameter } from './parameters.js';
import { type Bracket, bracketOf, interpolate } from './tenor.js';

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

export interface CurveTerms {
  id: string;
  /** Undefined in a request that names no currency. */
  currency: string | undefined;
  over?: Curve;
  nodes: Omit<RateFactor, 'kind' | 'curve' | 'node'>[];
  /** Its own, without those of the curve that it is over. */
  zeroRates: Float64Array;
  /** For a par curve: row i holds the derivatives of zero rate i by the par rates up to i. */
  jacobian?: Float64Array[];
}

export class Curve {
  readonly id: string;
  readonly currency: string | undefined;
  readonly over?: Curve;
  readonly nodes: RateFactor[];
  /** In years. */
  readonly tenors: number[];
  readonly zeroRates: Float64Array;
  readonly jacobian?: Float64Array[];
  /** What an instrument that reads this curve depends on: the nodes of the curves under it, and then its own. */
  readonly factors: RateFactor[];
  /** It has one rate for every maturity. */
  readonly isFlat: boolean;

  constructor({ id, currency, over, nodes, zeroRates, jacobian }: CurveTerms) {
    this.id = id;
    this.currency = currency;
    this.over = over;
    this.nodes = nodes.map((terms, node) => ({ ...terms, kind: 'rate', curve: this, node }));
    this.tenors = nodes.map(({ tenor }) => tenor);
    this.zeroRates = zeroRates;
    this.jacobian = jacobian;
    this.factors = [...(over?.factors ?? []), ...this.nodes];
    this.isFlat = nodes.length === 1 && (over?.isFlat ?? true);
  }

  bracketOf(time: number): Bracket {
    return bracketOf(this.tenors, time);
  }

  zeroRate(time: number): number {
    return interpolate(this.zeroRates, this.bracketOf(time)) + (this.over?.zeroRate(time) ?? 0);
  }

  /** What 1 paid in `time` years is worth today. */
  discount(time: number): number {
    return Math.exp(-this.zeroRate(time) * time);
  }

  /** The zero rate at `time` is Σ weight·(the node's zero rate), today and in every scenario. */
  weightsAt(time: number): { node: RateFactor; weight: number }[] {
    const { before, share } = this.bracketOf(time);
    const weights = this.over?.weightsAt(time) ?? [];
    weights.push({ node: this.nodes[before], weight: 1 - share });
    if (share > 0) weights.push({ node: this.nodes[before + 1], weight: share });
    return weights;
  }
}
