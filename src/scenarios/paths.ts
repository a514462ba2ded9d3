// What a valuation asks of a block of scenarios, whether they are drawn or replayed.
import type { AdjointHandler, Real } from '../autodiff/real.js';
import type { Asset } from '../market/asset.js';
import type { Moves } from '../market/market.js';
import type { ParameterInputs } from '../market/parameter-inputs.js';
import type { RiskFactor } from '../market/risk-factor.js';
import type { AssetGrid } from './time-grid.js';

/** Takes the derivatives by the random numbers of drawn scenarios, through which the correlations act. */
export interface DriverAdjoints {
  /** `row` is the driver's place in the correlation. */
  byDriver?(row: number): AdjointHandler;
  /** `row` is the place of an asset's date in the time grid. */
  byBridge?(row: number): AdjointHandler;
}

/** What decides, beside the prices at the grid's dates, whether a barrier on an asset is hit. */
export interface Monitoring {
  grid: AssetGrid;
  /** Of the log price between two dates. At 0, a barrier can only be hit on a date. */
  annualVariance: Real;
  /** For each of the grid's intervals. A barrier is hit in it if this is below the probability of a hit. */
  uniforms: (Float64Array | number)[];
}

export interface Paths {
  /** The moves of these factors, on the tape of `inputs`. */
  moves(factors: readonly RiskFactor[], inputs: ParameterInputs, adjoints: DriverAdjoints): Moves;
  monitoring(asset: Asset, inputs: ParameterInputs): Monitoring;
}
