// Running sums of a table's columns, against which a row that may be a total is checked.
import { decimalMarkOf, type DecimalMark, parseNumber } from './numbers.js';
import { forEachCell } from './table.js';

/**
 * The rounding of a report's figures, relative to their mean size. Independent roundings add up as the square root of
 * their number, and so does the tolerance.
 */
const SUM_TOLERANCE = 1e-4;

/** The numbers of one column over a run of rows. */
export interface Sum {
  signed: number;
  absolute: number;
  largest: number;
  rows: number;
}

export const NO_ROWS: Sum = { signed: 0, absolute: 0, largest: 0, rows: 0 };

export function sumOf(value: number): Sum {
  return { signed: value, absolute: Math.abs(value), largest: value, rows: 1 };
}

export function plus(a: Sum, b: Sum): Sum {
  const largest = Math.max(a.largest, b.largest);
  return { signed: a.signed + b.signed, absolute: a.absolute + b.absolute, largest, rows: a.rows + b.rows };
}

export function isSum(value: number, { signed, absolute, rows }: Sum): boolean {
  return rows > 0 && Math.abs(signed - value) <= (SUM_TOLERANCE * absolute) / Math.sqrt(rows);
}

/** One column, cut at some of its rows. */
export interface CutColumn {
  /** The number in each of those rows; 0 if it has none. */
  values: number[];
  /** The sum of the rows before each, back to the one before; and last, of the rows after them all. */
  runs: Sum[];
}

/** `cuts` are indices of rows, in order. The column's decimal mark is not settled yet, so its first sure cell decides. */
export function cutColumn(packedCells: string, cuts: number[]): CutColumn {
  let mark: DecimalMark | undefined;
  forEachCell(packedCells, (cell) => {
    const found = mark ?? decimalMarkOf(cell);
    if (found === 'point' || found === 'comma') mark = found;
  });
  const column: CutColumn = { values: [], runs: [NO_ROWS] };
  forEachCell(packedCells, (cell, row) => {
    // With no sure cell, each mark sets off three digits. Taken as thousands, the numbers add up either way.
    const value = parseNumber(cell, mark ?? (cell.includes('.') ? 'comma' : 'point')) || 0;
    const run = column.values.length;
    if (row !== cuts[run]) column.runs[run] = plus(column.runs[run], sumOf(value));
    else {
      column.values.push(value);
      column.runs.push(NO_ROWS);
    }
  });
  return column;
}
