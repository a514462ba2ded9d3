// Spots, volatilities and the correlation, estimated from past prices where the request leaves them out. With weights w
// that add up to 1, and the one-row log returns r of two assets about their weighted means,
//   covariance = Σ w·r·r′/(1 − Σ w²),  and  volatility = √(variance·rowsPerYear).
// For n equal weights the divisor is (n − 1)/n, which makes it the usual sample covariance.
import type { AssetInput } from '../../market/asset.js';
import { dot, norm } from '../../numerics/vectors.js';
import type { CorrelationInput } from '../correlation/schema.js';
import { refuse } from '../../problems/problem.js';
import type { HistoryRequest } from './schema.js';
import { ageWeights, type History } from './window.js';

/** A larger matrix would swamp the result. */
const LARGEST_REPORTED_CORRELATION = 500;
/** Log returns that vary by less than this vary by rounding alone. */
const ROUNDING = 1e-13;
/** Under this, 1 − Σ w² says that one return has all the weight, and no variance can be estimated. */
const LEAST_DIVISOR = 1e-6;

/** What the result reports of a fit. */
export interface FittedValues {
  returns: number;
  assets: { id: string; spot: number; volatility: number }[];
  correlation?: number[][];
}

export interface Fit {
  assets: AssetInput[];
  correlation?: CorrelationInput;
  /** Undefined if the request left nothing out. */
  report(): FittedValues | undefined;
}

/** √weight·(return − mean), so that the product of two assets' is their weighted covariance. */
function deviationsOf(logPrices: Float64Array, weights: Float64Array): Float64Array {
  const returns = weights.map((_, i) => logPrices[i + 1] - logPrices[i]);
  const mean = dot(returns, weights);
  const deviations = returns.map((value, i) => Math.sqrt(weights[i]) * (value - mean));
  return norm(deviations) > ROUNDING ? deviations : deviations.fill(0);
}

/** Each asset's deviations have the length 1, or 0 if its price never moved, which leaves it uncorrelated. */
function correlationOf(unitDeviations: Float64Array[]): number[][] {
  const matrix = unitDeviations.map(() => new Array<number>(unitDeviations.length).fill(1));
  unitDeviations.forEach((unit, i) => {
    for (let j = 0; j < i; j++) matrix[i][j] = matrix[j][i] = Math.max(-1, Math.min(1, dot(unit, unitDeviations[j])));
  });
  return matrix;
}

export function fitHistory(input: HistoryRequest, { use, logPrices, decay, rowsPerYear }: History): Fit {
  const weights = ageWeights(logPrices[0].length - 1, decay);
  const divisor = 1 - dot(weights, weights);
  if (divisor < LEAST_DIVISOR) {
    refuse(
      ['model', 'history', 'decay'],
      `A decay of ${decay} leaves all the weight on one return. Give one near 1, such as 0.94.`,
    );
  }
  const deviations = logPrices.map((series) => deviationsOf(series, weights));
  const assets = input.assets.map((asset, i) => ({
    ...asset,
    spot: asset.spot ?? (asset.prices?.at(-1) as number),
    volatility: asset.volatility ?? norm(deviations[i]) * Math.sqrt(rowsPerYear / divisor),
  }));

  const fitsCorrelation = use === 'fit' && input.correlation === undefined;
  const unitDeviations = deviations.map((row) => {
    const length = norm(row) || 1;
    return row.map((value) => value / length);
  });
  // With no more returns than assets the matrix is singular, and the returns themselves are its loadings.
  const estimate = (): CorrelationInput =>
    weights.length > assets.length
      ? correlationOf(unitDeviations)
      : { loadings: unitDeviations.map((row) => [...row]) };

  function report(): FittedValues | undefined {
    const complete = input.assets.every(({ spot, volatility }) => spot !== undefined && volatility !== undefined);
    if (complete && use === 'replay') return undefined;
    return {
      returns: weights.length,
      assets: assets.map(({ id, spot, volatility }) => ({ id, spot, volatility })),
      ...(fitsCorrelation &&
        assets.length <= LARGEST_REPORTED_CORRELATION && { correlation: correlationOf(unitDeviations) }),
    };
  }
  return { assets, correlation: fitsCorrelation ? estimate() : input.correlation, report };
}
