// Finds the fewest pieces and terms with which a candidate passes its checks.
import type { Tape } from '../../../autodiff/tape.js';
import { rowsOf } from '../../../numerics/block.js';
import { lazy } from '../../../numerics/lazy.js';
import { NewtonBasis } from '../../../numerics/newton-basis.js';
import type { ValuedBook } from '../valuation/revalue.js';
import { leewayAt, type Target } from './accuracy.js';
import type { Candidate } from './candidates.js';
import { CHECK_BLOCKS, CheckRows, checkWeightAt } from './check-scenarios.js';
import { LookUp } from './look-up.js';
import { PieceFitter, type Tolerance } from './pieces.js';
import { type Fit, type FittedLoss, MOST_ROWS } from './proxy.js';
import { TermChoice } from './term-choice.js';

/**
 * The error of a fit that is as good as exact is under this share of the loss's standard deviation, or far out, of its
 * distance from the loss when nothing moves. It is half of the 1e-8 that is promised.
 */
const EXACT = 5e-9;
const exactTolerance: Tolerance = (_, standardDeviation, distance) => EXACT * Math.max(standardDeviation, distance);

/** With more terms, or more rows in all, a fit and its derivatives would cost about as much as a usual run in full. */
const MOST_TERMS = 96;
const MOST_TABLE_ROWS = 192;
/** A fit is given up once this many terms in a row, for each variable, have not halved its error. */
const PATIENCE = 5;
/** If no term left looks larger than this share of the error, the pieces are what is too coarse. */
const SMALLEST_USEFUL_TERM = 1e-3;

export class ProxyFitter {
  private readonly pieces: PieceFitter;
  /** Only a fit that has a target needs this. */
  private readonly room = lazy(() => {
    const { scratch } = this.tape;
    return {
      tables: scratch.rows(MOST_TABLE_ROWS),
      fitted: scratch.rows(CHECK_BLOCKS),
      lookUp: new LookUp(scratch, MOST_TERMS),
      checkRows: new CheckRows(scratch),
    };
  });

  constructor(
    valued: ValuedBook,
    private readonly tape: Tape,
  ) {
    this.pieces = new PieceFitter(valued, tape);
  }

  /** With no target, it must be as good as exact. Halves the pieces until the checks pass; undefined if they never do. */
  fit({ price, others, subBook, rows: rowsIfExact }: Candidate, target?: Target): FittedLoss | undefined {
    const check = target && { scenarios: target.scenarios, allowedError: target.allowedError };
    const tolerance: Tolerance = target
      ? (driver, _, distance) => (target.allowedError * leewayAt(target, distance)) / checkWeightAt(driver) ** 2
      : exactTolerance;
    // Pieces twice as wide err 256 times as much, which a target usually allows.
    for (let rows = target ? Math.ceil(rowsIfExact / 2) : rowsIfExact; rows <= MOST_ROWS; rows *= 2) {
      const fit = { price, others, subBook, rows, basis: new NewtonBasis(others.length), check };
      const first = this.pieces.firstTable(fit, tolerance);
      if (!first) continue;
      const tables = target ? this.withTerms(fit, first, target) : [first];
      if (tables !== 'pieces too coarse') return tables && { fit, tables };
    }
    return undefined;
  }

  /** Adds terms to the fit's basis until it passes in the check scenarios, and returns their tables. */
  private withTerms(fit: Fit, first: Float64Array, target: Target): Float64Array[] | 'pieces too coarse' | undefined {
    const { basis, rows, others } = fit;
    const room = this.room();
    const tables = [rowsOf(room.tables, 0, rows)];
    tables[0].set(first);
    const choice = new TermChoice(basis, target.standardDeviation);
    let errors = this.errorsOf(fit, target);
    let lastHalved = { error: Infinity, term: 0 };
    for (let term = 1; ; term++) {
      const error = target.scenarios.rootMeanSquare(errors);
      if (error <= target.allowedError && !choice.lacksLinearTerms) return tables.map((table) => table.slice());
      if (error < lastHalved.error / 2) lastHalved = { error, term };
      const next = choice.next();
      if (!next || next.size < SMALLEST_USEFUL_TERM * error) return 'pieces too coarse';
      const isFull = term === MOST_TERMS || (term + 1) * rows > MOST_TABLE_ROWS;
      if (isFull || term - lastHalved.term > PATIENCE * others.length) return undefined;

      const table = rowsOf(room.tables, basis.add(next.degrees) * rows, rows);
      this.pieces.writeTableAtNode(table, fit, term);
      basis.toCoefficients(table, term, tables);
      tables.push(table);
      const before = errors;
      errors = this.errorsOf(fit, target);
      choice.record(term, target.scenarios.rootMeanSquare(errors.map((after, s) => after - before[s])));
    }
  }

  /** Of the tables in the room, in each check scenario, over its leeway. */
  private errorsOf(fit: Fit, target: Target): Float64Array {
    const { tables, fitted, lookUp, checkRows } = this.room();
    const { scenarios, losses } = target;
    fitted.fill(0);
    for (let block = 0; block < CHECK_BLOCKS; block++) {
      lookUp.setTo(fit, checkRows.of(scenarios, block));
      lookUp.addValues(rowsOf(fitted, block), rowsOf(tables, 0, fit.basis.terms.length * fit.rows));
    }
    const middle = scenarios.mean(losses);
    return losses.map((loss, s) => (fitted[s] - loss) / leewayAt(target, Math.abs(loss - middle)));
  }
}
