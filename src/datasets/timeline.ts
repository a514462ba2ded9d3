// Several datasets' series on one list of dates. A date that a dataset lacks is a gap in each of its series.
import { type Fault, pointerTo, quote, refuse, type Warning } from '../problems/problem.js';
import { checkRowDates, rowsUpTo } from '../scenarios/history/dates.js';
import type { HistoryInput } from '../scenarios/history/schema.js';
import { listRows } from '../tables/context.js';
import { parseDate, type Timestamp } from '../tables/dates.js';
import { joinByDate } from './join.js';
import { checkSize, NO_ROW, numbersOf, type Panel, refuseUnlabelled } from './panel.js';
import { unreadDatesWarnings } from './values.js';

const DATES_PATH = ['model', 'history', 'dates'];

/** One series of one panel. */
export interface SeriesPlace {
  panel: Panel;
  index: number;
}

export class Timeline {
  /** Undefined for one table that has no dates. */
  readonly dates?: string[];
  readonly length: number;
  readonly rowsPerYear: number;
  readonly warnings: Warning[] = [];
  /** The rows on or before the valuation date. Later ones are not read. */
  private readonly needed: number;
  /** For each panel, the row of the timeline that each of its scenarios is. */
  private readonly places = new Map<Panel, ArrayLike<number>>();
  private readonly inlinePlaces?: Int32Array;

  /** `dates` are those of any series that the request gives inline. */
  constructor(panels: readonly Panel[], { dates, missing, rowsPerYear }: HistoryInput, asOf?: string) {
    this.rowsPerYear = rowsPerYear;
    for (const panel of panels) {
      if (missing !== 'drop') refuseUnlabelled(panel);
      this.warnings.push(...unlabelledWarnings(panel), ...unreadDatesWarnings(panel));
    }
    const [first] = panels;
    if (panels.length === 1 && !first.times && !dates) {
      this.length = this.needed = first.rows.length;
      this.places.set(first, [...first.rows.keys()]);
      return;
    }
    const join = joinByDate([...panels.map(timesOf), ...(dates ? [parseDates(dates)] : [])]);
    panels.forEach((panel, index) => this.places.set(panel, join.places[index]));
    this.inlinePlaces = join.places[panels.length];
    this.dates = join.dates;
    this.length = join.dates.length;
    this.needed = asOf === undefined ? this.length : rowsUpTo(asOf, join.dates);
    const seriesCount = panels.reduce((count, { series }) => count + series.length, 0);
    checkSize(first.source, seriesCount, this.length);
  }

  /** A value for each row, with NaN for a gap: beside nulls, each number would take three times the memory. */
  read({ panel, index }: SeriesPlace): number[] {
    const places = this.places.get(panel)!;
    let count = places.length;
    while (count > 0 && places[count - 1] >= this.needed) count--;
    const values = new Array<number>(this.length).fill(NaN);
    numbersOf(panel, index, count).forEach((value, scenario) => (values[places[scenario]] = value));
    return values;
  }

  /** An inline list, with its rows moved to their dates. If it has none, it must have a row for each of the datasets'. */
  align<Row>(rows: Row[], gap: Row, path: PropertyKey[]): Row[] {
    const { inlinePlaces: places, length } = this;
    if (rows.length !== (places?.length ?? length)) {
      const expected = places ? `"history.dates" has ${places.length}` : `the datasets have ${length}`;
      refuse(
        path,
        `There are ${rows.length} rows, and ${expected}. Give one for each, with their dates in "history.dates".`,
      );
    }
    if (!places) return rows;
    const aligned = new Array<Row>(length).fill(gap);
    rows.forEach((row, at) => (aligned[places[at]] = row));
    return aligned;
  }

  /** Restates the engine's fault in one row of a series by the dataset's own row and column. */
  locate({ panel, index }: SeriesPlace, row: number, detail: string): Fault {
    const { source, series } = panel;
    const { column, rows } = series[index];
    const inTable = rows[Array.from(this.places.get(panel)!).indexOf(row)] ?? NO_ROW;
    const place = inTable === NO_ROW ? `${source.title}, column ${quote(column.name)}` : source.place(inTable, column);
    return { pointer: pointerTo([...source.path, 'dataset']), detail: `In ${place}: ${detail}` };
  }
}

function timesOf({ source, times }: Panel): Timestamp[] {
  return (
    times ??
    source.refuse(
      `The ${source.title} has no column of dates, so it cannot be joined with the rest of the history. Give it one, written as 2024-01-31.`,
    )
  );
}

function parseDates(dates: readonly string[]): Timestamp[] {
  checkRowDates(dates, dates.length, DATES_PATH);
  return dates.map(
    (date, row) =>
      parseDate(date, 'ymd') ?? refuse([...DATES_PATH, row], `${quote(date)} is too early. Correct its year.`),
  );
}

function unlabelledWarnings({ source, unlabelled }: Panel): Warning[] {
  if (unlabelled.length === 0) return [];
  const numbers = [...new Set(unlabelled.map(({ row }) => source.table.rowNumbers[row]))];
  return [
    { code: 'rows-dropped', message: `In the ${source.title}, what had no date was dropped: ${listRows(numbers)}.` },
  ];
}
