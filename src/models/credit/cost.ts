// What a credit book needs of time and memory, roughly.
import type { Cost } from '../model.js';
import { type Portfolio, typicalScale } from './book.js';
import { factorCount } from './copula.js';
import { expectedDefaults } from './pools.js';
import { isRandom } from './recovery/loss-rates.js';
import { bufferSize } from './scenario-buffer.js';
import { MOST_NAMES } from './twist/names.js';

/** The cost is that of a scenario in the tail, and importance sampling puts the factors about here. */
const TAIL_FACTOR = -2.5;

/**
 * Times for one scenario. A pool costs its Φ in the second pass, and a borrower its share of a buffer's sums. A loan
 * with a random recovery costs a beta variable at each default, and its share of a quadrature.
 */
const NANOSECONDS = {
  fixed: 100,
  perMultiplication: 0.2,
  perDefault: 12,
  perPool: 3,
  perBorrower: 0.2,
  perRecoveryDrawn: 100,
  perRandomLoan: 3,
};
/** Beside the buffer: a loan's tables, an entry of the correlation's factor, and a sector's two rows of a block. */
const BYTES = { perLoan: 140, perMultiplication: 8, perSector: 2048 };

export function costOf({ borrowers, pools, copula }: Portfolio): Cost {
  const { size: sectors, multiplications } = copula.correlation;
  const defaults = expectedDefaults(pools, TAIL_FACTOR, typicalScale(copula));
  const randomLoans = borrowers.loans.filter(isRandom).length;
  const buffer = bufferSize(borrowers.count, factorCount(copula));
  return {
    nanosecondsPerScenario:
      NANOSECONDS.fixed +
      NANOSECONDS.perMultiplication * multiplications +
      NANOSECONDS.perDefault * defaults +
      NANOSECONDS.perPool * pools.length +
      NANOSECONDS.perBorrower * borrowers.count +
      randomLoans * (NANOSECONDS.perRandomLoan + (NANOSECONDS.perRecoveryDrawn * defaults) / borrowers.count),
    bytes:
      buffer.bytes +
      // A twisted name keeps a mass of its own for each scenario in the buffer.
      8 * buffer.capacity * Math.min(borrowers.count, MOST_NAMES) +
      BYTES.perLoan * borrowers.loans.length +
      BYTES.perMultiplication * multiplications +
      BYTES.perSector * sectors,
  };
}
