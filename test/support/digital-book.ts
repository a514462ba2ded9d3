// Sold digital puts that expire at the horizon lose just what a credit book does, less their premiums. So they are a
// portfolio with atoms whose exact figures credit-truth.ts knows.
import { inverseNormal } from '../../src/numerics/special.js';
import type { CreditBook } from './credit-truth.js';

const VOLATILITY = 0.2;

/** The book has one sector and one asset correlation. Each position's premium is its exposure times its pd. */
export function digitalBookLike({ obligors }: CreditBook) {
  return {
    type: 'portfolio',
    horizon: 1,
    rate: 0,
    correlation: obligors[0].assetCorrelation,
    assets: obligors.map(({ id }) => ({ id: `S${id}`, spot: 100, volatility: VOLATILITY, drift: 0 })),
    positions: obligors.map(({ id, exposure, pd }) => ({
      id,
      type: 'digital',
      right: 'put',
      asset: `S${id}`,
      quantity: -exposure,
      strike: 100 * Math.exp(VOLATILITY * inverseNormal(pd) - VOLATILITY ** 2 / 2),
      maturity: 1,
    })),
  };
}
