// Ways to draw the assets' Brownian bridges at their dates before the horizon. Both are exact, and independent of the
// drivers. Two bridges have the covariance Σ_ab·(min(s, t) − st/τ).
import type { Scratch } from '../../../numerics/scratch.js';
import type { Block } from '../../../scenarios/block.js';
import type { Parameter } from '../../../schemas/parameters.js';

/** Fills `out` with a block's independent normals, from number `first` on. */
export type NormalSupply = (out: Float64Array, block: Block, first: number) => void;

/** The weighted sums of what the correlation does through the bridges. */
export interface BridgeGradient {
  /** `slopes` holds ∂loss/∂bridge for each row of `bridges`. */
  add(block: Block, bridges: Float64Array, slopes: Float64Array, weights: Float64Array): void;
  sumOf(parameter: Parameter, row: number): number;
}

export interface BridgeSampler {
  fill(bridges: Float64Array, block: Block): void;
  /** Only for a correlation that is not singular. */
  gradient(scratch: Scratch, parameters: readonly Parameter[], rowCount: number): BridgeGradient;
}

export interface Bridge {
  /** The normals that it takes from the supply. */
  dimension: number;
  nanoseconds: number;
  bytes: number;
  open(scratch: Scratch, supply: NormalSupply): BridgeSampler;
}

/** An asset and a date: a row of the bridges. */
export interface Point {
  asset: number;
  time: number;
}

export const NANOSECONDS_PER_NORMAL = 9;
export const NANOSECONDS_PER_MULTIPLICATION = 0.15;

export function bridgeCovariance(s: number, t: number, horizon: number): number {
  return Math.min(s, t) - (s * t) / horizon;
}
