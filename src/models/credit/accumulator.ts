// Contributions and sensitivities by conditional Monte Carlo: each borrower's own default is integrated out, given the
// factors X and the other borrowers' defaults.
//
// To first order a measure moves as E[H(L)] does, where H is its influence function and W = H′ its weighting (see
// ../weighting.ts). Let borrower i lose c on default, with the probability p(X), and let L₋ᵢ be the others' loss. Then
//   E[H(L)] = E[p(X)·H(L₋ᵢ + c) + (1 − p(X))·H(L₋ᵢ)],
// and neither X nor L₋ᵢ depends on that borrower's parameters. So
//   ∂/∂c = E[p(X)·W(L₋ᵢ + c)], which gives a loan's exposure and lgd by the chain rule, and its Euler contribution;
//   ∂/∂θ = E[∂p(X)/∂θ·(H(L₋ᵢ + c) − H(L₋ᵢ))], for θ = pd or assetCorrelation.
// recovery/random-losses.ts takes these over a random c, and copula-sums.ts has the parameters of the whole book.
//
// On contributions, see Tasche, D. (2009), "Capital allocation for credit portfolios with kernel estimators",
// Quantitative Finance 9(5), 581–595. On sensitivities, see Hong, L. J., Juneja, S. and Luo, J. (2014), "Estimating
// sensitivities of portfolio credit risk using Monte Carlo", INFORMS Journal on Computing 26(4), 848–865.
import type { Scratch } from '../../numerics/scratch.js';
import { addScaled } from '../../numerics/vectors.js';
import type { BlockMap } from '../../scenarios/correlation/factorisation.js';
import type { Parameter } from '../../schemas/parameters.js';
import type { Accumulator, RequestedOutputs, WeightedBlock, WeightFunction } from '../model.js';
import type { Weighting } from '../weighting.js';
import type { Book } from './book.js';
import { BufferDefaults } from './buffer-defaults.js';
import { ConditionalSums } from './conditional-sums.js';
import { factorCount } from './copula.js';
import { CopulaSums } from './copula-sums.js';
import type { DefaultSampler } from './defaults.js';
import { linearPiecesOf } from './linear-pieces.js';
import { isOfCopula, largestJump, PROBABILITY_FIELDS } from './parameters.js';
import type { Pool, ProbabilityDerivative } from './pools.js';
import { RandomLosses } from './recovery/random-losses.js';
import { bufferSize, ScenarioBuffer } from './scenario-buffer.js';
import { LoanTotals } from './totals.js';

/** What a simulator shares with its accumulators. */
export interface Simulation {
  book: Book;
  sampler: DefaultSampler;
  /** Makes the factors from a block's normals. */
  toFactors: BlockMap;
  isAtBoundary: (parameter: Parameter) => boolean;
}

export class CreditAccumulator implements Accumulator {
  /** For each field of a loan that an output needs. A contribution is the exposure times the derivative by it. */
  private readonly totals: Record<string, LoanTotals | undefined> = {};
  private readonly factors: Float64Array;
  private readonly buffer: ScenarioBuffer;
  private readonly defaults: BufferDefaults;
  /** The losses between which it matters who defaulted. */
  private readonly sensitiveLosses: [number, number];
  private readonly sums: ConditionalSums;
  private readonly randomLosses?: RandomLosses;
  private readonly copulaSums?: CopulaSums;
  /** The linear pieces of each W, and of each H. */
  private readonly weights: Float64Array;
  private readonly influences: Float64Array;
  /** A sum for each weight function, taken at L₋ᵢ + c and at L₋ᵢ. */
  private readonly withDefault: Float64Array;
  private readonly withoutDefault: Float64Array;

  constructor(
    scratch: Scratch,
    private readonly simulation: Simulation,
    private readonly weightFunctions: readonly WeightFunction[],
    private readonly requested: RequestedOutputs,
  ) {
    const { book, sampler } = simulation;
    const { borrowers } = book;
    const { parameters, contributions } = requested;
    const count = weightFunctions.length;
    const totalsOf = (field: string): LoanTotals => (this.totals[field] ??= new LoanTotals(borrowers, count));
    for (const parameter of parameters) if (!isOfCopula(parameter)) totalsOf(parameter.family).want(parameter.index);
    if (contributions) totalsOf('exposure').isWanted.fill(1);

    const hasRandomLosses = borrowers.hasRandomLoss.includes(1);
    const pieces = linearPiecesOf(weightFunctions, {
      weights: Boolean(this.totals.exposure ?? this.totals.lgd),
      influences: parameters.some(({ family }) => family !== 'exposure' && (family !== 'lgd' || hasRandomLosses)),
    });
    // Farther than a jump outside all the knots, W is constant and H is straight.
    const { knots } = pieces;
    const jump = largestJump(borrowers, requested);
    this.sensitiveLosses = [knots[0] - jump, (knots.at(-2) ?? Infinity) + jump];

    const factors = factorCount(book.copula);
    this.factors = scratch.rows(factors);
    this.buffer = new ScenarioBuffer(scratch, bufferSize(borrowers.count, factors).capacity, factors);
    this.defaults = new BufferDefaults(scratch, book, sampler, this.buffer);
    this.sums = new ConditionalSums(scratch, book, this.buffer, this.defaults, knots, count);
    const weights = (this.weights = scratch.copy(pieces.weights));
    const influences = (this.influences = scratch.copy(pieces.influences));
    this.withDefault = scratch.doubles(count);
    this.withoutDefault = scratch.doubles(count);
    if (hasRandomLosses) this.randomLosses = new RandomLosses(scratch, borrowers, { count, weights, influences });
    if (parameters.some(isOfCopula))
      this.copulaSums = new CopulaSums(scratch, book, sampler, pieces, parameters, count);
  }

  add(block: WeightedBlock): void {
    if (this.buffer.count + block.count > this.buffer.capacity) this.flush();
    this.simulation.toFactors(this.factors, block.normals);
    this.copulaSums?.add(block, this.factors);
    if (Object.keys(this.totals).length) this.buffer.append(block, this.factors);
  }

  finish(): Float64Array {
    if (this.buffer.count > 0) this.flush();
    const { parameters, contributions } = this.requested;
    const { book, isAtBoundary } = this.simulation;
    const parts = contributions ? book.borrowers.loans : [];
    const width = parameters.length + parts.length;
    const result = new Float64Array(this.weightFunctions.length * width);
    const atBoundary = parameters.map(isAtBoundary);
    this.weightFunctions.forEach(({ jumps }, w) => {
      const out = result.subarray(w * width);
      const isMean = isConstant(jumps);
      parameters.forEach(
        (parameter, k) => (out[k] = atBoundary[k] && !isMean ? NaN : this.sumOf(parameter, w, isMean)),
      );
      parts.forEach(
        ({ exposure }, loan) => (out[parameters.length + loan] = exposure * this.totals.exposure!.of(loan, w)),
      );
    });
    return result;
  }

  /** The mean loss does not depend on the copula, nor on the spread of a recovery. */
  private sumOf(parameter: Parameter, w: number, isMean: boolean): number {
    if (isOfCopula(parameter)) return isMean ? 0 : this.copulaSums!.sumOf(parameter, w);
    return isMean && parameter.family === 'lgdDeviation' ? 0 : this.totals[parameter.family]!.of(parameter.index, w);
  }

  /** Adds the buffered scenarios to the totals, and empties the buffer. */
  private flush(): void {
    const { pools, copula } = this.simulation.book;
    this.buffer.sort();
    this.defaults.draw(...this.sensitiveLosses);
    this.randomLosses?.startBuffer(this.buffer.stream);
    for (const pool of pools) this.addByAmounts(pool);
    for (const [field, derivativeOf] of Object.entries(PROBABILITY_FIELDS)) {
      const totals = this.totals[field];
      if (totals) for (const pool of pools) this.addByProbability(pool, totals, () => derivativeOf(pool, copula));
    }
    this.buffer.count = 0;
  }

  private addByAmounts(pool: Pool): void {
    const { sums, withDefault } = this;
    const { borrowers } = this.simulation.book;
    const { exposure, lgd, lgdDeviation } = this.totals;
    const members = pool.members.filter(
      (member) =>
        exposure?.isWanted[member] ||
        lgd?.isWanted[member] ||
        (lgdDeviation?.isWanted[member] && borrowers.hasRandomLoss[member]),
    );
    if (members.length > 0) sums.weigh(pool);
    for (const member of members) {
      if (borrowers.hasRandomLoss[member]) {
        this.randomLosses!.addByAmounts(member, sums.sumForRandom(member), this.totals);
        continue;
      }
      sums.sumForFixed(withDefault, this.weights, member, borrowers.meanLosses[member]);
      for (const loan of borrowers.loansOf(member)) {
        exposure?.add(loan, borrowers.loans[loan].lgd, withDefault);
        lgd?.add(loan, borrowers.loans[loan].exposure, withDefault);
      }
    }
  }

  private addByProbability(pool: Pool, totals: LoanTotals, derivative: () => ProbabilityDerivative): void {
    const { sums, withDefault, withoutDefault } = this;
    const { borrowers } = this.simulation.book;
    const members = pool.members.filter((member) => totals.isWanted[member] && borrowers.largestLosses[member] > 0);
    if (members.length > 0) sums.weigh(pool, derivative());
    for (const member of members) {
      if (borrowers.hasRandomLoss[member]) this.randomLosses!.meanJump(withDefault, member, sums.sumForRandom(member));
      else {
        sums.sumForFixed(withDefault, this.influences, member, borrowers.meanLosses[member]);
        sums.sumForFixed(withoutDefault, this.influences, member, 0);
        addScaled(withDefault, -1, withoutDefault);
      }
      for (const loan of borrowers.loansOf(member)) totals.add(loan, 1, withDefault);
    }
  }
}

/** The relative difference between two heights of a weighting that is put down to rounding. */
const HEIGHT_ROUNDING = 1e-9;

/** Whether every loss has the same weight, as it has for the mean. */
function isConstant({ heights, kernels }: Weighting): boolean {
  const tolerance = HEIGHT_ROUNDING * Math.abs(heights[0]);
  return kernels.length === 0 && heights.every((height) => Math.abs(height - heights[0]) <= tolerance);
}
