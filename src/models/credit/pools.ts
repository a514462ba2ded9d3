// The probability of default given the factors, and its derivatives.
//
// Vasicek, O. (2002), "The distribution of loan portfolio value", Risk 15(12), 160–162. With q the copula's quantile at
// the pd, a borrower defaults when √ρ·X + √(1 − ρ)·ε ≤ q·S (see copula.ts). Given X and S, it defaults when ε is under
// a threshold t, so with the probability
//   p(X) = Φ(t),  t = (q·S − √ρ·X)/√(1 − ρ) = a·S − b·X.
// Then ∂p/∂θ = φ(t)·∂t/∂θ, where
//   ∂t/∂pd = S·(∂q/∂pd)/√(1 − ρ),  ∂t/∂ρ = a·S/(2(1 − ρ)) − b·X/(2ρ(1 − ρ)).
import { normalCdf, normalPdf } from '../../numerics/special.js';
import { quote, quoteSome, refuse } from '../../problems/problem.js';
import type { Borrowers } from './borrowers.js';
import type { Copula } from './copula.js';

/** intercept·S − slope·X: a threshold t, a bound on several, or a derivative of one. */
export interface LinearInFactors {
  intercept: number;
  slope: number;
}

/** A homogeneous pool: borrowers with one sector, pd and ρ, and so one p(X). They may differ in size. */
export interface Pool {
  sector: number;
  pd: number;
  assetCorrelation: number;
  /** They never default, or always do. */
  isCertain: boolean;
  threshold: LinearInFactors;
  /** The borrowers' numbers. */
  members: number[];
}

/** ∂p(X)/∂θ = φ(threshold)·thresholdDerivative */
export interface ProbabilityDerivative {
  threshold: LinearInFactors;
  thresholdDerivative: LinearInFactors;
  /**
   * False if it holds only on average over the factors, and S is then to be taken as 1. That is enough for the mean
   * loss, and for no other measure.
   */
  isConditional: boolean;
}

/** In double precision, Φ is exactly 0 or 1 this far out, even at the smallest S. */
const CERTAIN_THRESHOLD = 1e100;
/** Stands in for √(1 − ρ) at ρ = 1, so that t stays finite. It is too small to change any draw. */
const LEAST_IDIOSYNCRATIC_LOADING = 1e-12;

export function poolsOf(borrowers: Borrowers, sectors: Map<string, number>, copula: Copula): Pool[] {
  const pools = new Map<string, Pool>();
  for (let borrower = 0; borrower < borrowers.count; borrower++) {
    const loan = borrowers.firstLoanOf(borrower);
    const { sector: name, pd, assetCorrelation } = borrowers.loans[loan];
    const sector = sectors.get(name);
    if (sector === undefined) {
      refuse(
        ['model', 'obligors', loan, 'sector'],
        `The sector ${quote(name)} is not in "sectors". Add it there, or use one of ${quoteSome(sectors.keys())}.`,
      );
    }
    const key = `${sector} ${pd} ${assetCorrelation}`;
    if (!pools.has(key)) pools.set(key, emptyPool(sector, pd, assetCorrelation, copula));
    pools.get(key)!.members.push(borrower);
  }
  return [...pools.values()];
}

function emptyPool(sector: number, pd: number, rho: number, copula: Copula): Pool {
  const isCertain = pd < copula.leastPd || pd === 1;
  const loading = idiosyncraticLoading(rho);
  const threshold = isCertain
    ? { intercept: pd < 0.5 ? -CERTAIN_THRESHOLD : CERTAIN_THRESHOLD, slope: 0 }
    : { intercept: copula.quantile(pd) / loading, slope: Math.sqrt(rho) / loading };
  return { sector, pd, assetCorrelation: rho, isCertain, threshold, members: [] };
}

/** √(1 − ρ) */
export function idiosyncraticLoading(rho: number): number {
  return Math.max(Math.sqrt(1 - rho), LEAST_IDIOSYNCRATIC_LOADING);
}

export function valueAt({ intercept, slope }: LinearInFactors, factor: number, scale: number): number {
  return intercept * scale - slope * factor;
}

/** The expected number of defaults, given that every sector's factor has this value. */
export function expectedDefaults(pools: readonly Pool[], factor: number, scale: number): number {
  let total = 0;
  for (const { members, threshold } of pools) total += members.length * normalCdf(valueAt(threshold, factor, scale));
  return total;
}

export function probabilityByPd(pool: Pool, copula: Copula): ProbabilityDerivative {
  const { pd, assetCorrelation: rho, isCertain, threshold } = pool;
  if (rho === 0 && !copula.scaleNormals) return constantDerivative(1, { isConditional: true });
  // All of the change then falls on one value of the factors, or at infinity, where no scenario is.
  if (rho === 1 || isCertain) return constantDerivative(1, { isConditional: false });
  const thresholdDerivative = { intercept: copula.quantileByPd(pd) / Math.sqrt(1 - rho), slope: 0 };
  return { threshold, thresholdDerivative, isConditional: true };
}

export function probabilityByCorrelation({ assetCorrelation: rho, isCertain, threshold }: Pool): ProbabilityDerivative {
  if (isCertain) return constantDerivative(0, { isConditional: true });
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
