// A table as a panel: several series over the same scenarios, oldest first. A wide table has a column for each series,
// and a long table has a row for each series and scenario.
import { type Path, quote } from '../problems/problem.js';
import { formatClock, type Timestamp } from '../tables/dates.js';
import type { Column } from '../tables/table.js';
import type { Source } from './source.js';

/** A series that the request asks for. */
export interface RequestedSeries {
  /** The name of a column, or in a long table of a position. */
  name: string;
  /** The field of the request that asks for it. */
  path: Path;
}

export interface Series {
  name: string;
  column: Column;
  /** Its row in each scenario, or NO_ROW. */
  rows: ArrayLike<number>;
}

export interface Cell {
  column: Column;
  row: number;
}

export interface Panel {
  source: Source;
  /** The first row of each scenario. */
  rows: number[];
  /** The cell that holds a scenario's date or name, if they have any. */
  labelAt?: (scenario: number) => Cell;
  /** The time of each scenario, if they have dates. */
  times?: Timestamp[];
  /** The number of each scenario, if the table numbers them. */
  numbers?: number[];
  /** The empty cells that leave a row with no date or name, and so in no scenario. */
  unlabelled: Cell[];
  series: Series[];
}

export const NO_ROW = -1;
/** 400 MB as numbers. A sparse long table, or one column taken many times, can ask for far more than its file holds. */
const MOST_VALUES = 50_000_000;

/** A date in ISO 8601, and as the file has it if that differs; or a scenario's name. */
export function labelOf(source: Source, { column, row }: Cell): string {
  const text = source.text(column, row);
  const timestamp = column.type === 'date' ? source.timestamp(column, row) : undefined;
  if (!timestamp) return quote(text);
  const iso = formatClock(timestamp.clock);
  return text.startsWith(iso.slice(0, 10)) ? text : `${iso}, written ${text}`;
}

/** A series' values in the first `count` scenarios, with NaN for a gap. */
export function numbersOf({ source, series, rows }: Panel, index: number, count = rows.length): Float64Array {
  const { column, rows: own } = series[index];
  const numbers = new Float64Array(count);
  for (let at = 0; at < count; at++) numbers[at] = own[at] === NO_ROW ? NaN : source.number(column, own[at]);
  if (series[index + 1]?.column !== column) source.forget(column);
  return numbers;
}

export function refuseUnlabelled({ source, unlabelled }: Panel): void {
  if (unlabelled.length === 0) return;
  source.refuseCell(
    unlabelled[0].column,
    unlabelled[0].row,
    'the cell is a gap, so the row has no place. Fill it, or set `missing` to "drop" to leave the row out.',
  );
}

export function checkSize(source: Source, series: number, scenarios: number): void {
  if (series * scenarios <= MOST_VALUES) return;
  source.refuse(
    `The ${source.title} gives ${series} series of ${scenarios} scenarios, past the limit of ${MOST_VALUES} values. ` +
      'Check the names of the columns, or take fewer rows with `where`.',
  );
}
