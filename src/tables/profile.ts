// What a row of data looks like in one file, so that titles, headers and footers can be told from it.
import { type CellKind, countFilled, kindOf, writtenText } from './cells.js';
import { parseDate } from './dates.js';
import type { Row } from './context.js';

/**
 * If at least one row in this many has a number or a date, those rows are the data. Otherwise the table is all text.
 */
const ROWS_PER_ROW_WITH_VALUES = 5;

export interface Profile {
  /** What most cells of each column are. */
  kinds: CellKind[];
  /** How many cells a typical row fills. */
  filled: number;
  /** The index of the first column that is not empty. */
  first: number;
  /** Whether that column holds dates. */
  isDated: boolean;
  /** How many columns of dates have a column of numbers right after them. */
  dateColumns: number;
}

/** How well one row agrees with the profile. */
export interface RowFit {
  /** In the columns of numbers or dates, how many cells are of their column's kind. */
  matches: number;
  /** In those columns, how many cells are of another kind, not counting gaps. */
  mismatches: number;
  /** Whether the row has a date in the first column of dates; undefined for a gap, or with no such column. */
  dated?: boolean;
}

/** Enough that a few odd rows cannot outvote the data. */
const SAMPLE_ROWS = 25;

export function profileOf(head: Row[]): Profile {
  // Titles are at the top and footers at the bottom, and most fill one cell: the middle of the fuller rows is data.
  const counts = head.map(({ cells }) => countFilled(cells));
  const full = head.filter((_, index) => counts[index] > 1);
  const candidates = full.length > 1 ? full : head;
  const withValues = candidates.filter(({ cells }) => cells.some((cell) => isValue(kindOf(cell))));
  const isAllText = withValues.length < candidates.length / ROWS_PER_ROW_WITH_VALUES;
  const rows = isAllText ? candidates : fromFirstDate(withValues);
  const sample = rows.slice(Math.max(0, (rows.length - SAMPLE_ROWS) >> 1)).slice(0, SAMPLE_ROWS);
  const width = Math.max(...sample.map(({ cells }) => cells.length));
  const kinds = Array.from({ length: width }, (_, index) =>
    commonKind(sample.map(({ cells }) => kindOf(cells[index] ?? ''))),
  );
  const filled = sample.map(({ cells }) => countFilled(cells)).sort((a, b) => a - b);
  const first = Math.max(
    0,
    kinds.findIndex((kind) => kind !== 'gap'),
  );
  const isDated =
    kinds[first] === 'date' ||
    sample.filter(({ cells }) => parseDate(writtenText(cells[first] ?? ''), 'yyyymmdd')).length > sample.length / 2;
  const dateColumns = kinds.filter((kind, index) => kind === 'date' && kinds[index + 1] === 'number').length;
  return { kinds, filled: filled[filled.length >> 1], first, isDated, dateColumns };
}

/** If most rows start with a date once one has, those before it are about the series, whatever values they hold. */
function fromFirstDate(rows: Row[]): Row[] {
  const dated = rows.filter(({ cells }) => kindOf(cells.find(Boolean) ?? '') === 'date');
  const rest = rows.slice(rows.indexOf(dated[0]));
  return dated.length > Math.max(1, rest.length / 2) ? rest : rows;
}

export function isValue(kind: CellKind | undefined): boolean {
  return kind === 'number' || kind === 'date';
}

function commonKind(kinds: CellKind[]): CellKind {
  const counts = { number: 0, date: 0, text: 0, gap: 0 };
  for (const kind of kinds) counts[kind]++;
  if (counts.gap === kinds.length) return 'gap';
  if (counts.text > counts.number + counts.date) return 'text';
  return counts.date > counts.number ? 'date' : 'number';
}

/** Such as "0.25; 0.5", "[1, 2]" or "1 2", which stand where other rows have one number. */
const LIST_OF_VALUES = /^\[?-?\d[^;|]*[;|] ?-?\d|^\[-?[\d.]+\]$|^\[?-?[\d.]+%?(?:[, ]+-?[\d.]+%?)+\]?$/;

export function fitOf({ cells }: Row, { kinds }: Profile): RowFit {
  const fit: RowFit = { matches: 0, mismatches: 0 };
  const dateColumn = kinds.indexOf('date');
  cells.forEach((cell, index) => {
    if (!isValue(kinds[index])) return;
    const kind = kinds[index] === 'date' && parseDate(writtenText(cell), 'excel') ? 'date' : kindOf(cell);
    if (kind === 'gap') return;
    if (kind === kinds[index] || (kind === 'text' && LIST_OF_VALUES.test(cell))) fit.matches++;
    else fit.mismatches++;
    if (index === dateColumn) fit.dated = kind === 'date';
  });
  return fit;
}

/** A caption for a row of numbers that are about the columns. */
const CAPTION = /:$|^(unit )?(multiplier|decimals|scale|notional|quantity|weight)s?$/i;

/**
 * Whether a row has words where the data has numbers or dates. It may also have a number for each column, as in
 * "Decimals, 4, 4", if its one word stands where the data has its date.
 */
export function isLabel(row: Row, profile: Profile): boolean {
  const { matches, mismatches, dated } = fitOf(row, profile);
  if (dated || mismatches === 0) return false;
  const { first, kinds, isDated } = profile;
  const caption = row.cells[first] ?? '';
  // "2024-02-30" is a mistyped date.
  const isCaption = isValue(kinds[first]) && /^\D/.test(caption) && kindOf(caption) === 'text';
  const hasItemWords = row.cells.some((cell, index) => cell && kinds[index] === 'text');
  return mismatches > matches || (isCaption && !hasItemWords && (isDated || CAPTION.test(caption)));
}
