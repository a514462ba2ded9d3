// Quadratures over the loss rates of one borrower's loans. Each loan's own rate is integrated by the rule of
// nodes.ts, and for a large borrower so is that of the other loan whose loss varies most. The remaining rates
// are drawn, one from each of a few strata. Every rule is unbiased, and is made anew for each buffer of scenarios, so
// its noise shows in the spread of the batches.
import type { Scratch } from '../../../numerics/scratch.js';
import { clamp, range, sum } from '../../../numerics/vectors.js';
import type { Stream } from '../../../sampling/stream.js';
import type { Borrowers } from '../borrowers.js';
import { SUBSTREAMS } from '../factor-scenarios.js';
import { isRandom, LossRates, shapesOf } from './loss-rates.js';
import { fewerNodes, pickNode, type RecoveryNodes, recoveryNodes } from './nodes.js';

/** At this spacing a rule has about 20 nodes, which is enough to give a beta its mean and variance. */
const WIDEST_SPACING = 0.3;
/**
 * A small loan moves the loss little, so a measure is nearly straight in its rate. A large one may take the loss over a
 * step of the weights. So the work of this many plain rules is shared out by exposure, up to the most for one loan.
 * With less than one rule's work a loan has four nodes, and from `forPairs` on it is paired with another.
 */
const EFFORT = { inAll: 128, most: 16, forPairs: 4 };
/** What each of a loan's uniforms in one buffer is for. */
const UNIFORMS = { offset: 0, strata: 1, pick: 2, end: 3 };

type PointVisitor = (node: number, share: number, loss: number) => void;

export interface LoanRule {
  loan: number;
  nodes: RecoveryNodes;
  /**
   * Visits each node under each setting of the other rates, with that setting's probability and the borrower's loss.
   */
  forEachPoint: (visit: PointVisitor) => void;
}

export class BorrowerRules {
  private readonly rates: LossRates;
  private readonly totalExposure: number;
  /** How many buffers have gone before, which tells their random numbers apart. */
  private round = -1;

  constructor(
    scratch: Scratch,
    private readonly borrowers: Borrowers,
  ) {
    this.rates = new LossRates(scratch, borrowers.loans, SUBSTREAMS.recoveryNodes);
    this.totalExposure = sum(borrowers.largestLosses) || 1;
  }

  renew(stream: Stream): void {
    this.rates.setStream(stream);
    this.round++;
  }

  /** For each of the borrower's loans whose recovery is random, first the one whose loss varies most. */
  of(borrower: number): LoanRule[] {
    const { loans, largestLosses, meanLosses } = this.borrowers;
    const spreadOf = (loan: number): number => loans[loan].exposure * loans[loan].lgdDeviation!;
    const random = this.borrowers.loansOf(borrower).filter((loan) => isRandom(loans[loan]));
    random.sort((a, b) => spreadOf(b) - spreadOf(a));
    const uniformOf = (loan: number, use: number): number => this.rates.uniform(loan, this.round * UNIFORMS.end + use);

    const due = (EFFORT.inAll * largestLosses[borrower]) / this.totalExposure / random.length;
    const effort = clamp(Math.floor(due), 1, EFFORT.most);
    // With one such loan the effort goes into a finer rule, and with more into the others' rates.
    const [strata, spacing] = random.length > 1 ? [effort, WIDEST_SPACING] : [1, WIDEST_SPACING / effort];
    const whole = random.map((loan) => recoveryNodes(shapesOf(loans[loan]), spacing, uniformOf(loan, UNIFORMS.offset)));

    /** How far the k-th loan's loss lies over its mean, at this rate. */
    const deviationAt = (k: number, rate: number): number => loans[random[k]].exposure * (rate - loans[random[k]].lgd);
    const drawn = whole.map((nodes, k) => {
      const start = random.length > 1 ? uniformOf(random[k], UNIFORMS.strata) : 0;
      return range(strata).map((stratum) =>
        deviationAt(k, nodes.rates[pickNode(nodes, (start + stratum / strata) % 1)]),
      );
    });
    const losses = range(strata).map((stratum) => meanLosses[borrower] + sum(drawn.map((own) => own[stratum])));

    /** The borrower's loss with the k-th loan's at its mean, under each setting of the other rates. */
    function settingsFor(k: number): { share: number; loss: number }[] {
      const others = losses.map((loss, stratum) => loss - drawn[k][stratum]);
      if (strata < EFFORT.forPairs) return others.map((loss) => ({ share: 1 / strata, loss }));
      const partner = k === 0 ? 1 : 0;
      return whole[partner].rates.map((rate, node) => ({
        share: whole[partner].weights[node],
        loss: others[node % strata] - drawn[partner][node % strata] + deviationAt(partner, rate),
      }));
    }
    return random.map((loan, k) => {
      const nodes = due < 1 ? fewerNodes(whole[k], uniformOf(loan, UNIFORMS.pick)) : whole[k];
      function forEachPoint(visit: PointVisitor): void {
        for (const { share, loss } of settingsFor(k))
          nodes.rates.forEach((rate, node) => visit(node, share, loss + deviationAt(k, rate)));
      }
      return { loan, nodes, forEachPoint };
    });
  }
}
