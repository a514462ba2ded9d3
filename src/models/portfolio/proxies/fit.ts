// Finds the fewest pieces with which each candidate on an asset passes its checks.
import type { Tape } from '../../../autodiff/tape.js';
import { lazy } from '../../../numerics/lazy.js';
import { NewtonBasis } from '../../../numerics/newton-basis.js';
import type { ValuedBook } from '../valuation/revalue.js';
import { leewayAt, type Target } from './accuracy.js';
import { type Candidate, piecesFor } from './candidates.js';
import { checkWeightAt } from './check-scenarios.js';
import { PieceFitter, type Tolerance } from './pieces.js';
import { type Fit, type FittedLoss, PIECES } from './proxy.js';
import { TermFitter, type TermsFailure } from './terms.js';

/**
 * The error of a fit that is as good as exact is under this share of the loss's standard deviation, or far out, of its
 * distance from the loss when nothing moves. It is half of the 1e-8 that is promised.
 */
const EXACT = 5e-9;
const exactTolerance: Tolerance = (_, standardDeviation, distance) => EXACT * Math.max(standardDeviation, distance);
/** About the share of a loss's scale by which pieces as wide as its bend err, where a lower volatility may sharpen that. */
const ERROR_AT_BEND_WIDTH = 3e-8;
/** The error of a piece grows with this power of its width. */
const ORDER = 8;

export class ProxyFitter {
  private readonly inOneVariable: PieceFitter;
  private readonly inSeveral: () => TermFitter;

  constructor(
    valued: ValuedBook,
    tape: Tape,
    /** A candidate with none must be as good as exact. */
    private readonly targets: ReadonlyMap<Candidate, Target>,
  ) {
    this.inOneVariable = new PieceFitter(valued, tape);
    this.inSeveral = lazy(() => new TermFitter(valued, tape));
  }

  /** Those that fail are left out. Fits with the same pieces share a look-up, so the small ones start with the same. */
  fitAll(candidates: readonly Candidate[]): FittedLoss[] {
    const likely = candidates.map((candidate) => this.likelyPieces(candidate));
    const shared = likely.reduce((most, pieces) => (pieces < PIECES.inBlock ? Math.max(most, pieces) : most), 0);
    return candidates.flatMap((candidate, i) => this.fit(candidate, Math.max(likely[i], shared)) ?? []);
  }

  private likelyPieces(candidate: Candidate): number {
    const { bendWidth, others, hasSharpBend } = candidate;
    const target = this.targets.get(candidate);
    const share = target && Math.max(target.allowedError / target.standardDeviation || 0, ERROR_AT_BEND_WIDTH);
    const pieces = piecesFor(share ? bendWidth * (share / ERROR_AT_BEND_WIDTH) ** (1 / ORDER) : bendWidth);
    return others.length && !hasSharpBend ? pieces : Math.max(pieces, PIECES.inBlock);
  }

  /** Halves the pieces until the checks pass. */
  private fit(candidate: Candidate, fewestPieces: number): FittedLoss | undefined {
    const { price, others, subBook } = candidate;
    const target = this.targets.get(candidate);
    const check = target && { scenarios: target.scenarios, allowedError: target.allowedError };
    for (let pieces = fewestPieces; pieces <= PIECES.most; pieces *= 2) {
      const fit = { price, others, subBook, pieces, basis: new NewtonBasis(others.length), check };
      const coefficients = this.coefficientsOf(fit, target);
      if (typeof coefficients !== 'string') return { fit, coefficients };
      // Pieces that are far too wide can stall the terms too, so only those of a block or more are believed.
      if (coefficients === 'too many terms' && pieces >= PIECES.inBlock) break;
    }
    return undefined;
  }

  private coefficientsOf(fit: Fit, target?: Target): Float64Array | TermsFailure {
    if (target && fit.others.length) return this.inSeveral().coefficientsOf(fit, target);
    const tolerance: Tolerance = target
      ? (driver, _, distance) => (target.allowedError * leewayAt(target, distance)) / checkWeightAt(driver) ** 2
      : exactTolerance;
    return this.inOneVariable.coefficientsOf(fit, tolerance) ?? 'pieces too coarse';
  }
}
