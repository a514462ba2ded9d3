// Sums over a sorted chunk of the form Σ w·f(L₋ᵢ + shift), where w depends on an obligor's kind, L₋ᵢ is the loss of
// the others and f is piecewise linear. Running totals for the kind give the sum as if the obligor had survived in
// every scenario, in a time that depends on the pieces; then the few scenarios in which it defaulted are put right.
import { address, kernelExports, type Scratch } from '../../numerics/scratch.js';
import { countWhile } from '../../numerics/sorting.js';
import type { Chunk } from './chunk.js';
import type { DefaultDrawer } from './defaults.js';
import type { Kind, ProbabilitySlope } from './kinds.js';

interface Kernels {
  probabilityWeights(out: number, masses: number, factors: number, count: number, a: number, b: number): void;
  slopeWeights(
    out: number,
    masses: number,
    factors: number,
    count: number,
    a: number,
    b: number,
    da: number,
    db: number,
  ): void;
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
  moveMarked(
    moments: number,
    knots: number,
    losses: number,
    weights: number,
    count: number,
    marks: number,
    stride: number,
    from: number,
    to: number,
  ): void;
  applyLines(out: number, lines: number, rows: number, moments: number, pieces: number): void;
}

const kernels = kernelExports as Kernels;

/** out = masses·p(X), for as many scenarios as `out` has room for. */
export function weighByProbability(out: Float64Array, masses: Float64Array, factors: Float64Array, kind: Kind): void {
  kernels.probabilityWeights(address(out), address(masses), address(factors), out.length, kind.intercept, kind.slope);
}

export class ConditionalSums {
  private readonly knots: Float64Array;
  private readonly weights: Float64Array;
  private readonly marks: Float64Array;
  /** Addresses in scratch memory. */
  private readonly at: Record<'knots' | 'losses' | 'weights' | 'marks' | 'tails' | 'ends' | 'moments', number>;

  constructor(
    scratch: Scratch,
    private readonly chunk: Chunk,
    knots: number[],
    private readonly obligorCount: number,
  ) {
    this.knots = scratch.copy(knots);
    this.weights = scratch.doubles(chunk.capacity);
    this.marks = scratch.doubles((obligorCount * chunk.capacity) / 64);
    this.at = {
      knots: address(this.knots),
      losses: address(chunk.losses),
      weights: address(this.weights),
      marks: address(this.marks),
      tails: address(scratch.doubles(2 * (chunk.capacity + 1))),
      ends: address(scratch.doubles(knots.length)),
      moments: address(scratch.doubles(2 * knots.length)),
    };
  }

  /**
   * Sorts the chunk and finds its defaults again. Further than `reach` from every knot, f is straight, and it makes no
   * difference who defaulted: the weight is constant there, and a jump counts the same wherever it starts.
   */
  prepare(drawer: DefaultDrawer, reach: number): void {
    const { chunk, knots, marks, obligorCount } = this;
    chunk.sort();
    marks.fill(0, 0, obligorCount * Math.ceil(chunk.count / 64));
    if (knots.length === 1) return;
    const first = countWhile(chunk.count, (s) => chunk.losses[s] + reach < knots[0]);
    const end = countWhile(chunk.count, (s) => chunk.losses[s] - reach < knots[knots.length - 2]);
    drawer.mark(chunk, first, end, marks, obligorCount);
  }

  /** Sets w to mass·p(X), or if a slope is given, to mass·∂p(X)/∂θ. */
  weigh(kind: Kind, slope?: ProbabilitySlope): void {
    const { at } = this;
    const { masses, count } = this.chunk;
    const factors = this.chunk.factorsOf(kind.sector);
    if (slope) {
      const [a, b, da, db] = [slope.line.intercept, slope.line.slope, slope.rate.intercept, slope.rate.slope];
      kernels.slopeWeights(at.weights, address(masses), address(factors), count, a, b, da, db);
    } else weighByProbability(this.weights.subarray(0, count), masses, factors, kind);
    kernels.tailMoments(at.tails, at.weights, at.losses, count);
  }

  /** Fills `out` with the sum for each f in `lines`, for the obligor at `place`, which loses `amount` on default. */
  sum(out: Float64Array, lines: Float64Array, place: number, amount: number, shift: number): void {
    const { knots, losses, weights, marks, tails, ends, moments } = this.at;
    const { count } = this.chunk;
    const pieces = this.knots.length;
    kernels.pieceMoments(moments, ends, knots, pieces, losses, tails, count, shift);
    kernels.moveMarked(
      moments,
      knots,
      losses,
      weights,
      count,
      marks + 8 * place,
      8 * this.obligorCount,
      shift,
      shift - amount,
    );
    kernels.applyLines(address(out), address(lines), out.length, moments, pieces);
  }
}
