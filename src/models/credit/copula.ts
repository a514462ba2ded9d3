// What ties the defaults together. A borrower's latent variable is (√ρ·X + √(1 − ρ)·ε)/S, where its sector's factor X
// and its own ε are independent standard normals, and it defaults when that is under its quantile at the pd. In the
// Gaussian copula the scale S is 1. In Student's, all share one S = √(χ²/ν), so a small S brings many defaults at once.
import { BLOCK, rowsOf } from '../../numerics/block.js';
import { lazy } from '../../numerics/lazy.js';
import type { Scratch } from '../../numerics/scratch.js';
import { inverseNormal, normalPdf } from '../../numerics/special.js';
import { LEAST_STUDENT_TAIL, logChiScale, quickStudentQuantile } from '../../numerics/student.js';
import type { Correlation } from '../../scenarios/correlation/correlation.js';
import type { BlockMap } from '../../scenarios/correlation/factorisation.js';

export interface Copula {
  correlation: Correlation;
  /** The normals that make S, which come before those of the sectors: 0 or 1. */
  scaleNormals: number;
  /** S, from its normal. */
  scaleAt: (normal: number) => number;
  /** A smaller pd counts as 0. */
  leastPd: number;
  quantile(pd: number): number;
  quantileByPd(pd: number): number;
  /** The derivatives by ν, of a quantile and of log S. */
  quantileByFreedom(pd: number): number;
  logScaleByFreedom(normal: number): number;
}

/** Near the least double, the 1/φ in the quantile's derivative would overflow. */
const LEAST_GAUSSIAN_PD = 1e-300;
/** The relative step of central differences. The tables have 13 digits, so this leaves about 8. */
const STEP = 1e-4;

function gaussianCopula(correlation: Correlation): Copula {
  return {
    correlation,
    scaleNormals: 0,
    scaleAt: () => 1,
    leastPd: LEAST_GAUSSIAN_PD,
    quantile: inverseNormal,
    quantileByPd: (pd) => 1 / normalPdf(inverseNormal(pd)),
    quantileByFreedom: () => 0,
    logScaleByFreedom: () => 0,
  };
}

function studentCopula(correlation: Correlation, nu: number): Copula {
  const logScale = logChiScale(nu);
  const quantile = quickStudentQuantile(nu);
  function byFreedom(tableOf: (nu: number) => (x: number) => number): (x: number) => number {
    const tables = lazy(() => [tableOf(nu * (1 - STEP)), tableOf(nu * (1 + STEP))]);
    return (x) => (tables()[1](x) - tables()[0](x)) / (2 * STEP * nu);
  }
  return {
    correlation,
    scaleNormals: 1,
    scaleAt: (normal) => Math.exp(logScale(normal)),
    leastPd: 2 * LEAST_STUDENT_TAIL,
    quantile,
    quantileByPd(pd) {
      const tail = Math.min(pd, 1 - pd);
      return (quantile(tail * (1 + STEP)) - quantile(tail * (1 - STEP))) / (2 * STEP * tail);
    },
    quantileByFreedom: byFreedom(quickStudentQuantile),
    logScaleByFreedom: byFreedom(logChiScale),
  };
}

export function copulaOf(correlation: Correlation, degreesOfFreedom?: number): Copula {
  return degreesOfFreedom === undefined ? gaussianCopula(correlation) : studentCopula(correlation, degreesOfFreedom);
}

/** A scenario's factors are the X of each sector and then S. */
export function factorCount({ correlation }: Copula): number {
  return correlation.size + 1;
}

/** From a block's normals to the rows of its factors. */
export function factorMap(scratch: Scratch, { correlation, scaleNormals, scaleAt }: Copula): BlockMap {
  const correlate = correlation.root(scratch);
  return (factors, normals) => {
    correlate(rowsOf(factors, 0, correlation.size), rowsOf(normals, scaleNormals, correlation.dimension));
    const scales = rowsOf(factors, correlation.size);
    if (!scaleNormals) scales.fill(1);
    else for (let s = 0; s < BLOCK; s++) scales[s] = scaleAt(normals[s]);
  };
}
