// A table with a column for each series. They share one column of dates, or none, or each has its own.
import { quote, refuse } from '../problems/problem.js';
import type { Timestamp } from '../tables/dates.js';
import { isGap } from '../tables/cells.js';
import { cellsOf, type Column } from '../tables/table.js';
import { joinByDate } from './join.js';
import { type Cell, checkSize, labelOf, NO_ROW, type Panel, type RequestedSeries } from './panel.js';
import type { Source } from './source.js';

export interface Ordering {
  /** A column's name; false for the order of the file; by default, the column is found. */
  dateColumn?: string | false;
  prices: boolean;
}

/** The rows that have a date in one column, oldest first. */
interface DatedRows {
  rows: number[];
  times: Timestamp[];
  unlabelled: Cell[];
}

export function widePanel(source: Source, selected: number[], wanted: RequestedSeries[], ordering: Ordering): Panel {
  checkSize(source, wanted.length, selected.length);
  const columns = wanted.map((series) => columnOf(source, series));
  const dates = findDates(source, selected, new Set(columns), ordering);
  if (dates && ordering.dateColumn === undefined && columns.some((column) => source.ownDates(column))) {
    const dateColumns = columns.map((column) => source.ownDates(column) ?? dates);
    return joinedPanel(source, selected, columns, dateColumns);
  }

  const seriesOn = (rows: number[]): Panel['series'] => columns.map((column) => ({ name: column.name, column, rows }));
  if (!dates) return { source, rows: selected, unlabelled: [], series: seriesOn(selected) };
  const { rows, times, unlabelled } = inDateOrder(source, selected, dates);
  const labelAt = (scenario: number): Cell => ({ column: dates, row: rows[scenario] });
  return { source, rows, labelAt, times, unlabelled, series: seriesOn(rows) };
}

/** A name that is in a column's cells, and heads none, shows that the table is long. */
function columnOf(source: Source, { name, path }: RequestedSeries): Column {
  const found = source.findColumn(name, path);
  if (found) return found;
  const holder = source.table.columns.find((column) => column.type === 'text' && cellsOf(column).includes(name));
  if (!holder) return source.column(name, path);
  const long = `{"position": ${quote(source.columns.handleOf(holder))}, "scenario": …, "value": …}`;
  return refuse(
    path,
    `The ${source.title} has no column ${quote(name)}, but has rows of that name. If it has a row for each series and scenario, give \`long\`: ${long}, from ${source.columnNames()}.`,
  );
}

/** `dateColumns` has the dates of each of `columns`. A shorter series is padded with empty cells, which are no gaps. */
function joinedPanel(source: Source, selected: number[], columns: Column[], dateColumns: Column[]): Panel {
  const lists = columns.map((column, index) => {
    const dates = dateColumns[index];
    const filled = selected.filter((row) => !isGap(source.text(dates, row)) || !isGap(source.text(column, row)));
    const list = inDateOrder(source, filled, dates);
    source.forget(dates);
    return list;
  });
  const { times, places } = joinByDate(lists.map((list) => list.times));
  checkSize(source, columns.length, times.length);
  const labels = new Array<Cell>(times.length);
  const series = columns.map((column, index) => {
    const rows = new Int32Array(times.length).fill(NO_ROW);
    lists[index].rows.forEach((row, at) => {
      rows[places[index][at]] = row;
      labels[places[index][at]] ??= { column: dateColumns[index], row };
    });
    return { name: column.name, column, rows };
  });
  const unlabelled = lists.flatMap((list) => list.unlabelled);
  return { source, rows: labels.map(({ row }) => row), labelAt: (at) => labels[at], times, unlabelled, series };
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

function inDateOrder(source: Source, selected: number[], dates: Column): DatedRows {
  const dated: { row: number; time: Timestamp }[] = [];
  const unlabelled: Cell[] = [];
  for (const row of selected) {
    const time = source.timestamp(dates, row);
    if (time) dated.push({ row, time });
    else unlabelled.push({ column: dates, row });
  }
  dated.sort((a, b) => a.time.instant - b.time.instant);
  const rows = dated.map(({ row }) => row);
  const repeat = dated.findIndex(({ time }, at) => at > 0 && time.instant === dated[at - 1].time.instant);
  if (repeat > 0) {
    source.refuseCell(
      dates,
      rows[repeat],
      `the date ${labelOf(source, { column: dates, row: rows[repeat] })} is repeated from row ${source.table.rowNumbers[rows[repeat - 1]]}. ` +
        'Remove one of the rows; or, if the table holds several series, pick one with `where` or name its columns in `long`.',
    );
  }
  return { rows, times: dated.map(({ time }) => time), unlabelled };
}
