// Arranges a table as a panel: several series over the same scenarios, oldest first. A wide table has a column for each
// series. A long table has a row for each series and scenario.
import { type Path, quote, quoteSome, refuse } from '../problems/problem.js';
import { isGap } from '../tables/cells.js';
import { formatClock } from '../tables/dates.js';
import { parseNumber } from '../tables/numbers.js';
import { type Column, dateIn } from '../tables/table.js';
import { NameIndex } from './name-index.js';
import type { LongColumns } from './request.js';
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

export interface Panel {
  source: Source;
  /** The first row of each scenario. */
  rows: number[];
  /** The dates or names of the scenarios. */
  labels?: Column;
  /** The rows that have no date or name, and so are in no scenario. */
  unlabelled: number[];
  series: Series[];
}

export const NO_ROW = -1;
/** 400 MB as numbers. A sparse long table, or one column taken many times, can ask for far more than its file holds. */
const MOST_VALUES = 50_000_000;

export interface Ordering {
  /** A column's name; false for the order of the file; by default, the column is found. */
  dateColumn?: string | false;
  prices: boolean;
}

export function widePanel(source: Source, selected: number[], wanted: RequestedSeries[], ordering: Ordering): Panel {
  checkSize(source, wanted.length, selected.length);
  const columns = wanted.map(({ name, path }) => source.column(name, path));
  const dates = findDates(source, selected, new Set(columns), ordering);
  const { rows, unlabelled } = dates ? inDateOrder(source, selected, dates) : { rows: selected, unlabelled: [] };
  const series = columns.map((column) => ({ name: column.name, column, rows }));
  return { source, rows, labels: dates, unlabelled, series };
}

/**
 * The column that orders the rows, if any does. A P&L vector often has the date of its report in every row; such a
 * column is passed over, so that its rows are not refused as repeats of one date.
 */
function findDates(
  source: Source,
  rows: number[],
  used: Set<Column>,
  { dateColumn, prices }: Ordering,
): Column | undefined {
  if (dateColumn === false) return undefined;
  if (dateColumn) return source.column(dateColumn, [...source.path, 'dateColumn']);
  const { columns } = source.table;
  const dates = columns.filter((column) => column.type === 'date' && !used.has(column));
  const varies = (column: Column): boolean =>
    rows.some((row) => source.text(column, row) !== source.text(column, rows[0]));
  const nothingElseNamesRows = columns.length === used.size + 1;
  return dates.find(varies) ?? (prices || nothingElseNamesRows ? dates[0] : undefined);
}

function inDateOrder(source: Source, selected: number[], dates: Column): Pick<Panel, 'rows' | 'unlabelled'> {
  const instants = new Float64Array(source.table.rowNumbers.length);
  for (const row of selected) instants[row] = instantOf(source, dates, row);
  const rows = selected.filter((row) => !Number.isNaN(instants[row])).sort((a, b) => instants[a] - instants[b]);
  const repeat = rows.findIndex((row, at) => at > 0 && instants[row] === instants[rows[at - 1]]);
  if (repeat > 0) {
    source.refuseCell(
      dates,
      rows[repeat],
      `the date ${labelOf(source, dates, rows[repeat])} is repeated from row ${source.table.rowNumbers[rows[repeat - 1]]}. ` +
        'Remove one of the rows; or, if the table holds several series, pick one with `where` or name its columns in `long`.',
    );
  }
  return { rows, unlabelled: selected.filter((row) => Number.isNaN(instants[row])) };
}

/** NaN for a gap. */
function instantOf(source: Source, dates: Column, row: number): number {
  const text = source.text(dates, row);
  const instant = dateIn(dates, text)?.instant;
  if (instant !== undefined || isGap(text)) return instant ?? NaN;
  return source.refuseCell(dates, row, `${quote(text)} is not a date like the others. Write it as they are written.`);
}

/** A date in ISO 8601, and as the file has it if that differs; or a scenario's name. */
export function labelOf(source: Source, labels: Column, row: number): string {
  const text = source.text(labels, row);
  const timestamp = labels.type === 'date' ? dateIn(labels, text) : undefined;
  if (!timestamp) return quote(text);
  const iso = formatClock(timestamp.clock);
  return text.startsWith(iso.slice(0, 10)) ? text : `${iso}, written ${text}`;
}

/** If `wanted` is undefined, every position of the table is a series, in the order that they first appear. */
export function longPanel(
  source: Source,
  selected: number[],
  wanted: RequestedSeries[] | undefined,
  long: LongColumns,
): Panel {
  const [positions, labels, values] = (['position', 'scenario', 'value'] as const).map((role) =>
    source.column(long[role], [...source.path, 'long', role]),
  );
  const rowsByName = new Map<string, number[]>();
  for (const row of selected) {
    const name = source.text(positions, row);
    if (!name) source.refuseCell(positions, row, 'the row names no position. Fill the cell, or remove the row.');
    if (!rowsByName.get(name)?.push(row)) rowsByName.set(name, [row]);
  }
  const names = wanted ? pickNames(source, [...rowsByName.keys()], wanted, positions) : [...rowsByName.keys()];
  const used = new Set(names);
  const usedRows = selected.filter((row) => used.has(source.text(positions, row)));
  const { rows, unlabelled, scenarioOf } = groupScenarios(source, usedRows, labels);
  checkSize(source, names.length, rows.length);

  const series = names.map((name) => {
    const own = new Int32Array(rows.length).fill(NO_ROW);
    for (const row of rowsByName.get(name) ?? []) {
      const scenario = scenarioOf(row);
      if (scenario === undefined) continue;
      if (own[scenario] !== NO_ROW) {
        source.refuseCell(
          labels,
          row,
          `${quote(name)} already has a value for ${labelOf(source, labels, row)}, in row ${source.table.rowNumbers[own[scenario]]}. ` +
            'Remove one of the rows, or pick rows with `where`.',
        );
      }
      own[scenario] = row;
    }
    return { name, column: values, rows: own };
  });
  return { source, rows, labels, unlabelled, series };
}

function pickNames(source: Source, present: string[], wanted: RequestedSeries[], positions: Column): string[] {
  const index = new NameIndex(present, (name) => [name]);
  return wanted.map(({ name, path }) => {
    const found = index.find(name);
    if (found.length === 1) return found[0];
    const choices = quoteSome(found.length > 0 ? found : present);
    return refuse(
      path,
      `The ${source.title} has no ${quote(name)} in column ${quote(positions.name)}. Use one of ${choices}.`,
    );
  });
}

/** Dates and numbers are put in order; names stay in the order that they first appear. */
function groupScenarios(
  source: Source,
  selected: number[],
  labels: Column,
): Pick<Panel, 'rows' | 'unlabelled'> & { scenarioOf: (row: number) => number | undefined } {
  const firstRows = new Map<string, number>();
  const unlabelled: number[] = [];
  for (const row of selected) {
    const text = source.text(labels, row);
    if (isGap(text)) unlabelled.push(row);
    else if (!firstRows.has(text)) firstRows.set(text, row);
  }
  const isDate = labels.type === 'date';
  const entries = [...firstRows].map(([text, row]) => {
    return { text, row, rank: isDate ? instantOf(source, labels, row) : parseNumber(text, labels.decimal) };
  });
  if (entries.every(({ rank }) => !Number.isNaN(rank))) entries.sort((a, b) => a.rank - b.rank);

  const rows: number[] = [];
  const scenarios = new Map<string, number>();
  entries.forEach(({ text, row, rank }, at) => {
    // One date may be written in two ways.
    if (!(isDate && at > 0 && rank === entries[at - 1].rank)) rows.push(row);
    scenarios.set(text, rows.length - 1);
  });
  return { rows, unlabelled, scenarioOf: (row) => scenarios.get(source.text(labels, row)) };
}

function checkSize(source: Source, series: number, scenarios: number): void {
  if (series * scenarios <= MOST_VALUES) return;
  source.refuse(
    `The ${source.title} gives ${series} series of ${scenarios} scenarios, past the limit of ${MOST_VALUES} values. ` +
      'Check the names of the columns, or take fewer rows with `where`.',
  );
}
