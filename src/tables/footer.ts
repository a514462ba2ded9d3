// Tells notes and totals from data. A doubtful row is kept as data, because a job that uses a bad cell is refused,
// whereas a row that is lost goes unnoticed.
import { countFilled, isGap, kindOf, writtenText } from './cells.js';
import { parseNumber } from './numbers.js';
import { fitOf, isValue, type Profile } from './profile.js';
import type { Row } from './context.js';
import { forEachCell } from './table.js';

/**
 * The rounding of a report's figures, relative to their mean size. Independent roundings add up as the square root of
 * their number, and so does the tolerance.
 */
const SUM_TOLERANCE = 1e-4;

const TOTAL_WORDS = '(?:grand |sub-? ?)?totals?|sum|summe|gesamt|totale|totaal';
const STATISTIC_WORDS = 'average|avg|mean|median|minimum|maximum|count|std\\.? ?dev|highest|lowest';

/** A label that is only such a word, as in "Total:". */
const SUMMARY = new RegExp(`^(?:${TOTAL_WORDS}|${STATISTIC_WORDS}):?$`, 'i');

/** A label that starts or ends with one, as in "Total loans". It also matches the company "Total SA". */
const MENTIONS_TOTAL = new RegExp(`^(?:${TOTAL_WORDS})\\b|\\b(?:sub)?total:?$`, 'i');

const MENTIONS_STATISTIC = new RegExp(`^(?:${STATISTIC_WORDS}|min|max)\\b`, 'i');

/** Text that reads like a note: a comment mark, a rule, a colon, four words or more, or a word such as "Source". */
const PROSE = /^(#|\*|©|[-=_]{3})|:( |$)|\S \S+ \S+ \S|^(source|notes?|end of|copyright|generated|exported)\b/i;

export function firstText({ cells }: Row): string {
  return writtenText(cells.find(Boolean) ?? '');
}

/**
 * Whether a row is surely a total, even amid the data. Either its label stands where a date or a number belongs, or it
 * is named like a total and leaves empty the other text columns that the row above fills.
 */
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
      return sums.terms > 1 && Math.abs(sums.signed - total) <= (SUM_TOLERANCE * sums.absolute) / Math.sqrt(sums.terms);
    }),
  );
}

/** Whether the row is a note if no data follows it. `setApart`: an empty row, or another note, comes before it. */
export function mayBeNote(row: Row, setApart: boolean, profile: Profile): boolean {
  const { cells } = row;
  const label = firstText(row);
  const filled = countFilled(cells);
  // A quick test of one cell, which settles nearly every row of data.
  const probe = profile.kinds.findIndex(isValue);
  if (filled > 2 && probe >= 0 && kindOf(cells[probe] ?? '') === profile.kinds[probe]) return false;
  if (kindOf(label) !== 'text') return false;

  const { matches, mismatches, dated } = fitOf(row, profile);
  const prose = PROSE.test(label);
  if (matches > 0) {
    // "Rows, 250" is a note. "2024-02-30, 101.5" is a mistyped date.
    if (dated === false) return !/^\d/.test(label) && (filled <= 2 || prose);
    return filled <= 2 && (label.endsWith(':') || (setApart && cells.length < profile.kinds.length));
  }
  if (dated === false) return true;
  if (profile.filled === 1) return mismatches > 0 && (setApart || prose);
  if (cells.slice(1).some((cell) => cell && isGap(cell))) return false;
  if (filled === 1) return setApart || prose || cells.length === 1 || mismatches > 0;
  return (mismatches > 0 || filled < profile.filled) && (setApart || (prose && filled <= 2));
}

/**
 * Whether a row amid the data is a comment, a rule, or a heading between dated rows. No other note is left out there.
 */
export function isCommentOrHeading(row: Row, profile: Profile): boolean {
  const label = firstText(row);
  const heading = profile.filled > 1 && isValue(profile.kinds[0]) && !/^\d/.test(label);
  return /^(# |[-=_]{3})/.test(label) || (countFilled(row.cells) === 1 && (heading || label.startsWith('#')));
}
