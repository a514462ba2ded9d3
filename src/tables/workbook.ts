// Chooses a sheet of an xlsx workbook, and gives its cells as the texts that a CSV file would have.
import { quote, quoteSome, RequestError } from '../problems/problem.js';
import { cleanCell, cleanText, normalizeName, kindOf } from './cells.js';
import { formatClock } from './dates.js';
import { STORED_NUMBER, STORED_PERCENT } from './numbers.js';
import { type Grid, HEAD_ROWS, type ReadContext, refuseFile, type Row } from './context.js';
import type { Table } from './table.js';
import { readSheets, type Sheet } from './xlsx/read-sheets.js';
import type { CellValue } from './xlsx/sheet.js';

/** `parts` are the unpacked entries of the workbook's archive. */
export function workbookGrid(parts: Map<string, Buffer>, context: ReadContext): { grid: Grid; sheet: Table['sheet'] } {
  const sheets = readOrRefuse(parts, context.maxBytes);
  const sheet = chooseSheet(sheets, context);
  const grid: Grid = {
    head: [...rowsOf(sheet, 1, HEAD_ROWS + (context.options.headerRow ?? 0))],
    scan(firstRow, visit) {
      for (const row of rowsOf(sheet, firstRow, Infinity)) visit(row);
    },
  };
  return { grid, sheet: { name: sheet.name, all: sheets.map(({ name }) => name) } };
}

function readOrRefuse(parts: Map<string, Buffer>, maxBytes: number): Sheet[] {
  try {
    return readSheets(parts, maxBytes);
  } catch (error) {
    if (error instanceof RequestError) throw error;
    const reason = quote((error as Error).message);
    refuseFile('unreadable', `The workbook cannot be read: ${reason}. Save it again, as xlsx or CSV.`);
  }
}

function chooseSheet(sheets: Sheet[], { options, guesses }: ReadContext): Sheet {
  const names = quoteSome(sheets.map(({ name }) => name));
  const wanted = options.sheet;
  if (wanted !== undefined) {
    return (
      sheets.find(({ name }) => normalizeName(name) === normalizeName(wanted)) ??
      sheets[Number(wanted) - 1] ??
      refuseFile('invalid-table', `The workbook has no sheet ${quote(wanted)}. Set ?sheet= to one of ${names}.`)
    );
  }
  const chosen = sheets.find(holdsValues) ?? sheets.find(({ rows }) => rows.length > 0);
  if (!chosen) refuseFile('unreadable', 'The workbook is empty. Send one with a header and rows of data.');
  if (sheets.length > 1) {
    guesses.push({ option: 'sheet', message: `The sheet ${quote(chosen.name)} is read, out of ${names}.` });
  }
  return chosen;
}

/** A number near the top tells a table from a cover sheet, which has only words and perhaps a date. */
function holdsValues(sheet: Sheet): boolean {
  return [...rowsOf(sheet, 1, HEAD_ROWS)].some(({ cells }) => cells.some((cell) => kindOf(cell) === 'number'));
}

function* rowsOf({ rows, width }: Sheet, firstRow: number, lastRow: number): Generator<Row> {
  for (let number = firstRow; number <= Math.min(lastRow, rows.length); number++) {
    const values = rows[number - 1];
    if (!values) continue;
    const cells: string[] = [];
    for (let column = 0; column < width; column++) cells.push(cellOf(values[column]));
    if (cells.some(Boolean)) yield { number, cells };
  }
}

function cellOf(value: CellValue | undefined): string {
  if (value === undefined) return '';
  if (typeof value === 'number') return Number.isFinite(value) ? STORED_NUMBER + String(value) : String(value);
  if (typeof value === 'string') return cleanCell(cleanText(value));
  if (typeof value === 'boolean') return String(value);
  if ('percent' in value) return STORED_PERCENT + String(value.percent);
  // A workbook stores a time as a fraction of a day, which is seldom exact.
  return Number.isNaN(value.getTime()) ? '#VALUE!' : formatClock(Math.round(value.getTime() / 1000) * 1000);
}
