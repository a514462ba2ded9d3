// The sums behind the expectations in accumulator.ts. Over the buffered scenarios, each has the form
//   Σ w·f(L₋ᵢ + shift),
// where w depends on the borrower's pool, L₋ᵢ is the loss of the other borrowers, and f is piecewise linear.
//
// Taken directly, they would cost borrowers × scenarios. But a piece of f needs only Σ w and Σ w·L over the scenarios
// in it, and with the scenarios sorted by loss those are differences of running totals, which a whole pool shares. That
// takes L₋ᵢ = L, as if the borrower had survived everywhere; the few scenarios in which it defaulted are corrected.
import { address, kernelExports, type Scratch } from '../../numerics/scratch.js';
import { descendingOrder } from '../../numerics/sorting.js';
import type { Book } from './book.js';
import type { BufferDefaults } from './buffer-defaults.js';
import { derivativeWeights, factorOf, probabilityWeights, scalesOf } from './factor-scenarios.js';
import type { Pool, ProbabilityDerivative } from './pools.js';
import type { ScenarioBuffer } from './scenario-buffer.js';

/** See numerics/assembly/conditioning.ts. */
interface Kernels {
  tailMoments(out: number, weights: number, losses: number, count: number): void;
  pieceMoments(
    out: number,
    ends: number,
    knots: number,
    pieces: number,
    losses: number,
    tails: number,
    count: number,
    shift: number,
  ): void;
  moveDefaulted(
    moments: number,
    knots: number,
    losses: number,
    weights: number,
    count: number,
    flags: number,
    stride: number,
    from: number,
    to: number,
  ): void;
  sumOverPieces(out: number, coefficients: number, functions: number, moments: number, pieces: number): void;
}

const kernels = kernelExports as Kernels;

/** Fills `out` with Σ w·f(L₋ᵢ + shift) for each f in `functions`, which has an intercept and a slope for each piece. */
export type BorrowerSum = (out: Float64Array, functions: Float64Array, shift: number) => void;

/** Weights on ascending losses, and the addresses of those and of their running totals. */
class WeightedLosses {
  readonly weights: Float64Array;
  readonly at: Record<'losses' | 'weights' | 'tails', number>;

  constructor(
    scratch: Scratch,
    readonly losses: Float64Array,
  ) {
    this.weights = scratch.doubles(losses.length);
    const tails = scratch.doubles(2 * (losses.length + 1));
    this.at = { losses: address(losses), weights: address(this.weights), tails: address(tails) };
  }

  addUp(count: number): void {
    kernels.tailMoments(this.at.tails, this.at.weights, this.at.losses, count);
  }
}

export class ConditionalSums {
  private readonly pieces: number;
  private readonly all: WeightedLosses;
  /** For a borrower with a random loss: −w at L and w at L₋ᵢ, for each scenario in which it defaulted. */
  private readonly corrections: WeightedLosses;
  private readonly correctionSums: Float64Array;
  private readonly ones: Float64Array;
  /** Addresses in scratch memory, looked up once because the sums are taken for every borrower. */
  private readonly at: Record<'knots' | 'ends' | 'moments', number>;

  constructor(
    scratch: Scratch,
    private readonly book: Book,
    private readonly buffer: ScenarioBuffer,
    private readonly defaults: BufferDefaults,
    knots: number[],
    functions: number,
  ) {
    this.pieces = knots.length;
    this.all = new WeightedLosses(scratch, buffer.losses);
    this.corrections = new WeightedLosses(scratch, scratch.doubles(2 * buffer.capacity));
    this.correctionSums = scratch.doubles(functions);
    this.ones = scratch.doubles(buffer.capacity).fill(1);
    this.at = {
      knots: address(scratch.copy(knots)),
      ends: address(scratch.doubles(knots.length)),
      moments: address(scratch.doubles(2 * knots.length)),
    };
  }

  /** Sets w to mass·p(X), or to mass·∂p(X)/∂θ. */
  weigh(pool: Pool, derivative?: ProbabilityDerivative): void {
    const { all, buffer } = this;
    const weights = all.weights.subarray(0, buffer.count);
    const masses = this.defaults.massesFor(pool);
    if (derivative) {
      const scales = derivative.isConditional ? scalesOf(buffer) : this.ones;
      derivativeWeights(weights, masses, scales, factorOf(buffer, pool.sector), derivative);
    } else probabilityWeights(weights, masses, buffer, pool);
    all.addUp(buffer.count);
  }

  /** The `BorrowerSum` of a member of the pool that was weighed last, if its loss on default is fixed. */
  sumForFixed(out: Float64Array, functions: Float64Array, borrower: number, shift: number): void {
    const { book, defaults, pieces } = this;
    const { knots, ends, moments } = this.at;
    const { losses, weights, tails } = this.all.at;
    const { count } = this.buffer;
    const flags = defaults.flagsOf(book.places[borrower]);
    const shiftIfDefaulted = shift - book.borrowers.meanLosses[borrower];
    kernels.pieceMoments(moments, ends, knots, pieces, losses, tails, count, shift);
    kernels.moveDefaulted(moments, knots, losses, weights, count, flags, defaults.flagStride, shift, shiftIfDefaulted);
    kernels.sumOverPieces(address(out), address(functions), out.length, moments, pieces);
  }

  /**
   * The same if it is random, until the next call. It is taken at many shifts, so the corrections are sorted once and
   * given running totals of their own.
   */
  sumForRandom(borrower: number): BorrowerSum {
    const { all, corrections, correctionSums } = this;
    const losses: number[] = [];
    const weights: number[] = [];
    this.defaults.forEachDefaultOf(this.book.places[borrower], (s, ownLoss) => {
      losses.push(all.losses[s], all.losses[s] - ownLoss);
      weights.push(-all.weights[s], all.weights[s]);
    });
    descendingOrder(Float64Array.from(losses)).forEach((entry, rank) => {
      corrections.losses[losses.length - 1 - rank] = losses[entry];
      corrections.weights[losses.length - 1 - rank] = weights[entry];
    });
    corrections.addUp(losses.length);
    return (out, functions, shift) => {
      this.sumOver(all, this.buffer.count, out, functions, shift);
      this.sumOver(corrections, losses.length, correctionSums, functions, shift);
      for (let f = 0; f < out.length; f++) out[f] += correctionSums[f];
    };
  }

  private sumOver(
    { at }: WeightedLosses,
    count: number,
    out: Float64Array,
    functions: Float64Array,
    shift: number,
  ): void {
    const { knots, ends, moments } = this.at;
    kernels.pieceMoments(moments, ends, knots, this.pieces, at.losses, at.tails, count, shift);
    kernels.sumOverPieces(address(out), address(functions), out.length, moments, this.pieces);
  }
}
