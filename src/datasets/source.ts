// One dataset as a request reads it: columns by name, rows by condition, and faults that say where they are.
import type { ListReading } from '../engine/list-reading.js';
import { amount } from '../schemas/fields.js';
import { type Path, quote, quoteSome, refuse, type Warning } from '../problems/problem.js';
import { normalizeName, isGap, writtenText } from '../tables/cells.js';
import { parseDate, type Timestamp } from '../tables/dates.js';
import { parseNumber } from '../tables/numbers.js';
import { cellsOf, type Column, dateIn, type Table } from '../tables/table.js';
import { type Scale, scaled } from '../tables/units.js';
import { ColumnIndex } from './column-index.js';
import { ownDateColumns } from './own-dates.js';
import type { Where } from './forms/references.js';
import { unpinned } from './pinned-names.js';

/** A column that `where` tests usually has few distinct cells. This bounds the cache for one that has many. */
const MOST_CACHED_MATCHES = 10_000;

/** What is shared while one request's references to datasets are replaced by their data. */
export interface Resolution {
  tables: Map<string, Table>;
  warnings: Warning[];
  /** For each list that came from a dataset, by its field in the model: where an item, a field of it, or an entry of that was. */
  origins: Map<string, (item: number, field?: string, entry?: number) => string>;
  /** How each of those lists was read. */
  lists: ListReading[];
  /** The most rows that a list may have. A job that was accepted has no limit. */
  maxItems?: number;
  /** Set once a dataset has given the scenarios. */
  scenarios?: ReadScenarios;
}

export interface ReadScenarios {
  /** How many the dataset has. */
  count: number;
  /** The dates of the moves that were dropped for a gap. Prices lose none, since a return spans a dropped row. */
  lostMoves: string[];
  /** What is kept of a list with a value for each of those. */
  keep(list: (number | null)[], path: Path): (number | null)[];
  /** The same for a series, which has one value more if it is of prices. */
  keepRows(list: (number | null)[], path: Path): (number | null)[];
  /** For each value of a series that is kept, what tells its row from the dataset's others. */
  rowLabels(): (string | number)[];
}

const LARGEST = amount.maxValue ?? Infinity;

export class Source {
  readonly table: Table;
  /** Such as `dataset "prices"`. */
  readonly title: string;
  readonly columns: ColumnIndex;
  private readonly warnings: Warning[];
  private dateColumns?: Map<Column, Column>;
  private readonly cells = new Map<Column, string[]>();

  /** `path` leads to the object that names the dataset. */
  constructor(
    /** As the request has it, with any version. */
    readonly name: string,
    readonly path: Path,
    { tables, warnings }: Resolution,
  ) {
    this.title = `dataset ${quote(unpinned(name))}`;
    this.table = tables.get(name) ?? refuse([...path, 'dataset'], `There is no ${this.title}. Upload it first.`);
    this.columns = new ColumnIndex(this.table.columns);
    this.warnings = warnings;
    for (const doubt of this.table.doubts) this.warn('rows-left-out', `In ${this.title}: ${doubt}`);
  }

  warn(code: string, message: string): void {
    if (!this.warnings.some((warning) => warning.message === message)) this.warnings.push({ code, message });
  }

  findColumn(name: string, path: Path): Column | undefined {
    return this.onlyOne(this.columns.find(name), name, path, 'Use one of those.');
  }

  /** Refuses a name that several columns go by. */
  onlyOne(found: Column[], name: string, path: Path, wayOut: string): Column | undefined {
    if (found.length < 2) return found[0];
    const choices = this.columns.list(found);
    return refuse(
      path,
      `The ${this.title} has ${found.length} columns that go by ${quote(name)}: ${choices}. ${wayOut}`,
    );
  }

  column(name: string, path: Path): Column {
    return (
      this.findColumn(name, path) ??
      refuse(path, `The ${this.title} has no column ${quote(name)}. Use one of ${this.columnNames()}.`)
    );
  }

  /** In a table with a column of dates for each series, that of this series. */
  ownDates(column: Column): Column | undefined {
    return (this.dateColumns ??= ownDateColumns(this.table.columns)).get(column);
  }

  columnNames(): string {
    return this.columns.list();
  }

  /** The indices of the rows that meet every condition. There is at least one. */
  select(where: Where): number[] {
    let rows = [...this.table.rowNumbers.keys()];
    for (const [name, wanted] of Object.entries(where ?? {})) {
      const path = [...this.path, 'where', name];
      const column = this.column(name, path);
      const accepts = this.matcher(column, [wanted].flat());
      const matching = rows.filter((row) => accepts(this.cell(column, row)));
      if (matching.length === 0) {
        const present = new Set(rows.map((row) => this.text(column, row)));
        const others = rows.length < this.table.rowNumbers.length ? ' and meets the conditions before it' : '';
        refuse(
          path,
          `No row of the ${this.title} has ${quote(wanted)} in column ${quote(column.name)}${others}. Use one of ${quoteSome(present)}.`,
        );
      }
      rows = matching;
    }
    return rows;
  }

  /** Text matches as text, so "1.10" is not "1.1"; a number or an ISO date matches however the file writes it. */
  private matcher(column: Column, wanted: (string | number)[]): (cell: string) => boolean {
    const texts = new Set(wanted.map((value) => normalizeName(String(value))));
    const numbers = new Set(wanted.filter((value) => typeof value === 'number'));
    const dates = new Set(wanted.flatMap((value) => parseDate(String(value), 'ymd')?.clock ?? []));
    if (numbers.size > 0) this.checkSettled(column, 'decimal');
    if (wanted.some((value) => /^\d{4}-/.test(String(value)))) this.checkSettled(column, 'dateOrder');
    const verdicts = new Map<string, boolean>();
    return (cell) => {
      const verdict =
        verdicts.get(cell) ??
        (texts.has(normalizeName(writtenText(cell))) ||
          (numbers.size > 0 && numbers.has(parseNumber(cell, column.decimal))) ||
          (column.type === 'date' && dates.has(dateIn(column, cell)?.clock ?? NaN)));
      if (verdicts.size < MOST_CACHED_MATCHES) verdicts.set(cell, verdict);
      return verdict;
    };
  }

  private cell(column: Column, row: number): string {
    let cells = this.cells.get(column);
    if (!cells) this.cells.set(column, (cells = cellsOf(column)));
    return cells[row];
  }

  /** Frees the cells of a column that has been read. */
  forget(column: Column): void {
    this.cells.delete(column);
  }

  text(column: Column, row: number): string {
    return writtenText(this.cell(column, row));
  }

  /** NaN for a gap. */
  number(column: Column, row: number, scale?: Scale): number {
    this.checkSettled(column, 'decimal');
    const cell = this.cell(column, row);
    const written = parseNumber(cell, column.decimal);
    const value = scale ? scaled(written, cell, scale) : written;
    if (Math.abs(value) <= LARGEST || isGap(cell)) return value;
    const rule = Number.isNaN(value) ? `a number with a decimal ${column.decimal}` : `a number within ±${LARGEST}`;
    return this.refuseCell(column, row, `${quote(writtenText(cell))} is not ${rule}. Correct it.`);
  }

  /** Undefined for a gap. */
  timestamp(column: Column, row: number): Timestamp | undefined {
    const text = this.text(column, row);
    const timestamp = this.dateIn(column, text);
    if (timestamp || isGap(text)) return timestamp;
    return this.refuseCell(column, row, `${quote(text)} is not a date like the others. Write it as they are written.`);
  }

  /** Undefined if the text is no date. */
  dateIn(column: Column, text: string): Timestamp | undefined {
    this.checkSettled(column, 'dateOrder');
    return dateIn(column, text);
  }

  private checkSettled({ ambiguous }: Column, option: 'decimal' | 'dateOrder'): void {
    const doubt = ambiguous?.[option];
    if (doubt) refuse([...this.path, 'dataset'], `In ${this.title}: ${doubt}`, 'ambiguous');
  }

  /** Such as `dataset "prices", row 12, column "ACME"`. */
  place(row: number, column?: Column): string {
    return `${this.title}, row ${this.table.rowNumbers[row]}${column ? `, column ${quote(column.name)}` : ''}`;
  }

  refuseCell(column: Column | undefined, row: number, detail: string): never {
    this.refuse(`In ${this.place(row, column)}: ${detail}`);
  }

  refuse(detail: string): never {
    refuse([...this.path, 'dataset'], detail, 'invalid-data');
  }
}
