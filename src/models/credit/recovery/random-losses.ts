// The expectations of ../accumulator.ts for a borrower whose loss on default A is random. Write F(y) for a sum over the
// scenarios at L₋ᵢ + y. Then a loan with the exposure e and the loss rate B has
//
//   ∂/∂e = E[B·F_W(A)],   and   ∂/∂θ = E[F_H(A)·(the score of B by θ)]  for θ = lgd or lgdDeviation.
//
// The means over the rates are taken by the rules of borrower-rules.ts.
import type { Scratch } from '../../../numerics/scratch.js';
import { addScaled } from '../../../numerics/vectors.js';
import type { Stream } from '../../../sampling/stream.js';
import { BorrowerRules } from './borrower-rules.js';
import type { Borrowers } from '../borrowers.js';
import type { BorrowerSum } from '../conditional-sums.js';
import { isRandom, shapeDerivativesOf } from './loss-rates.js';
import type { AmountTotals } from '../totals.js';

export class RandomLosses {
  private readonly rules: BorrowerRules;
  /** Each has a number for every weight function. */
  private readonly values: Float64Array;
  private readonly mean: Float64Array;

  constructor(
    scratch: Scratch,
    private readonly borrowers: Borrowers,
    private readonly functions: { count: number; weights: Float64Array; influences: Float64Array },
  ) {
    this.rules = new BorrowerRules(scratch, borrowers);
    this.values = scratch.doubles(functions.count);
    this.mean = scratch.doubles(functions.count);
  }

  startBuffer(stream: Stream): void {
    this.rules.renew(stream);
  }

  /** `sumAt` has the weights mass·p(X). */
  addByAmounts(borrower: number, sumAt: BorrowerSum, { exposure, lgd, lgdDeviation }: AmountTotals): void {
    const { values, mean, functions, borrowers } = this;
    const rules = this.rules.of(borrower);
    const fixedLoans = borrowers.loansOf(borrower).filter((loan) => !isRandom(borrowers.loans[loan]));
    const needsWeights = exposure?.isWanted[borrower] || (fixedLoans.length && lgd?.isWanted[borrower]);
    const needsInfluences = lgd?.isWanted[borrower] || lgdDeviation?.isWanted[borrower];
    mean.fill(0);
    for (const { loan, nodes, forEachPoint } of rules) {
      if (needsWeights) {
        forEachPoint((node, share, loss) => {
          sumAt(values, functions.weights, loss);
          exposure?.add(loan, share * nodes.rateWeights[node], values);
          addScaled(mean, (share * nodes.weights[node]) / rules.length, values);
        });
      }
      if (!needsInfluences) continue;
      const shapes = shapeDerivativesOf(borrowers.loans[loan]);
      const [byMean, byDeviation] = [shapes.lgd, shapes.lgdDeviation].map(nodes.derivativeWeights);
      forEachPoint((node, share, loss) => {
        sumAt(values, functions.influences, loss);
        lgd?.add(loan, share * byMean[node], values);
        lgdDeviation?.add(loan, share * byDeviation[node], values);
      });
    }
    for (const loan of fixedLoans) {
      exposure?.add(loan, borrowers.loans[loan].lgd, mean);
      lgd?.add(loan, borrowers.loans[loan].exposure, mean);
    }
  }

  /** Fills `out` with E[F_H(A)] − F_H(0). */
  meanJump(out: Float64Array, borrower: number, sumAt: BorrowerSum): void {
    const { values, borrowers } = this;
    const { influences } = this.functions;
    const [{ nodes, forEachPoint }] = this.rules.of(borrower);
    let meanLoss = 0;
    out.fill(0);
    forEachPoint((node, share, loss) => {
      sumAt(values, influences, loss);
      addScaled(out, share * nodes.weights[node], values);
      meanLoss += share * nodes.weights[node] * loss;
    });
    // The rule's error in the mean of A is a control variate, along the chord of F_H.
    const largest = borrowers.largestLosses[borrower];
    const excess = (meanLoss - borrowers.meanLosses[borrower]) / largest;
    sumAt(values, influences, largest);
    addScaled(out, -excess, values);
    sumAt(values, influences, 0);
    addScaled(out, excess - 1, values);
  }
}
