// A table keeps every cell as it was written, beside how each column is to be read. So one column can give both the
// id "007" and the number 7, and a table takes about as much memory as its file.
import { writtenText } from './cells.js';
import { type DateForm, type Timestamp, parseDate } from './dates.js';
import type { DecimalMark } from './numbers.js';
import type { ReadOptions } from './options.js';

/** Separates the cells of a column. Never part of a cell's text. */
export const CELL_END = '\u0000';

/** The name of the column that is added for the titles of a table's blocks. */
export const BLOCK_COLUMN = 'block';

export interface Guess {
  /** The option that overrides it. */
  option: keyof ReadOptions;
  message: string;
}

export interface Column {
  name: string;
  /** Its cells in each row of a header of several rows. */
  aliases: string[];
  /** Its place in the file from 1, if that is not its place in the table: empty columns are left out. */
  place?: number;
  /** What most of its cells are. */
  type: 'number' | 'date' | 'text' | 'empty';
  decimal: DecimalMark;
  dateForm: DateForm;
  gaps: number;
  /** The cells that are neither gaps nor of the column's type. They are refused only if a job uses them. */
  unreadable?: { count: number; firstRow: number; firstText: string };
  /** Why its numbers or its dates can be read in two ways. A job that uses them is refused with this. */
  ambiguous?: { decimal?: string; dateOrder?: string };
  /** ISO 8601. */
  dateRange?: { first: string; last: string };
  /** One string, which costs far less than a string for each cell. */
  packedCells: string;
}

export interface Table {
  columns: Column[];
  /** Each row's number in the file, from 1. */
  rowNumbers: Uint32Array;
  guesses: Guess[];
  /** Rows that were left out and may have been data. Every job on the table repeats these as warnings. */
  doubts: string[];
  /** Without `marksPercents`, it is not known which of the sheet's numbers were shown as percentages. */
  sheet?: { name: string; all: string[]; marksPercents?: true };
}

export function cellsOf({ packedCells }: Pick<Column, 'packedCells'>): string[] {
  return packedCells.split(CELL_END);
}

/** The same cells, one at a time. */
export function forEachCell(packedCells: string, visit: (cell: string, index: number) => void): void {
  for (let start = 0, index = 0; start <= packedCells.length; index++) {
    const found = packedCells.indexOf(CELL_END, start);
    const end = found < 0 ? packedCells.length : found;
    visit(packedCells.slice(start, end), index);
    start = end + 1;
  }
}

/** The date in a cell of the column, if it holds one. */
export function dateIn({ dateForm }: Pick<Column, 'dateForm'>, cell: string): Timestamp | undefined {
  return parseDate(writtenText(cell), dateForm);
}
