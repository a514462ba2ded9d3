// The sums behind the expectations in accumulator.ts. Over the buffered scenarios, each has the form
//   Σ w·f(L₋ᵢ + shift),
// where w depends on the obligor's pool, L₋ᵢ is the loss of the other obligors, and f is piecewise linear.
//
// Taken directly, they would cost obligors × scenarios. But a piece of f needs only Σ w and Σ w·L over the scenarios in
// it, and with the scenarios sorted by loss those are differences of running totals, which a whole pool shares. That
// takes L₋ᵢ = L, as if the obligor had survived everywhere; the few scenarios in which it defaulted are then corrected.
import { address, kernelExports, type Scratch } from '../../numerics/scratch.js';
import { countWhile } from '../../numerics/sorting.js';
import { type DefaultSampler, FLAGS_PER_WORD } from './defaults.js';
import type { Pool, ProbabilityDerivative } from './pools.js';
import type { ScenarioBuffer } from './scenario-buffer.js';

/** See numerics/assembly/conditioning.ts. */
interface Kernels {
  probabilityWeights(out: number, masses: number, factors: number, count: number, a: number, b: number): void;
  derivativeWeights(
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

/** out = masses·p(X), for as many scenarios as `out` has room for. */
export function probabilityWeights(out: Float64Array, masses: Float64Array, factors: Float64Array, pool: Pool): void {
  const { intercept, slope } = pool.threshold;
  kernels.probabilityWeights(address(out), address(masses), address(factors), out.length, intercept, slope);
}

export class ConditionalSums {
  private readonly knots: Float64Array;
  /** w, for each scenario. */
  private readonly weights: Float64Array;
  /** A bit for each obligor and scenario, laid out as `DefaultSampler.flagDefaults` says. */
  private readonly defaultFlags: Float64Array;
  /** Addresses in scratch memory, looked up once because `sum` runs for every obligor. */
  private readonly at: Record<'knots' | 'losses' | 'weights' | 'flags' | 'tails' | 'ends' | 'moments', number>;

  constructor(
    scratch: Scratch,
    private readonly buffer: ScenarioBuffer,
    knots: number[],
    private readonly obligorCount: number,
  ) {
    this.knots = scratch.copy(knots);
    this.weights = scratch.doubles(buffer.capacity);
    this.defaultFlags = scratch.doubles((obligorCount * buffer.capacity) / FLAGS_PER_WORD);
    this.at = {
      knots: address(this.knots),
      losses: address(buffer.losses),
      weights: address(this.weights),
      flags: address(this.defaultFlags),
      tails: address(scratch.doubles(2 * (buffer.capacity + 1))),
      ends: address(scratch.doubles(knots.length)),
      moments: address(scratch.doubles(2 * knots.length)),
    };
  }

  /**
   * Sorts the buffer and draws its defaults again. It skips the scenarios that lie more than `largestJump` outside all
   * the knots: W is constant there and H is straight, so W(L₋ᵢ + c) and H(L₋ᵢ + c) − H(L₋ᵢ) do not depend on who
   * defaulted.
   */
  prepare(defaults: DefaultSampler, largestJump: number): void {
    const { buffer, knots, defaultFlags, obligorCount } = this;
    buffer.sort();
    defaultFlags.fill(0, 0, obligorCount * Math.ceil(buffer.count / FLAGS_PER_WORD));
    if (knots.length === 1) return;
    const lastFiniteKnot = knots[knots.length - 2];
    const first = countWhile(buffer.count, (s) => buffer.losses[s] + largestJump < knots[0]);
    const end = countWhile(buffer.count, (s) => buffer.losses[s] - largestJump < lastFiniteKnot);
    defaults.flagDefaults(buffer, first, end, defaultFlags, obligorCount);
  }

  /** Sets w to mass·p(X). */
  weighByProbability(pool: Pool): void {
    const { at, buffer } = this;
    probabilityWeights(this.weights.subarray(0, buffer.count), buffer.masses, buffer.factorsOf(pool.sector), pool);
    kernels.tailMoments(at.tails, at.weights, at.losses, buffer.count);
  }

  /** Sets w to mass·∂p(X)/∂θ. */
  weighByDerivative(pool: Pool, { threshold, thresholdDerivative }: ProbabilityDerivative): void {
    const { at, buffer } = this;
    kernels.derivativeWeights(
      at.weights,
      address(buffer.masses),
      address(buffer.factorsOf(pool.sector)),
      buffer.count,
      threshold.intercept,
      threshold.slope,
      thresholdDerivative.intercept,
      thresholdDerivative.slope,
    );
    kernels.tailMoments(at.tails, at.weights, at.losses, buffer.count);
  }

  /**
   * Fills `out` with Σ w·f(L₋ᵢ + shift) for each f in `functions`, which has an intercept and a slope for each piece of
   * each. The obligor is the one at `place` in the order of drawing, and loses `amount` on default.
   */
  sum(out: Float64Array, functions: Float64Array, place: number, amount: number, shift: number): void {
    const { knots, losses, weights, flags, tails, ends, moments } = this.at;
    const { count } = this.buffer;
    const pieces = this.knots.length;
    const ownFlags = flags + 8 * place;
    const flagStride = 8 * this.obligorCount;
    kernels.pieceMoments(moments, ends, knots, pieces, losses, tails, count, shift);
    kernels.moveDefaulted(moments, knots, losses, weights, count, ownFlags, flagStride, shift, shift - amount);
    kernels.sumOverPieces(address(out), address(functions), out.length, moments, pieces);
  }
}
