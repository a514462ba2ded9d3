// What the steps of reading one file share.
import { RequestError } from '../problems/problem.js';
import type { ReadOptions } from './options.js';
import type { Guess, Table } from './table.js';

export interface ReadContext {
  options: ReadOptions;
  maxBytes: number;
  /** Each step adds what it assumed. */
  guesses: Guess[];
  doubts: Table['doubts'];
}

export interface Row {
  /** As an editor or a spreadsheet shows it, from 1. */
  number: number;
  cells: string[];
}

/** The rows of a text file or of a sheet, with their cells cleaned. Empty rows are left out. */
export interface Grid {
  /** The first rows: enough to find the header in. */
  head: Row[];
  /** Visits every row from the one with that number. Rows are not kept, so a large file needs little memory. */
  scan(firstRow: number, visit: (row: Row) => void): void;
  /** Absent for a sheet. */
  delimiter?: NonNullable<ReadOptions['delimiter']>;
}

/** The rows from which the layout of a file is worked out: enough to reach well past a long title. */
export const HEAD_ROWS = 200;

/** A message names this many rows, and counts the rest. */
export const LISTED_ROWS = 5;

export function refuseFile(code: 'unreadable' | 'too-large' | 'ambiguous' | 'invalid-table', detail: string): never {
  throw new RequestError(code, [{ pointer: '', detail }]);
}

/** "row 3", or "rows 3, 8 and 12 more". */
export function listRows(rows: readonly (number | string)[], count = rows.length): string {
  const shown = rows.slice(0, LISTED_ROWS);
  const more = count > shown.length ? ` and ${count - shown.length} more` : '';
  return `${count === 1 ? 'row' : 'rows'} ${shown.join(', ')}${more}`;
}
