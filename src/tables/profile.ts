// What a row of data looks like in one file, so that titles, headers and footers can be told from it.
import { type CellKind, countFilled, kindOf, writtenText } from './cells.js';
import { parseDate } from './dates.js';
import type { Row } from './reading.js';

export interface Profile {
  /** What most cells of each column are. */
  kinds: CellKind[];
  /** How many cells a typical row fills. */
  filled: number;
}

export interface Fit {
  /** The cells that are numbers or dates, as their columns are. */
  matches: number;
  /** The cells that are something else, gaps aside, in such columns. */
  clashes: number;
  /** Whether the first column of dates holds one here; undefined if there is none, or a gap. */
  dated?: boolean;
}

const SAMPLE_ROWS = 25;

export function profileOf(head: Row[]): Profile {
  // Titles are at the top and footers at the bottom, and most fill one cell: the middle of the fuller rows is data.
  const counts = head.map(({ cells }) => countFilled(cells));
  const full = head.filter((_, index) => counts[index] > 1);
  const candidates = full.length > 1 ? full : head;
  const withValues = candidates.filter(({ cells }) => cells.some((cell) => isValue(kindOf(cell))));
  const rows = withValues.length >= candidates.length / 5 ? withValues : candidates;
  const sample = rows.slice(Math.max(0, (rows.length - SAMPLE_ROWS) >> 1)).slice(0, SAMPLE_ROWS);
  const width = Math.max(...sample.map(({ cells }) => cells.length));
  const kinds = Array.from({ length: width }, (_, index) =>
    commonKind(sample.map(({ cells }) => kindOf(cells[index] ?? ''))),
  );
  const filled = sample.map(({ cells }) => countFilled(cells)).sort((a, b) => a - b);
  return { kinds, filled: filled[filled.length >> 1] };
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

export function fitOf({ cells }: Row, { kinds }: Profile): Fit {
  const fit: Fit = { matches: 0, clashes: 0 };
  const dateColumn = kinds.indexOf('date');
  cells.forEach((cell, index) => {
    if (!isValue(kinds[index])) return;
    const kind = kinds[index] === 'date' && parseDate(writtenText(cell), 'excel') ? 'date' : kindOf(cell);
    if (kind === 'gap') return;
    if (kind === kinds[index]) fit.matches++;
    else fit.clashes++;
    if (index === dateColumn) fit.dated = kind === 'date';
  });
  return fit;
}
