import type { Borrowers } from './borrowers.js';

/** The derivative by one field of the loans: for each loan, a total for each weight function. */
export class LoanTotals {
  /** For each borrower, whether the derivative is wanted for any of its loans. */
  readonly isWanted: Uint8Array;
  private readonly totals: Float64Array;

  constructor(
    private readonly borrowers: Borrowers,
    private readonly weightFunctions: number,
  ) {
    this.isWanted = new Uint8Array(borrowers.count);
    this.totals = new Float64Array(borrowers.loans.length * weightFunctions);
  }

  want(loan: number): void {
    this.isWanted[this.borrowers.borrowerOf[loan]] = 1;
  }

  /** Adds scale·sums, which has a number for each weight function. */
  add(loan: number, scale: number, sums: Float64Array): void {
    for (let w = 0; w < sums.length; w++) this.totals[loan * this.weightFunctions + w] += scale * sums[w];
  }

  of(loan: number, weightFunction: number): number {
    return this.totals[loan * this.weightFunctions + weightFunction];
  }
}

/** Those of the fields that move what is lost on default. A field that no output needs has none. */
export type AmountTotals = Partial<Record<'exposure' | 'lgd' | 'lgdDeviation', LoanTotals>>;
