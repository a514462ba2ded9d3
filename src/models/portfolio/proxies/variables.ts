import type { AssetFactor, RiskFactor } from '../../../market/risk-factor.js';

/** The random factors that a loss depends on: the price of its asset, and the others. */
export interface Variables {
  price: AssetFactor;
  others: readonly RiskFactor[];
}

/** Each factor's own normals, as a row in the kernels' memory. */
export type RowOf = (factor: RiskFactor) => Float64Array;
