// A put's exercise region does not depend on its price, so it is solved once and kept.
import { LRUCache } from 'lru-cache';
import type { Quadrature } from '../../numerics/gauss-legendre.js';
import { type PremiumSum, premiumSumOf } from './premium.js';
import { type ExerciseRegion, solveRegion } from './region.js';
import { commonRule, ruleForPrice, steepnessOf } from './rules.js';
import type { UnitPut } from './unit-put.js';

/** What prices a put at any log price. */
export interface PutPricing {
  /** Whether it is exercised at once. */
  isExercisedAt(logPrice: number): boolean;
  /** The same object for as long as its numbers are the same. */
  premiumSumAt(logPrice: number): PremiumSum;
}

export class SolvedPut implements PutPricing {
  readonly region: ExerciseRegion;
  private readonly highestExercised: number;
  private readonly lowestExercised: number;
  private readonly commonRule?: Quadrature;
  private last?: { rule: Quadrature; sum: PremiumSum };

  constructor(readonly put: UnitPut) {
    this.region = solveRegion(put);
    this.commonRule = commonRule(steepnessOf(put));
    const { upper, lower, opensAt } = this.region;
    this.highestExercised = opensAt === 1 ? upper.levelAt(1) : -Infinity;
    this.lowestExercised = lower?.levelAt(1) ?? -Infinity;
  }

  isExercisedAt(logPrice: number): boolean {
    return logPrice >= this.lowestExercised && logPrice <= this.highestExercised;
  }

  premiumSumAt(logPrice: number): PremiumSum {
    const { put, region, commonRule } = this;
    return commonRule ? this.premiumSumBy(commonRule) : premiumSumOf(region, ruleForPrice(put, region, logPrice));
  }

  premiumSumBy(rule: Quadrature): PremiumSum {
    if (this.last?.rule !== rule) this.last = { rule, sum: premiumSumOf(this.region, rule) };
    return this.last.sum;
  }
}

/** About 3 KB each. What is dropped is solved again to the same bits. */
const MOST_KEPT = 10_000;
const kept = new LRUCache<string, SolvedPut>({ maxSize: MOST_KEPT, sizeCalculation: () => 1 });

export function solvedPut(put: UnitPut): SolvedPut {
  const key = `${put.rate} ${put.dividendYield} ${put.volatility}`;
  let solved = kept.get(key);
  if (!solved) kept.set(key, (solved = new SolvedPut(put)));
  return solved;
}
