// How an exercise boundary is held: as a polynomial through its log levels at Chebyshev's extreme points. Near expiry it
// moves like √(u·log u), where u is the time to expiry, so the polynomial is in u^(1/4), in which that is far smoother.
import { gaussLegendre } from '../../numerics/gauss-legendre.js';
import { range } from '../../numerics/vectors.js';

/** A point of the integral over the time t that passes from a node at u. Times and weights are shares of that u. */
export interface CollocationPoint {
  time: number;
  rootTime: number;
  weight: number;
  /** What each node's level counts for in the boundary at u − t. */
  shares: Float64Array;
}

/** The nodes for a boundary on 0 ≤ u ≤ 1. Node 0 is at expiry. */
export class Collocation {
  private static readonly byDegree = new Map<number, Collocation>();
  /** The time to expiry at each node. */
  readonly times: number[];
  /** For each node. */
  readonly integrals: CollocationPoint[][];
  private readonly roots: number[];

  static ofDegree(degree: number): Collocation {
    const known = Collocation.byDegree.get(degree) ?? new Collocation(degree);
    Collocation.byDegree.set(degree, known);
    return known;
  }

  private constructor(readonly degree: number) {
    this.roots = range(degree + 1).map((node) => (1 - Math.cos((Math.PI * node) / degree)) / 2);
    this.times = this.roots.map((root) => root ** 4);
    // t = u·sin²θ takes away both the 1/√t of the integrand and the √(u − t) of the boundary.
    const rule = gaussLegendre(degree);
    this.integrals = this.times.map((nodeTime) =>
      rule.map(({ point, weight }) => {
        const angle = (Math.PI / 2) * point;
        const shares = Float64Array.from(this.sharesAt(nodeTime * Math.cos(angle) ** 2));
        const rootTime = Math.sin(angle);
        return { time: rootTime ** 2, rootTime, weight: (Math.PI / 2) * Math.sin(2 * angle) * weight, shares };
      }),
    );
  }

  /** What each node counts for in the polynomial at this time to expiry, by the barycentric formula. */
  sharesAt(time: number): number[] {
    const { degree, roots } = this;
    const root = Math.sqrt(Math.sqrt(time));
    if (roots.includes(root)) return roots.map((own) => Number(own === root));
    const shares: number[] = [];
    let total = 0;
    for (let node = 0; node <= degree; node++) {
      const size = node === 0 || node === degree ? 0.5 : 1;
      shares.push((node % 2 ? -size : size) / (root - roots[node]));
      total += shares[node];
    }
    for (let node = 0; node <= degree; node++) shares[node] /= total;
    return shares;
  }
}
