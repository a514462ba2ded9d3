// The kernel estimator of VaR's gradient (Liu and Hong, equation 2). With Dᵢ = ∂Lᵢ/∂θ and the normal density as K,
//
//   Σ K((VaR − Lᵢ)/δ)·Dᵢ / Σ K((VaR − Lᵢ)/δ).
//
// The bandwidth is δ = d·n^(−1/5) for the estimate, which has the least mean squared error, and δ = d·n^(−1/3) for its
// interval, where the bias must vanish beside the noise. Their §5 finds d: a pilot estimates the variance and the bias,
// moves to the bandwidth that is best for those, and repeats.
//
// Liu and Hong (2009), "Kernel estimation of quantile sensitivities", Naval Research Logistics 56(6), 511–525.
import { weightingOf } from '../../models/weighting.js';
import { clamp, range, sampleVariance } from '../../numerics/vectors.js';
import type { Distribution } from '../sample/distribution.js';
import { localFit, type LocalFit } from './local-fit.js';
import type { EstimatorWeightFunction, WeightedSums } from './weighted-sums.js';

/** Each costs a second pass over the pilot, and the fifth root makes the later ones move little. */
const ITERATIONS = 3;
/** A noisy estimate of the bias could send the bandwidth anywhere, so it stays within these factors of its start. */
const BANDWIDTH_RANGE = { narrower: 20, wider: 2 };
/** An estimate whose variance is under this share of its square varies by rounding alone. */
const ROUNDING_VARIANCE = 1e-20;

/** A small part of the scenarios, in batches, on which the bandwidth is chosen. */
export interface KernelPilot {
  samples: number;
  batches: number;
  sums(weightFunctions: EstimatorWeightFunction[]): WeightedSums;
}

/** The ratio above, which is the local fit of degree 0. */
export function kernelRatio(distribution: Distribution, quantile: number, bandwidth: number): LocalFit {
  return localFit(distribution, quantile, bandwidth, 0);
}

/** K((L − centre)/δ)/δ. The sum of these weights is the density, and their sum on D is the density times E[D | L]. */
export function gaussianWeights(centre: number, bandwidth: number): EstimatorWeightFunction {
  const weighting = weightingOf([], [0], [{ centre, bandwidth, coefficients: [1 / bandwidth, 0, 0] }]);
  return { pathwise: weighting, jumps: weighting };
}

/** The mean over the parameters of bias²/variance; NaN if none of them varies. */
function squaredBiasOverVariance(pilot: KernelPilot, parameters: number, quantile: number, bandwidth: number): number {
  const kernels = [-1, 0, 1].map((step) => gaussianWeights(quantile + step * bandwidth, bandwidth));
  const sums = pilot.sums(kernels);
  const [below, at, above] = kernels.map((kernel) => sums.meanOf(kernel, {}));
  const byBatch = range(pilot.batches).map((only) => sums.meanOf(kernels[1], { only }));
  // The last of the sums is that of the weights alone.
  const density = at.length - 1;
  const secondDifference = (output: number): number => above[output] + below[output] - 2 * at[output];

  let total = 0;
  let count = 0;
  for (let parameter = 0; parameter < parameters; parameter++) {
    const estimate = at[parameter] / at[density];
    // Batch means give the variance for dependent output too.
    const residuals = byBatch.map((own) => (own[parameter] - estimate * own[density]) / at[density]);
    const variance = sampleVariance(residuals) / pilot.batches;
    if (!(variance > ROUNDING_VARIANCE * estimate ** 2)) continue;
    // ½·μ_b·δ², with δ as the step of the finite differences.
    const bias = (0.5 * (secondDifference(parameter) - estimate * secondDifference(density))) / at[density];
    total += bias ** 2 / variance;
    count++;
  }
  return total / count;
}

/** The constant d, in the loss's units. */
function bandwidthConstant(pilot: KernelPilot, parameters: number, quantile: number, lossScale: number): number {
  const start = lossScale * pilot.samples ** (-1 / 5);
  let bandwidth = start;
  for (let iteration = 0; iteration < ITERATIONS; iteration++) {
    const ratio = squaredBiasOverVariance(pilot, parameters, quantile, bandwidth);
    if (Number.isNaN(ratio)) break;
    // The variance falls as 1/δ and the squared bias grows as δ⁴, so at the best δ the first is four times the second.
    const best = bandwidth * (4 * ratio) ** (-1 / 5);
    bandwidth = clamp(best, start / BANDWIDTH_RANGE.narrower, BANDWIDTH_RANGE.wider * start);
  }
  return bandwidth * pilot.samples ** (1 / 5);
}

/**
 * A standard deviation that heavy tails do not inflate: for a normal loss, these quantiles lie one each side of the
 * mean.
 */
function lossScaleOf(pooled: Distribution): number {
  return (pooled.quantile(0.16) - pooled.quantile(0.84)) / 2 || pooled.highest - pooled.lowest || 1;
}

/** The two bandwidths at a loss, for a run of `samples` scenarios. The pilot runs when a loss is first asked about. */
export function kernelBandwidths(
  pooled: Distribution,
  samples: number,
  pilot: KernelPilot,
  parameters: number,
): Record<'forEstimate' | 'forInterval', (loss: number) => number> {
  const constants = new Map<number, number>();
  function constantAt(loss: number): number {
    const constant = constants.get(loss) ?? bandwidthConstant(pilot, parameters, loss, lossScaleOf(pooled));
    constants.set(loss, constant);
    return constant;
  }
  return {
    forEstimate: (loss) => constantAt(loss) * samples ** (-1 / 5),
    forInterval: (loss) => constantAt(loss) * samples ** (-1 / 3),
  };
}
