// Obligors that differ only in size are of one kind, and share their conditional probability of default.
import { inverseNormal, normalCdf, normalPdf } from '../../numerics/special.js';
import { quote, quoteSome, refuse } from '../../problems/problem.js';
import type { ObligorInput } from './schema.js';

/** t = intercept − slope·X */
export interface Line {
  intercept: number;
  slope: number;
}

/** Given its sector's factor X, an obligor defaults with the probability Φ(t). */
export interface Kind extends Line {
  sector: number;
  pd: number;
  assetCorrelation: number;
  /** Places in the request's list. */
  members: number[];
}

/** The probability moves at the rate φ(t)·t′, where t follows `line` and t′ follows `rate`. */
export interface ProbabilitySlope {
  line: Line;
  rate: Line;
  /** False if it holds only on average over X. That is enough for the mean loss, and for no other measure. */
  conditional: boolean;
}

export type JumpFamily = 'pd' | 'assetCorrelation';

/** Φ is exactly 0 or 1 this far out. */
const CERTAIN = 40;
/** Stands in for √(1 − ρ) at ρ = 1. It is too small to change any draw. */
const LEAST_OWN_LOADING = 1e-12;

export function kindsOf(obligors: readonly ObligorInput[], sectors: Map<string, number>): Kind[] {
  const kinds = new Map<string, Kind>();
  obligors.forEach(({ sector: name, pd, assetCorrelation }, index) => {
    const sector = sectors.get(name);
    if (sector === undefined) {
      refuse(
        ['model', 'obligors', index, 'sector'],
        `The sector ${quote(name)} is not in "sectors". Add it there, or use one of ${quoteSome(sectors.keys())}.`,
      );
    }
    const key = `${sector} ${pd} ${assetCorrelation}`;
    const kind = kinds.get(key);
    if (kind) kind.members.push(index);
    else kinds.set(key, { sector, pd, assetCorrelation, members: [index], ...lineOf(pd, assetCorrelation) });
  });
  return [...kinds.values()];
}

/** t = (Φ⁻¹(pd) − √ρ·X)/√(1 − ρ) */
function lineOf(pd: number, rho: number): Line {
  if (isCertain(pd)) return { intercept: pd < 0.5 ? -CERTAIN : CERTAIN, slope: 0 };
  const own = Math.max(Math.sqrt(1 - rho), LEAST_OWN_LOADING);
  return { intercept: inverseNormal(pd) / own, slope: Math.sqrt(rho) / own };
}

function isCertain(pd: number): boolean {
  return pd < 1e-300 || pd === 1;
}

export function valueAt({ intercept, slope }: Line, factor: number): number {
  return intercept - slope * factor;
}

/** The expected number of defaults, given that every sector's factor has this value. */
export function defaultsAt(kinds: readonly Kind[], factor: number): number {
  return kinds.reduce((total, kind) => total + kind.members.length * normalCdf(valueAt(kind, factor)), 0);
}

export function probabilitySlope(kind: Kind, family: JumpFamily): ProbabilitySlope {
  const { pd, assetCorrelation: rho, intercept, slope } = kind;
  if (family === 'pd') {
    if (rho === 0) return constantSlope(1, true);
    // All of the change then falls on one value of X, or at infinity, where no scenario is.
    if (rho === 1 || isCertain(pd)) return constantSlope(1, false);
    const rate = { intercept: 1 / (Math.sqrt(1 - rho) * normalPdf(inverseNormal(pd))), slope: 0 };
    return { line: kind, rate, conditional: true };
  }
  if (isCertain(pd)) return constantSlope(0, true);
  // √ρ and √(1 − ρ) are infinitely steep at the ends.
  if (rho === 0 || rho === 1) return constantSlope(0, false);
  const rate = { intercept: intercept / (2 * (1 - rho)), slope: slope / (2 * rho * (1 - rho)) };
  return { line: kind, rate, conditional: true };
}

function constantSlope(value: number, conditional: boolean): ProbabilitySlope {
  return { line: { intercept: 0, slope: 0 }, rate: { intercept: value / normalPdf(0), slope: 0 }, conditional };
}
