// The equation of an exercise boundary: on it, the put is worth its payoff. This is system B of Andersen, Lake and
// Offengenden (2016), "High-performance American option pricing", Journal of Computational Finance 20(1), 39–87. With b(u)
// the log of the boundary at the time u to expiry, and d±(y, t) = (y + (r − q ± σ²/2)·t)/(σ√t),
//   G(u) = e^b(u)·L(q, d₊) − L(r, d₋) = 0,
//   L(ρ, d) = e^(−ρu)·Φ(d(b(u), u)) + ρ·∫₀ᵘ e^(−ρt)·Φ(d(b(u) − b(u − t), t)) dt.
// The first L is the asset's leg, and the second the cash leg.
//
// Where there are two boundaries, the prices at which the put is exercised keep the two sides apart, so each has an
// equation of its own until they meet. Below the lower one the payoff has no kink, and L = −ρ·∫₀ᵘ e^(−ρt)·Φ(−d) dt.
import { normalCdf, normalPdf } from '../../numerics/special.js';
import type { Collocation } from './collocation.js';
import { BY_RATE, BY_VOLATILITY, BY_YIELD, type UnitPut, WITH_SLOPES, zeros } from './unit-put.js';

export type Side = 'upper' | 'lower';

/** G at one node, and its derivatives. */
export interface Residual {
  /** G, and its derivatives by the put's terms while the levels stay where they are. */
  withSlopes: number[];
  /** By the level at each node. */
  byLevel: number[];
}

interface Leg {
  /** ρ, and the place of the derivative by it. */
  rate: number;
  byRate: number;
  /** The ± of d. */
  convexitySign: number;
}

export class ValueMatching {
  private readonly asset: Leg;
  private readonly cash: Leg;
  /** At each point of one node's integral: b(u) − b(u − t), and the derivative of G by that. */
  private readonly rises: number[];
  private readonly byRise: number[];

  constructor(
    private readonly put: UnitPut,
    private readonly side: Side,
    private readonly collocation: Collocation,
    /** The time to expiry at the last node. */
    private readonly span: number,
  ) {
    this.asset = { rate: put.dividendYield, byRate: BY_YIELD, convexitySign: 1 };
    this.cash = { rate: put.rate, byRate: BY_RATE, convexitySign: -1 };
    this.rises = zeros(collocation.integrals[0].length);
    this.byRise = zeros(this.rises.length);
  }

  residual(levels: number[], node: number): Residual {
    const { rises, byRise } = this;
    const points = this.collocation.integrals[node];
    const level = levels[node];
    const withSlopes = zeros(WITH_SLOPES);
    const byLevel = zeros(levels.length);
    for (let i = 0; i < points.length; i++) {
      const { shares } = points[i];
      let rise = level;
      for (let other = 0; other < levels.length; other++) rise -= shares[other] * levels[other];
      rises[i] = rise;
      byRise[i] = 0;
    }

    const price = Math.exp(level);
    this.addIntegral(withSlopes, this.asset, node, price);
    byLevel[node] += this.addExpiry(withSlopes, this.asset, node, price, level);
    // So far G is the asset's term, which is its own derivative through e^b(u).
    byLevel[node] += withSlopes[0];
    this.addIntegral(withSlopes, this.cash, node, -1);
    byLevel[node] += this.addExpiry(withSlopes, this.cash, node, -1, level);
    for (let i = 0; i < points.length; i++) {
      const { shares } = points[i];
      byLevel[node] += byRise[i];
      for (let other = 0; other < levels.length; other++) byLevel[other] -= byRise[i] * shares[other];
    }
    return { withSlopes, byLevel };
  }

  /** G at one node as a function of its level, if the boundary stayed at that level. Its root is a good first guess. */
  flatResidual(node: number): (level: number) => number {
    const withSlopes = zeros(WITH_SLOPES);
    this.rises.fill(0);
    const [assetIntegral, cashIntegral] = [this.asset, this.cash].map((leg) => {
      this.addIntegral(withSlopes.fill(0), leg, node, 1);
      return withSlopes[0];
    });
    return (level) => {
      const price = Math.exp(level);
      withSlopes[0] = price * assetIntegral - cashIntegral;
      this.addExpiry(withSlopes, this.asset, node, price, level);
      this.addExpiry(withSlopes, this.cash, node, -1, level);
      return withSlopes[0];
    };
  }

  /**
   * −1 where L is worked out with −Φ(−d) for each Φ(d). The upper boundary's L is then 1 more than its terms. That way is
   * taken where e^(−ρu) is large, since the terms would otherwise cancel.
   */
  private signOf({ rate }: Leg, nodeTime: number): number {
    return this.side === 'lower' || rate * nodeTime < -1 ? -1 : 1;
  }

  /** Adds `scale` times the integral's term of L. */
  private addIntegral(withSlopes: number[], leg: Leg, node: number, scale: number): void {
    const { rises, byRise } = this;
    const { rate, dividendYield, volatility } = this.put;
    const drift = rate - dividendYield + (leg.convexitySign * volatility * volatility) / 2;
    const nodeTime = this.span * this.collocation.times[node];
    const rootNodeTime = Math.sqrt(nodeTime);
    const sign = this.signOf(leg, nodeTime);
    const points = this.collocation.integrals[node];
    for (let i = 0; i < points.length; i++) {
      const time = nodeTime * points[i].time;
      const rootTime = rootNodeTime * points[i].rootTime;
      const totalVolatility = volatility * rootTime;
      const weight = scale * nodeTime * points[i].weight * Math.exp(-leg.rate * time);
      const d = (rises[i] + drift * time) / totalVolatility;
      const probability = weight * sign * normalCdf(sign * d);
      const slope = (leg.rate * weight * normalPdf(d)) / totalVolatility;
      byRise[i] += slope;
      withSlopes[0] += leg.rate * probability;
      withSlopes[leg.byRate] += (1 - leg.rate * time) * probability;
      withSlopes[BY_RATE] += slope * time;
      withSlopes[BY_YIELD] -= slope * time;
      withSlopes[BY_VOLATILITY] += slope * rootTime * (leg.convexitySign * totalVolatility - d);
    }
  }

  /** Adds `scale` times the first term of L, which the payoff's kink brings. Returns its derivative by the level. */
  private addExpiry(withSlopes: number[], leg: Leg, node: number, scale: number, level: number): number {
    if (this.side === 'lower') return 0;
    const { rate, dividendYield, volatility } = this.put;
    const time = this.span * this.collocation.times[node];
    const totalVolatility = volatility * Math.sqrt(time);
    const sign = this.signOf(leg, time);
    const weight = scale * Math.exp(-leg.rate * time);
    const d = (level + (rate - dividendYield) * time) / totalVolatility + (leg.convexitySign * totalVolatility) / 2;
    const probability = weight * sign * normalCdf(sign * d);
    const slope = (weight * normalPdf(d)) / totalVolatility;
    withSlopes[0] += sign > 0 ? probability : scale + probability;
    withSlopes[leg.byRate] -= time * probability;
    withSlopes[BY_RATE] += slope * time;
    withSlopes[BY_YIELD] -= slope * time;
    withSlopes[BY_VOLATILITY] += slope * Math.sqrt(time) * (leg.convexitySign * totalVolatility - d);
    return slope;
  }
}
