// Fits a loss in several variables. Terms are added, a block's worth at a time, until it passes in the check scenarios.
import type { Tape } from '../../../autodiff/tape.js';
import { BLOCK, rowsOf } from '../../../numerics/block.js';
import { interpolator, TERMS } from '../../../numerics/piecewise.js';
import { revalue, type ValuedBook } from '../valuation/revalue.js';
import { NO_OUTPUTS } from '../valuation/valuation.js';
import { leewayAt, type Target } from './accuracy.js';
import { CHECK_BLOCKS, CheckRows } from './check-scenarios.js';
import { LookUp } from './look-up.js';
import { Nodes } from './nodes.js';
import { type Fit, PIECES, tableLengthOf, valuationAt } from './proxy.js';
import { TermChoice } from './term-choice.js';

/** With more terms, or more pieces in all, a fit and its derivatives would cost about as much as a usual run in full. */
const MOST_TERMS = 128;
const MOST_PIECES_IN_ALL = 3072;
/** A fit has stalled once this many terms in a row, for each variable, have not halved its error. */
const PATIENCE = 5;
/** The pieces are what is too coarse if no term left looks larger than this share of the error. */
const SMALLEST_USEFUL_TERM = { usually: 1e-3, onceStalled: 0.1 };

export type TermsFailure = 'pieces too coarse' | 'too many terms';

export class TermFitter {
  private readonly nodes: Nodes;
  private readonly interpolate: (values: Float64Array) => void;
  private readonly lookUp: LookUp;
  private readonly checkRows: CheckRows;
  private readonly tables: Float64Array;
  private readonly fitted: Float64Array;

  constructor(
    private readonly valued: ValuedBook,
    private readonly tape: Tape,
  ) {
    const { scratch } = tape;
    this.nodes = new Nodes(scratch);
    this.interpolate = interpolator(scratch);
    this.lookUp = new LookUp(scratch, MOST_TERMS);
    this.checkRows = new CheckRows(scratch);
    this.tables = scratch.doubles(MOST_PIECES_IN_ALL * TERMS);
    this.fitted = scratch.rows(CHECK_BLOCKS);
  }

  /** The fit's basis starts with the constant alone, and gains the terms. */
  coefficientsOf(fit: Fit, target: Target): Float64Array | TermsFailure {
    const { basis, pieces, others } = fit;
    const { scenarios, losses } = target;
    const mostTerms = Math.min(MOST_TERMS, MOST_PIECES_IN_ALL / pieces);
    const atOnce = Math.max(PIECES.inBlock / pieces, 1);
    const middle = scenarios.mean(losses);
    const leeway = losses.map((loss) => leewayAt(target, Math.abs(loss - middle)));
    const choice = new TermChoice(basis, target.standardDeviation);
    const errors = new Float64Array(losses.length);
    const changes = new Float64Array(losses.length);
    let lastHalved = { error: Infinity, terms: 0 };

    for (let terms = atOnce; terms <= mostTerms; terms += atOnce) {
      const first = terms - atOnce;
      choice.extendTo(terms);
      // Only the highest degree of a lone variable can leave a block unfilled.
      if (basis.terms.length < terms) break;
      this.fitTerms(fit, first);
      let error = Infinity;
      for (let term = first; term < terms; term++) {
        this.writeFitted(fit, target, term + 1);
        for (let s = 0; s < errors.length; s++) {
          const own = (this.fitted[s] - losses[s]) / leeway[s];
          changes[s] = own - errors[s];
          errors[s] = own;
        }
        if (term > 0) choice.record(term, scenarios.rootMeanSquare(changes));
        error = scenarios.rootMeanSquare(errors);
        // Every variable gets its linear term, however small, since the derivatives by its own parameters need that.
        if (error <= target.allowedError && term >= others.length) {
          basis.keepFirst(term + 1);
          return this.tables.slice(0, (term + 1) * tableLengthOf(fit));
        }
      }
      if (error < lastHalved.error / 2) lastHalved = { error, terms };
      const hasStalled = terms - lastHalved.terms > PATIENCE * others.length;
      const smallestUseful = SMALLEST_USEFUL_TERM[hasStalled ? 'onceStalled' : 'usually'] * error;
      if (choice.largestLeft() < smallestUseful) return 'pieces too coarse';
      if (hasStalled) break;
    }
    return 'too many terms';
  }

  /** Makes the tables of the basis's terms from `first` on. */
  private fitTerms(fit: Fit, first: number): void {
    const length = tableLengthOf(fit);
    const tables = this.tables.subarray(0, fit.basis.terms.length * length).fill(0, first * length);
    for (let start = first * length; start < tables.length; start += BLOCK) {
      const valuation = valuationAt(this.valued, this.tape, this.nodes.blockAt(fit, start));
      revalue(valuation, fit.subBook, NO_OUTPUTS, rowsOf(tables, start / BLOCK));
    }
    this.interpolate(tables.subarray(first * length));
    fit.basis.toCoefficients(tables, length, first);
  }

  /** The loss in each check scenario, by the first few terms. */
  private writeFitted(fit: Fit, { scenarios }: Target, terms: number): void {
    const coefficients = this.tables.subarray(0, terms * tableLengthOf(fit));
    this.fitted.fill(0);
    for (let block = 0; block < CHECK_BLOCKS; block++) {
      this.lookUp.setTo(fit, this.checkRows.of(scenarios, block));
      this.lookUp.addValues(rowsOf(this.fitted, block), coefficients, terms);
    }
  }
}
