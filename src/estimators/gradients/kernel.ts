// Liu and Hong's bandwidth (2009, §5): a pilot estimates the variance and the bias of the kernel estimator, finds the
// bandwidth with the least mean squared error, and repeats at that bandwidth.
import { weightingOf } from '../../models/weighting.js';
import { clamp, range, sampleVariance } from '../../numerics/vectors.js';
import type { EstimatorRow, RowSums } from './weighted-sums.js';

const ITERATIONS = 3;

export interface KernelPilot {
  samples: number;
  batches: number;
  parameterCount: number;
  /** Runs the second pass over the pilot's scenarios. */
  sums(rows: EstimatorRow[]): RowSums;
}

export function gaussianRow(centre: number, bandwidth: number): EstimatorRow {
  const weighting = weightingOf([], [0], [{ centre, bandwidth, coefficients: [1 / bandwidth, 0, 0] }]);
  return { pathwise: weighting, jumps: weighting };
}

/** The mean over the parameters of bias²/variance; NaN if none of them varies. */
function squaredBiasOverVariance(pilot: KernelPilot, quantile: number, bandwidth: number): number {
  const rows = [-1, 0, 1].map((step) => gaussianRow(quantile + step * bandwidth, bandwidth));
  const sums = pilot.sums(rows);
  const [below, at, above] = rows.map((row) => sums.meanOf(row, {}));
  const byBatch = range(pilot.batches).map((only) => sums.meanOf(rows[1], { only }));
  const weight = at.length - 1;
  const secondDifference = (column: number): number => above[column] + below[column] - 2 * at[column];

  let total = 0;
  let count = 0;
  for (let column = 0; column < pilot.parameterCount; column++) {
    const estimate = at[column] / at[weight];
    // Batch means give the variance for dependent output too.
    const variance =
      sampleVariance(byBatch.map((own) => (own[column] - estimate * own[weight]) / at[weight])) / pilot.batches;
    if (!(variance > 1e-20 * estimate ** 2)) continue;
    // ½·μ_b·δ², with δ as the step of the finite differences.
    const bias = (0.5 * (secondDifference(column) - estimate * secondDifference(weight))) / at[weight];
    total += bias ** 2 / variance;
    count++;
  }
  return total / count;
}

/** Their d*, in the loss's units: the estimate uses d*·n^(−1/5), and its interval d*·n^(−1/3). */
export function bandwidthConstant(pilot: KernelPilot, quantile: number, lossScale: number): number {
  const start = lossScale * pilot.samples ** (-1 / 5);
  let bandwidth = start;
  for (let iteration = 0; iteration < ITERATIONS; iteration++) {
    const ratio = squaredBiasOverVariance(pilot, quantile, bandwidth);
    if (Number.isNaN(ratio)) break;
    // The variance falls as 1/δ and the squared bias grows as δ⁴, so at the best δ the first is four times the second.
    bandwidth = clamp(bandwidth * (4 * ratio) ** (-1 / 5), start / 20, 2 * start);
  }
  return bandwidth * pilot.samples ** (1 / 5);
}
