// Kim (1990), "The analytic valuation of American options", Review of Financial Studies 3(4), 547–572. An American put is
// worth the European one and a premium: the interest on the strike, less the yield on the asset, for as long as the price
// is where the put is exercised. With x the log price, and b(u) the log of the boundary at the time u to expiry,
//   premium = ∫₀¹ r·e^(−rt)·Φ(−d₋) − q·e^(x − qt)·Φ(−d₊) dt,  d± = (x − b(1 − t) + (r − q ± σ²/2)·t)/(σ√t).
// Where there is a lower boundary, the same integral over that is taken away.
import type { Quadrature } from '../../numerics/gauss-legendre.js';
import { kernelExports, type Scratch } from '../../numerics/scratch.js';
import { normalCdf } from '../../numerics/special.js';
import type { ExerciseRegion } from './region.js';
import { logDriftOf, type UnitPut, WITH_SLOPES } from './unit-put.js';

/** The integral, as a sum over some times. */
export interface PremiumSum {
  /** A time and a weight for each term. */
  points: Float64Array;
  /** For each term, the boundary's level with its slopes. */
  levels: Float64Array;
}

/** `rule` is for the share of the region's life that has passed, from its opening to expiry. */
export function premiumSumOf({ upper, lower, opensAt }: ExerciseRegion, rule: Quadrature): PremiumSum {
  const boundaries = lower ? [upper, lower] : [upper];
  const points = new Float64Array(2 * boundaries.length * rule.length);
  const levels = new Float64Array(WITH_SLOPES * boundaries.length * rule.length);
  let term = 0;
  for (const boundary of boundaries) {
    for (const { point, weight } of rule) {
      points[2 * term] = 1 - opensAt + opensAt * point;
      points[2 * term + 1] = opensAt * (boundary === upper ? weight : -weight);
      boundary.at(opensAt * (1 - point)).forEach((value, i) => (levels[WITH_SLOPES * term + i] = value));
      term++;
    }
  }
  return { points, levels };
}

/** The formula as it is printed. The tests hold the kernel against it. */
export function plainPremium(put: UnitPut, { points, levels }: PremiumSum, logPrice: number): number {
  const { rate, dividendYield, volatility } = put;
  let premium = 0;
  for (let term = 0; term < points.length / 2; term++) {
    const [time, weight] = points.subarray(2 * term);
    const totalVolatility = volatility * Math.sqrt(time);
    const dMinus = (logPrice - levels[WITH_SLOPES * term] + logDriftOf(put) * time) / totalVolatility;
    const cashLeg = rate * Math.exp(-rate * time) * normalCdf(-dMinus);
    const assetLeg = dividendYield * Math.exp(logPrice - dividendYield * time) * normalCdf(-dMinus - totalVolatility);
    premium += weight * (cashLeg - assetLeg);
  }
  return premium;
}

interface Kernels {
  earlyExercisePremium(
    out: number,
    points: number,
    levels: number,
    count: number,
    logPrice: number,
    rate: number,
    dividendYield: number,
    volatility: number,
  ): void;
}

const kernels = kernelExports as Kernels;

/** The premium's derivative by the log price follows it and its slopes. */
export const BY_LOG_PRICE = WITH_SLOPES;

/** Holds one sum at a time in the kernels' memory, and works it out for any price. */
export class PremiumKernel {
  private readonly out: Float64Array;
  private points: Float64Array;
  private levels: Float64Array;
  private terms = 0;

  constructor(private readonly scratch: Scratch) {
    this.out = scratch.doubles(BY_LOG_PRICE + 1);
    this.points = this.levels = scratch.doubles(0);
  }

  load({ points, levels }: PremiumSum): void {
    if (this.points.length < points.length) {
      this.points = this.scratch.doubles(2 * points.length);
      this.levels = this.scratch.doubles(2 * levels.length);
    }
    this.points.set(points);
    this.levels.set(levels);
    this.terms = points.length / 2;
  }

  /** The premium and its derivatives, in an array that the next call writes over. */
  at({ rate, dividendYield, volatility }: UnitPut, logPrice: number): Float64Array {
    const { out, points, levels, terms } = this;
    kernels.earlyExercisePremium(
      out.byteOffset,
      points.byteOffset,
      levels.byteOffset,
      terms,
      logPrice,
      rate,
      dividendYield,
      volatility,
    );
    return out;
  }
}
