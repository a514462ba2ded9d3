// Tells notes and totals from data. In doubt a row is data: a job that uses a bad cell is refused, but a lost row is not seen.
import { countFilled, isGap, kindOf, writtenText } from './cells.js';
import { parseNumber } from './numbers.js';
import { fitOf, isValue, type Profile } from './profile.js';
import type { Row } from './reading.js';
import { forEachCell } from './table.js';

const TOTAL_WORDS = '(?:grand |sub-? ?)?totals?|sum|summe|gesamt|totale|totaal';
const STATISTIC_WORDS = 'average|avg|mean|median|minimum|maximum|count|std\\.? ?dev|highest|lowest';
/** The whole label, as in "Total:". */
const SUMMARY = new RegExp(`^(?:${TOTAL_WORDS}|${STATISTIC_WORDS}):?$`, 'i');
/** Part of it, as in "Total loans". So does the company in "Total SA". */
const MENTIONS_TOTAL = new RegExp(`^(?:${TOTAL_WORDS})\\b|\\b(?:sub)?total:?$`, 'i');
const MENTIONS_STATISTIC = new RegExp(`^(?:${STATISTIC_WORDS}|min|max)\\b`, 'i');
const PROSE = /^(#|\*|©|[-=_]{3})|:( |$)|\S \S+ \S+ \S|^(source|notes?|end of|copyright|generated|exported)\b/i;

export function firstText({ cells }: Row): string {
  return writtenText(cells.find(Boolean) ?? '');
}

/** Wherever it stands: its label is where a date or a number belongs, or it lacks the texts of the row above. */
export function isTotal(row: Row, above: Row | undefined, { kinds }: Profile): boolean {
  const at = row.cells.findIndex(Boolean);
  const label = row.cells[at];
  if (isValue(kinds[at])) return MENTIONS_TOTAL.test(label) || MENTIONS_STATISTIC.test(label);
  if (!above || !(SUMMARY.test(label) || /\S (sub)?total:?$/i.test(label))) return false;
  const others = above.cells.flatMap((cell, index) => (index !== at && cell && !isValue(kinds[index]) ? index : []));
  return others.length > 0 && others.every((index) => !row.cells[index]);
}

/** A row of numbers that is named like a total, or not named at all. It matters only at the end of the table. */
export function mayBeTotal(row: Row, above: Row | undefined, profile: Profile): boolean {
  const label = firstText(row);
  const unnamed = !row.cells[0] && Boolean(above?.cells[0]);
  if (!unnamed && !MENTIONS_TOTAL.test(label) && !SUMMARY.test(label)) return false;
  const { matches, dated } = fitOf(row, profile);
  return matches > 0 && !dated;
}

export function isNamedSummary(row: Row): boolean {
  return SUMMARY.test(firstText(row));
}

/** Whether some number in the row is the sum of its column, to the rounding of a report. */
export function addsUp({ cells }: Row, packedColumns: string[]): boolean {
  return packedColumns.some((packedCells, index) =>
    (['point', 'comma'] as const).some((mark) => {
      const total = parseNumber(cells[index] ?? '', mark);
      if (!total) return false;
      const sums = { signed: 0, absolute: 0, terms: 0 };
      forEachCell(packedCells, (cell) => {
        const value = parseNumber(cell, mark) || 0;
        sums.signed += value;
        sums.absolute += Math.abs(value);
        sums.terms++;
      });
      return sums.terms > 1 && Math.abs(sums.signed - total) <= (1e-4 * sums.absolute) / Math.sqrt(sums.terms);
    }),
  );
}

/** Whether the row is a note if no data follows it. `setApart`: an empty row, or another note, comes before it. */
export function mayBeNote(row: Row, setApart: boolean, profile: Profile): boolean {
  const { cells } = row;
  const label = firstText(row);
  const filled = countFilled(cells);
  // Nearly every row leaves here, at the cost of one cell.
  const probe = profile.kinds.findIndex(isValue);
  if (filled > 2 && probe >= 0 && kindOf(cells[probe] ?? '') === profile.kinds[probe]) return false;
  if (kindOf(label) !== 'text') return false;

  const { matches, clashes, dated } = fitOf(row, profile);
  const prose = PROSE.test(label);
  if (matches > 0) {
    // "Rows, 250" is a note. "2024-02-30, 101.5" is a mistyped date.
    if (dated === false) return !/^\d/.test(label) && (filled <= 2 || prose);
    return filled <= 2 && (label.endsWith(':') || (setApart && cells.length < profile.kinds.length));
  }
  if (dated === false) return true;
  if (profile.filled === 1) return clashes > 0 && (setApart || prose);
  if (cells.slice(1).some((cell) => cell && isGap(cell))) return false;
  if (filled === 1) return setApart || prose || cells.length === 1 || clashes > 0;
  return (clashes > 0 || filled < profile.filled) && (setApart || (prose && filled <= 2));
}

/** Amid the data, only a comment, or a heading between dated rows, is left out. */
export function isAside(row: Row, profile: Profile): boolean {
  const label = firstText(row);
  const heading = profile.filled > 1 && isValue(profile.kinds[0]) && !/^\d/.test(label);
  return /^(# |[-=_]{3})/.test(label) || (countFilled(row.cells) === 1 && (heading || label.startsWith('#')));
}
