// Cleans and classifies a single cell, without regard to its column.
import { parseDate } from './dates.js';
import { decimalMarkOf, STORED_NUMBER } from './numbers.js';

export type CellKind = 'gap' | 'number' | 'date' | 'text';

/** The ways of writing a missing value, with a spreadsheet's errors and Bloomberg's "#N/A Field Not Applicable". */
const GAP =
  /^(?:|\.{1,3}|[-–—]{1,3}|\\N|null|none|nil|-?nan|nat|nd|n[./]?[ad]\.?|<na>|missing|#n\/?a\b.*|#(?:value|ref|div\/0|num|null|name|wert)[!?]|#nv)$/i;

export function isGap(cell: string): boolean {
  return GAP.test(cell);
}

export function kindOf(cell: string): CellKind {
  if (decimalMarkOf(cell)) return 'number';
  if (isGap(cell)) return 'gap';
  return (parseDate(cell, 'dmy') ?? parseDate(cell, 'mdy') ?? parseDate(cell, 'ymd')) ? 'date' : 'text';
}

/** Without the spaces around it, or the ="007" that keeps a spreadsheet from dropping zeros. */
export function cleanCell(cell: string): string {
  const text = cell.trim();
  return text.startsWith('="') && text.endsWith('"') ? text.slice(2, -1).trim() : text;
}

// eslint-disable-next-line no-control-regex
const INVISIBLE = /[\u0000\u0001\u001a\u200b\u200e\u200f\ufeff]/g;

/**
 * Removes invisible differences that would spoil a match, and the characters reserved as CELL_END and STORED_NUMBER.
 */
export function cleanText(text: string): string {
  return text.replace(INVISIBLE, '').replaceAll('\u00a0', ' ').normalize('NFC');
}

/** The cell without the mark of a stored number. */
export function writtenText(cell: string): string {
  return cell.startsWith(STORED_NUMBER) ? cell.replaceAll(STORED_NUMBER, '') : cell;
}

export function countFilled(cells: readonly string[]): number {
  return cells.reduce((count, cell) => count + (cell ? 1 : 0), 0);
}

/** The same for texts that differ only in letter case, spacing or Unicode form. */
export function normalizeName(text: string): string {
  return text.normalize('NFKC').toLowerCase().replace(/\s+/g, ' ').trim();
}

/** A name's words and numbers, in lower case: "exDivDate2" has four. */
export function wordsOf(name: string): string[] {
  return (name.replace(/(?<=\p{Ll})(?=\p{Lu})/gu, ' ').match(/\p{L}+|\d+/gu) ?? []).map((word) => word.toLowerCase());
}

/** Whether a column's name says that it holds dates. */
export function isDateColumnName(name: string): boolean {
  const words = name.replace(/(?<=[a-z])(?=[A-Z])/g, ' ').toLowerCase();
  return /date(?:time)?s?(?![a-z])|datum|yyyy|(?<![a-z])(?:day|month|period|time|timestamp|as.?of|cob|dt|fecha|data|tag)(?![a-z])|日期|日付/.test(
    words,
  );
}

/** Whether a column's name says that it tells scenarios apart. */
export function isScenarioColumnName(name: string): boolean {
  return isDateColumnName(name) || /scen|szenario|simulation|\b(path|trial|draw|sim)\b/i.test(name);
}
