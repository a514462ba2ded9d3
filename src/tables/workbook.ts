// A sheet of an xlsx workbook as rows of cells.

import { quote, quoteSome } from '../problems/problem.js';
import { cleanCell, cleanText, fold, kindOf } from './cells.js';
import { formatClock } from './dates.js';
import { STORED_NUMBER } from './numbers.js';
import { type Grid, HEAD_ROWS, type Reading, refuseFile, type Row } from './reading.js';
import type { Table } from './table.js';

interface Sheet {
  sheet: string;
  data: unknown[][];
}

const MOST_SHEET_ROWS = 2 ** 20;
/** What a cell costs in memory, even an empty one. */
const CELL_BYTES = 4;

export async function workbookGrid(
  entries: Map<string, Buffer>,
  reading: Reading,
): Promise<{ grid: Grid; sheet: Table['sheet'] }> {
  checkExtent(entries, reading.maxBytes);
  const [{ zipSync }, { default: readWorkbook }] = await Promise.all([
    import('fflate'),
    import('read-excel-file/universal'),
  ]);
  // The library takes an archive. This one holds only what has been unpacked and counted.
  const archive = zipSync(Object.fromEntries(entries), { level: 0 });
  const sheets: Sheet[] = await Promise.resolve()
    .then(() => readWorkbook(archive.buffer))
    .catch((error: Error) =>
      refuseFile('unreadable', `The workbook cannot be read: ${quote(error.message)}. Save it again, as xlsx or CSV.`),
    );
  const { sheet: name, data } = chooseSheet(sheets, reading);
  const grid: Grid = {
    head: [...rowsOf(data, 1, HEAD_ROWS + (reading.options.headerRow ?? 0))],
    scan(firstRow, visit) {
      for (const row of rowsOf(data, firstRow, data.length)) visit(row);
    },
  };
  return { grid, sheet: { name, all: sheets.map(({ sheet }) => sheet) } };
}

/** A sheet is read as a full rectangle, so one far-off cell in a tiny file could ask for gigabytes. */
function checkExtent(entries: Map<string, Buffer>, maxBytes: number): void {
  let cells = 0;
  for (const content of entries.values()) {
    let rows = 0;
    let columns = 0;
    let lastRow = 0;
    const addresses = /<(?:\w+:)?(?:c|row)(?=\s)[^<>]*?\sr\s*=\s*["']([A-Z]*)(\d+)["'][^<>]*/g;
    for (const [tag, letters, digits] of content.toString('latin1').matchAll(addresses)) {
      lastRow = Math.max(lastRow, Number(digits));
      if (!letters || tag.endsWith('/')) continue;
      rows = Math.max(rows, Number(digits));
      columns = Math.max(columns, columnNumber(letters));
    }
    cells += rows * columns + lastRow;
    if (lastRow > MOST_SHEET_ROWS || cells * CELL_BYTES > maxBytes) {
      refuseFile(
        'too-large',
        `A sheet spans ${lastRow} rows and ${columns} columns, which unpacks past the limit of ${maxBytes} bytes. ` +
          'Delete stray cells far from the table, or save it as CSV.',
      );
    }
  }
}

function columnNumber(letters: string): number {
  let number = 0;
  for (const letter of letters) number = 26 * number + letter.charCodeAt(0) - 64;
  return number;
}

function chooseSheet(sheets: Sheet[], { options, guesses }: Reading): Sheet {
  const names = quoteSome(sheets.map(({ sheet }) => sheet));
  const wanted = options.sheet;
  if (wanted !== undefined) {
    return (
      sheets.find(({ sheet }) => fold(sheet) === fold(wanted)) ??
      sheets[Number(wanted) - 1] ??
      refuseFile('invalid-table', `The workbook has no sheet ${quote(wanted)}. Set ?sheet= to one of ${names}.`)
    );
  }
  const chosen = sheets.find(holdsValues) ?? sheets.find(({ data }) => data.length > 0);
  if (!chosen) refuseFile('unreadable', 'The workbook is empty. Send one with a header and rows of data.');
  if (sheets.length > 1) {
    guesses.push({ option: 'sheet', message: `The sheet ${quote(chosen.sheet)} is read, out of ${names}.` });
  }
  return chosen;
}

/** A cover sheet has words, and perhaps a date. */
function holdsValues({ data }: Sheet): boolean {
  return [...rowsOf(data, 1, HEAD_ROWS)].some(({ cells }) => cells.some((cell) => kindOf(cell) === 'number'));
}

function* rowsOf(data: unknown[][], firstRow: number, lastRow: number): Generator<Row> {
  for (let number = firstRow; number <= Math.min(lastRow, data.length); number++) {
    const cells = data[number - 1].map(cellOf);
    if (cells.some(Boolean)) yield { number, cells };
  }
}

function cellOf(value: unknown): string {
  if (typeof value === 'number') return Number.isFinite(value) ? STORED_NUMBER + String(value) : String(value);
  if (typeof value === 'string') return cleanCell(cleanText(value));
  if (typeof value === 'boolean') return String(value);
  if (!(value instanceof Date)) return '';
  // A workbook stores a time as a fraction of a day, which is seldom exact.
  return Number.isNaN(value.getTime()) ? '#VALUE!' : formatClock(Math.round(value.getTime() / 1000) * 1000);
}
