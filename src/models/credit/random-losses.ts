// The expectations of accumulator.ts for a borrower whose loss on default A is random. Write F(y) for a sum over the
// scenarios at L₋ᵢ + y. Then a loan with the exposure e and the loss rate B has
//
//   ∂/∂e = E[B·F_W(A)],   and   ∂/∂θ = E[F_H(A)·(the score of B by θ)]  for θ = lgd or lgdDeviation.
//
// These are integrated over the loan's own B by the rule of recovery-nodes.ts. The rates of the borrower's other loans
// are drawn, one from each of a few strata. All that is done anew for each buffer of scenarios, so its noise shows in the
// spread of the batches.
import type { Scratch } from '../../numerics/scratch.js';
import { addScaled, clamp, sum } from '../../numerics/vectors.js';
import type { Stream } from '../../sampling/stream.js';
import type { Borrowers } from './borrowers.js';
import type { BorrowerSum } from './conditional-sums.js';
import { SUBSTREAMS } from './factor-scenarios.js';
import { isRandom, LossRates, shapeDerivativesOf, shapesOf } from './recovery.js';
import { fewerNodes, pickNode, type RecoveryNodes, recoveryNodes } from './recovery-nodes.js';
import type { AmountTotals } from './totals.js';

/** At this spacing a rule has about 20 points, which is enough to give a beta its mean and variance. */
const WIDEST_SPACING = 0.3;
/**
 * A small loan moves the loss little, so F is nearly straight in its rate. A large one may take the loss over a step of
 * the weights. So this many times the plain rule's points are shared out by exposure, and a loan gets up to the most.
 * One that gets less than a whole rule makes do with four points.
 */
const EFFORT = { inAll: 128, most: 16 };
/** A loan's uniforms in one buffer: first an offset for each of its rules, and then these. */
const UNIFORMS = { strata: EFFORT.most, pick: EFFORT.most + 1, end: EFFORT.most + 2 };

/** One rule for one loan, with the other loans' rates held still. */
interface Rule {
  nodes: RecoveryNodes;
  /** A at each point. */
  losses: number[];
  /** Its share among the loan's rules. */
  share: number;
  /** How far the other loans' loss lies over its mean. */
  othersDeviation: number;
}

export class RandomLosses {
  private readonly rates: LossRates;
  private readonly totalExposure: number;
  /** How many buffers have gone before, which tells their random numbers apart. */
  private round = -1;
  /** Each has a number for every weight function. */
  private readonly values: Float64Array;
  private readonly mean: Float64Array;

  constructor(
    scratch: Scratch,
    private readonly borrowers: Borrowers,
    private readonly functions: { count: number; weights: Float64Array; influences: Float64Array },
  ) {
    this.rates = new LossRates(scratch, borrowers.loans, SUBSTREAMS.recoveryNodes);
    this.totalExposure = sum(borrowers.largestLosses);
    this.values = scratch.doubles(functions.count);
    this.mean = scratch.doubles(functions.count);
  }

  startBuffer(stream: Stream): void {
    this.rates.setStream(stream);
    this.round++;
  }

  /** `sumAt` has the weights mass·p(X). */
  addByAmounts(borrower: number, sumAt: BorrowerSum, { exposure, lgd, lgdDeviation }: AmountTotals): void {
    const { values, mean, functions, borrowers } = this;
    const rulesByLoan = this.rulesOf(borrower);
    const fixedLoans = borrowers.loansOf(borrower).filter((loan) => !rulesByLoan.has(loan));
    const needsWeights = exposure?.isWanted[borrower] || (fixedLoans.length && lgd?.isWanted[borrower]);
    const needsInfluences = lgd?.isWanted[borrower] || lgdDeviation?.isWanted[borrower];
    mean.fill(0);
    for (const [loan, rules] of rulesByLoan) {
      for (const { nodes, losses, share } of rules) {
        const { weights, rateWeights, derivativeWeights } = nodes;
        for (let k = 0; needsWeights && k < losses.length; k++) {
          sumAt(values, functions.weights, losses[k]);
          exposure?.add(loan, share * rateWeights[k], values);
          addScaled(mean, (share * weights[k]) / rulesByLoan.size, values);
        }
        if (!needsInfluences) continue;
        const shapes = shapeDerivativesOf(borrowers.loans[loan]);
        const [byMean, byDeviation] = [shapes.lgd, shapes.lgdDeviation].map(derivativeWeights);
        for (let k = 0; k < losses.length; k++) {
          sumAt(values, functions.influences, losses[k]);
          lgd?.add(loan, share * byMean[k], values);
          lgdDeviation?.add(loan, share * byDeviation[k], values);
        }
      }
    }
    for (const loan of fixedLoans) {
      exposure?.add(loan, borrowers.loans[loan].lgd, mean);
      lgd?.add(loan, borrowers.loans[loan].exposure, mean);
    }
  }

  /** Fills `out` with E[F_H(A)] − F_H(0). */
  meanJump(out: Float64Array, borrower: number, sumAt: BorrowerSum): void {
    const { values } = this;
    const { influences } = this.functions;
    const rulesByLoan = this.rulesOf(borrower);
    let deviation = 0;
    out.fill(0);
    for (const { nodes, losses, share, othersDeviation } of [...rulesByLoan.values()].flat()) {
      deviation += (share * othersDeviation) / rulesByLoan.size;
      for (let k = 0; k < losses.length; k++) {
        sumAt(values, influences, losses[k]);
        addScaled(out, (share * nodes.weights[k]) / rulesByLoan.size, values);
      }
    }
    // The drawn rates' deviation from their mean is a control variate, along the chord of F_H.
    const largest = this.borrowers.largestLosses[borrower];
    sumAt(values, influences, largest);
    addScaled(out, -deviation / largest, values);
    sumAt(values, influences, 0);
    addScaled(out, deviation / largest - 1, values);
  }

  /** For each of the borrower's loans whose recovery is random. */
  private rulesOf(borrower: number): Map<number, Rule[]> {
    const { rates, borrowers } = this;
    const { loans } = borrowers;
    const random = borrowers.loansOf(borrower).filter((loan) => isRandom(loans[loan]));
    const rulesDue =
      (EFFORT.inAll * borrowers.largestLosses[borrower]) / (this.totalExposure || 1) / Math.sqrt(random.length);
    const effort = clamp(Math.floor(rulesDue), 1, EFFORT.most);
    // With one such loan the effort goes into a finer rule, and with more into more draws of the others.
    const [count, spacing] = random.length > 1 ? [effort, WIDEST_SPACING] : [1, WIDEST_SPACING / effort];
    const uniformOf = (loan: number, use: number): number => rates.uniform(loan, this.round * UNIFORMS.end + use);

    const rules = new Map(random.map((loan): [number, Rule[]] => [loan, []]));
    for (let draw = 0; draw < count; draw++) {
      const wholeRules = random.map((loan) => recoveryNodes(shapesOf(loans[loan]), spacing, uniformOf(loan, draw)));
      const deviations = random.map((loan, k) => {
        if (random.length === 1) return 0;
        const node = pickNode(wholeRules[k], (draw / count + uniformOf(loan, UNIFORMS.strata)) % 1);
        return loans[loan].exposure * (wholeRules[k].rates[node] - loans[loan].lgd);
      });
      const total = sum(deviations);
      random.forEach((loan, k) => {
        const { exposure, lgd } = loans[loan];
        const nodes = rulesDue < 1 ? fewerNodes(wholeRules[k], uniformOf(loan, UNIFORMS.pick)) : wholeRules[k];
        const othersDeviation = total - deviations[k];
        const others = borrowers.meanLosses[borrower] - exposure * lgd + othersDeviation;
        const losses = nodes.rates.map((rate) => others + exposure * rate);
        rules.get(loan)!.push({ nodes, losses, share: 1 / count, othersDeviation });
      });
    }
    return rules;
  }
}
