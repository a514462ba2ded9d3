import { expect } from 'vitest';
import { buildCredit } from '../../../src/models/credit/model.js';
import { creditSchema } from '../../../src/models/credit/schema.js';
import { inverseNormal, normalCdf } from '../../../src/numerics/special.js';
import { range } from '../../../src/numerics/vectors.js';
import { exactMasses } from '../../support/credit-truth.js';

export interface Loan {
  exposure: number;
  pd: number;
  assetCorrelation: number;
  lgd?: number;
  lgdDeviation?: number;
  borrower?: string;
  sector?: string;
}

export function creditInput(loans: Loan[], fields: object = {}) {
  const obligors = loans.map((loan, i) => ({ id: `o${i}`, sector: 'all', ...loan }));
  return { type: 'credit' as const, sectors: ['all'], obligors, ...fields };
}

export function credit(loans: Loan[], fields: object = {}) {
  return buildCredit(creditSchema.parse(creditInput(loans, fields)));
}

/** Within four standard errors, and with a standard error under this share of the value. */
export function expectNear({ estimate, standardError }, exact: number, relativeError = 0.02) {
  expect(estimate).toBeNear(exact, { within: 4 * standardError });
  expect(standardError).toBeLessThan(relativeError * Math.abs(exact));
}

/** Vasicek's probability of default given the factor. */
export function probabilityGiven({ pd, assetCorrelation: rho }: Loan, factor: number) {
  if (pd === 0 || pd === 1) return pd;
  return normalCdf((inverseNormal(pd) - Math.sqrt(rho) * factor) / Math.sqrt(1 - rho));
}

/** The probability of each whole loss given the factor, by convolution. */
export function distributionGiven(loans: Loan[], factor: number) {
  let masses = [1];
  for (const loan of loans) {
    const [p, amount] = [probabilityGiven(loan, factor), loan.exposure * (loan.lgd ?? 1)];
    const last = masses;
    masses = range(last.length + amount).map((loss) => (1 - p) * (last[loss] ?? 0) + p * (last[loss - amount] ?? 0));
  }
  return masses;
}

/** The same over all values of one factor. */
export const distributionOf = (loans: Loan[]) => [...exactMasses(creditInput(loans), { step: 0.2 })];
