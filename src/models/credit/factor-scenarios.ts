// What the model's own draws start from. They depend only on a scenario's factors, stream and index, so the second pass
// finds the same defaults and recoveries as the first.
import { address, kernelExports } from '../../numerics/scratch.js';
import { type Addresses, SUBSTREAM } from '../../sampling/stream.js';
import type { Pool, ProbabilityDerivative } from './pools.js';

export const SUBSTREAMS = {
  thinning: SUBSTREAM.model,
  twisting: SUBSTREAM.model + 1,
  recovery: SUBSTREAM.model + 2,
  recoveryNodes: SUBSTREAM.model + 3,
} as const;

/**
 * Some scenarios of one stream. `factors` has a row of `indices.length` for the X of each sector, and then one for S.
 */
export interface FactorScenarios extends Addresses {
  factors: Float64Array;
}

export function factorOf({ indices, factors }: FactorScenarios, row: number): Float64Array {
  return factors.subarray(row * indices.length, (row + 1) * indices.length);
}

export function scalesOf({ indices, factors }: FactorScenarios): Float64Array {
  return factors.subarray(factors.length - indices.length);
}

type Rows = [out: number, masses: number, scales: number, factors: number, count: number];

/** See numerics/assembly/conditioning.ts. */
interface Kernels {
  probabilityWeights(...args: [...Rows, a: number, b: number]): void;
  derivativeWeights(...args: [...Rows, a: number, b: number, da: number, db: number]): void;
}

const kernels = kernelExports as Kernels;

/** out = masses·p(X), for as many scenarios from `first` on as `out` has room for. */
export function probabilityWeights(
  out: Float64Array,
  masses: Float64Array,
  scenarios: FactorScenarios,
  { sector, threshold }: Pool,
  first = 0,
): void {
  const scales = address(scalesOf(scenarios)) + 8 * first;
  const factors = address(factorOf(scenarios, sector)) + 8 * first;
  const { intercept, slope } = threshold;
  kernels.probabilityWeights(address(out), address(masses), scales, factors, out.length, intercept, slope);
}

/** out = masses·∂p(X)/∂θ, at these values of S and of the sector's X. */
export function derivativeWeights(
  out: Float64Array,
  masses: Float64Array,
  scales: Float64Array,
  factors: Float64Array,
  { threshold, thresholdDerivative }: ProbabilityDerivative,
): void {
  kernels.derivativeWeights(
    address(out),
    address(masses),
    address(scales),
    address(factors),
    out.length,
    threshold.intercept,
    threshold.slope,
    thresholdDerivative.intercept,
    thresholdDerivative.slope,
  );
}
