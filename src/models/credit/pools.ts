// The probability of default given the systematic factor, and its derivatives.
//
// Vasicek, O. (2002), "The distribution of loan portfolio value", Risk 15(12), 160–162. An obligor defaults when
// √ρ·X + √(1 − ρ)·ε ≤ Φ⁻¹(pd), where its sector's factor X and its own ε are independent standard normals. Given X, it
// defaults when ε is under a threshold t, so with the probability
//   p(X) = Φ(t),  t = (Φ⁻¹(pd) − √ρ·X)/√(1 − ρ) = a − b·X.
// Then ∂p/∂θ = φ(t)·∂t/∂θ, where
//   ∂t/∂pd = 1/(√(1 − ρ)·φ(Φ⁻¹(pd))),  ∂t/∂ρ = a/(2(1 − ρ)) − b·X/(2ρ(1 − ρ)).
import { inverseNormal, normalCdf, normalPdf } from '../../numerics/special.js';
import { quote, quoteSome, refuse } from '../../problems/problem.js';
import type { ObligorInput } from './schema.js';

/** intercept − slope·X: a threshold t, a bound on several, or a derivative of one. */
export interface LinearInFactor {
  intercept: number;
  slope: number;
}

/** A homogeneous pool: obligors with one sector, pd and ρ, and so one p(X). They may differ in size. */
export interface Pool {
  sector: number;
  pd: number;
  assetCorrelation: number;
  threshold: LinearInFactor;
  /** Indices in the request's list of obligors. */
  members: number[];
}

/** ∂p(X)/∂θ = φ(threshold)·thresholdDerivative */
export interface ProbabilityDerivative {
  threshold: LinearInFactor;
  thresholdDerivative: LinearInFactor;
  /** False if it holds only on average over X. That is enough for the mean loss, and for no other measure. */
  isConditional: boolean;
}

/** In double precision, Φ is exactly 0 or 1 this far out. */
const CERTAIN_THRESHOLD = 40;
/** A smaller pd counts as 0: near the least double, the 1/φ in ∂t/∂pd would overflow. */
const LEAST_PD = 1e-300;
/** Stands in for √(1 − ρ) at ρ = 1, so that t stays finite. It is too small to change any draw. */
const LEAST_IDIOSYNCRATIC_LOADING = 1e-12;

export function poolsOf(obligors: readonly ObligorInput[], sectors: Map<string, number>): Pool[] {
  const pools = new Map<string, Pool>();
  obligors.forEach(({ sector: name, pd, assetCorrelation }, index) => {
    const sector = sectors.get(name);
    if (sector === undefined) {
      refuse(
        ['model', 'obligors', index, 'sector'],
        `The sector ${quote(name)} is not in "sectors". Add it there, or use one of ${quoteSome(sectors.keys())}.`,
      );
    }
    const key = `${sector} ${pd} ${assetCorrelation}`;
    const pool = pools.get(key);
    if (pool) pool.members.push(index);
    else
      pools.set(key, { sector, pd, assetCorrelation, threshold: thresholdOf(pd, assetCorrelation), members: [index] });
  });
  return [...pools.values()];
}

function thresholdOf(pd: number, rho: number): LinearInFactor {
  if (isCertain(pd)) return { intercept: pd < 0.5 ? -CERTAIN_THRESHOLD : CERTAIN_THRESHOLD, slope: 0 };
  const idiosyncraticLoading = Math.max(Math.sqrt(1 - rho), LEAST_IDIOSYNCRATIC_LOADING);
  return { intercept: inverseNormal(pd) / idiosyncraticLoading, slope: Math.sqrt(rho) / idiosyncraticLoading };
}

/** Whether the obligor never defaults, or always does. */
function isCertain(pd: number): boolean {
  return pd < LEAST_PD || pd === 1;
}

export function valueAt({ intercept, slope }: LinearInFactor, factor: number): number {
  return intercept - slope * factor;
}

/** The expected number of defaults, given that every sector's factor has this value. */
export function expectedDefaults(pools: readonly Pool[], factor: number): number {
  return pools.reduce((total, pool) => total + pool.members.length * normalCdf(valueAt(pool.threshold, factor)), 0);
}

export function probabilityByPd({ pd, assetCorrelation: rho, threshold }: Pool): ProbabilityDerivative {
  if (rho === 0) return constantDerivative(1, { isConditional: true });
  // All of the change then falls on one value of X, or at infinity, where no scenario is.
  if (rho === 1 || isCertain(pd)) return constantDerivative(1, { isConditional: false });
  const thresholdDerivative = { intercept: 1 / (Math.sqrt(1 - rho) * normalPdf(inverseNormal(pd))), slope: 0 };
  return { threshold, thresholdDerivative, isConditional: true };
}

export function probabilityByCorrelation({ pd, assetCorrelation: rho, threshold }: Pool): ProbabilityDerivative {
  if (isCertain(pd)) return constantDerivative(0, { isConditional: true });
  // √ρ is infinitely steep at 0, and √(1 − ρ) at 1. The mean of p(X) is pd, whatever ρ is.
  if (rho === 0 || rho === 1) return constantDerivative(0, { isConditional: false });
  const thresholdDerivative = {
    intercept: threshold.intercept / (2 * (1 - rho)),
    slope: threshold.slope / (2 * rho * (1 - rho)),
  };
  return { threshold, thresholdDerivative, isConditional: true };
}

/** A derivative that is the same for every X, written as φ(0) times a constant. */
function constantDerivative(value: number, { isConditional }: { isConditional: boolean }): ProbabilityDerivative {
  return {
    threshold: { intercept: 0, slope: 0 },
    thresholdDerivative: { intercept: value / normalPdf(0), slope: 0 },
    isConditional,
  };
}
