// Spots, volatilities and the correlation, estimated from past prices where the request leaves them out.
import { dot, norm } from '../../../numerics/vectors.js';
import type { CorrelationInput } from '../../../scenarios/correlation/schema.js';
import type { ModelFindings } from '../../model.js';
import { refuse } from '../../../problems/problem.js';
import { ageWeights, type History } from './window.js';
import type { AssetInput, PortfolioInput } from '../schema.js';

/** A larger matrix would swamp the result. */
const LARGEST_REPORTED_CORRELATION = 500;
/** Log returns that vary by less than this vary by rounding alone. */
const ROUNDING = 1e-13;

export interface Fit {
  assets: AssetInput[];
  correlation?: CorrelationInput;
  /** Undefined if the request left nothing out. */
  report(): ModelFindings['fitted'];
}

/** √weight·(return − mean), so that the product of two assets' is their weighted covariance. */
function deviationsOf(logPrices: Float64Array, weights: Float64Array): Float64Array {
  const returns = weights.map((_, i) => logPrices[i + 1] - logPrices[i]);
  const mean = dot(returns, weights);
  const deviations = returns.map((value, i) => Math.sqrt(weights[i]) * (value - mean));
  return norm(deviations) > ROUNDING ? deviations : deviations.fill(0);
}

/** An asset whose price never moved is uncorrelated. */
function correlationOf(directions: Float64Array[]): number[][] {
  const matrix = directions.map(() => new Array<number>(directions.length).fill(1));
  directions.forEach((direction, i) => {
    for (let j = 0; j < i; j++) matrix[i][j] = matrix[j][i] = Math.max(-1, Math.min(1, dot(direction, directions[j])));
  });
  return matrix;
}

export function fitHistory(input: PortfolioInput, { use, logPrices, decay, rowsPerYear }: History): Fit {
  const weights = ageWeights(logPrices[0].length - 1, decay);
  // With equal weights this is (n − 1)/n, the usual allowance for the estimated mean.
  const freedom = 1 - dot(weights, weights);
  if (freedom < 1e-6) {
    refuse(
      ['model', 'history', 'decay'],
      `A decay of ${decay} leaves all the weight on one return. Give one near 1, such as 0.94.`,
    );
  }
  const deviations = logPrices.map((series) => deviationsOf(series, weights));
  const assets = input.assets.map((asset, i) => ({
    ...asset,
    spot: asset.spot ?? (asset.prices?.at(-1) as number),
    volatility: asset.volatility ?? norm(deviations[i]) * Math.sqrt(rowsPerYear / freedom),
  }));

  const fitsCorrelation = use === 'fit' && input.correlation === undefined;
  const directions = deviations.map((row) => {
    const length = norm(row) || 1;
    return row.map((value) => value / length);
  });
  // With no more returns than assets the matrix is singular, and the returns themselves are its loadings.
  const estimate = (): CorrelationInput =>
    weights.length > assets.length ? correlationOf(directions) : { loadings: directions.map((row) => [...row]) };

  function report(): ModelFindings['fitted'] {
    const complete = input.assets.every(({ spot, volatility }) => spot !== undefined && volatility !== undefined);
    if (complete && use === 'replay') return undefined;
    return {
      returns: weights.length,
      assets: assets.map(({ id, spot, volatility }) => ({ id, spot, volatility })),
      ...(fitsCorrelation &&
        assets.length <= LARGEST_REPORTED_CORRELATION && { correlation: correlationOf(directions) }),
    };
  }
  return { assets, correlation: fitsCorrelation ? estimate() : input.correlation, report };
}
