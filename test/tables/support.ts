import { parse } from 'csv-parse/sync';
import { strToU8, zipSync } from 'fflate';
import { expect } from 'vitest';
import { RequestError } from '../../src/problems/problem.js';
import { isGap, writtenText } from '../../src/tables/cells.js';
import { formatClock } from '../../src/tables/dates.js';
import { parseNumber } from '../../src/tables/numbers.js';
import { decodeTable, encodeTable, readOptionsSchema, readTable } from '../../src/tables/read-table.js';
import { cellsOf, dateIn } from '../../src/tables/table.js';

/** Through the stored form, as every job sees a table. */
export async function read(file, options = {}, maxBytes = 1e6) {
  const table = await readTable(Buffer.from(file), readOptionsSchema.parse(options), { maxBytes });
  return decodeTable(encodeTable(table));
}

/** Each column's values by its name: numbers, ISO dates, texts, and null for a gap. */
export async function contentOf(file, options = {}) {
  const { columns } = await read(file, options);
  return Object.fromEntries(
    columns.map((column) => [column.name, cellsOf(column).map((cell) => valueOf(column, cell))]),
  );
}

function valueOf(column, cell) {
  if (isGap(cell)) return null;
  if (column.type === 'number') return parseNumber(cell, column.decimal);
  return column.type === 'date' ? formatClock(dateIn(column, cell).clock) : writtenText(cell);
}

export async function failureOf(promise) {
  const error = await promise.then(
    () => undefined,
    (error) => error,
  );
  expect(error).toBeInstanceOf(RequestError);
  return error;
}

const MAIN = 'http://schemas.openxmlformats.org/spreadsheetml/2006/main';
const RELATIONSHIPS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';

/**
 * The least that makes an xlsx file (ECMA-376). A sheet is rows of cells, or its own XML; {serial} is a date, and
 * {percent} a number shown as a percentage.
 * `edit` may change the parts before they are zipped.
 */
export function workbook(sheets, edit = () => {}) {
  const names = Object.keys(sheets);
  const list = names.map((name, i) => `<sheet name="${name}" sheetId="${i + 1}" r:id="r${i}"/>`);
  const links = names.map((_, i) => `<Relationship Id="r${i}" Type="${RELATIONSHIPS}/worksheet" Target="s${i}.xml"/>`);
  const parts = {
    'xl/workbook.xml': `<workbook xmlns="${MAIN}" xmlns:r="${RELATIONSHIPS}"><sheets>${list.join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${links.join('')}</Relationships>`,
    'xl/styles.xml': `<styleSheet xmlns="${MAIN}"><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="10"/></cellXfs></styleSheet>`,
  };
  Object.values(sheets).forEach((rows, i) => {
    const data = typeof rows === 'string' ? rows : rows.map(rowXml).join('');
    parts[`xl/s${i}.xml`] = `<worksheet xmlns="${MAIN}"><sheetData>${data}</sheetData></worksheet>`;
  });
  edit(parts);
  return zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)])));
}

function rowXml(cells, row) {
  const xml = cells.map((cell, column) => {
    const at = `r="${String.fromCharCode(65 + column)}${row + 1}"`;
    if (cell === null) return '';
    if (cell === '#N/A') return `<c ${at} t="e"><v>#N/A</v></c>`;
    if (typeof cell === 'string')
      return `<c ${at} t="inlineStr"><is><t>${cell.replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</t></is></c>`;
    if (cell.percent !== undefined) return `<c ${at} s="2"><v>${cell.percent}</v></c>`;
    return typeof cell === 'number' ? `<c ${at}><v>${cell}</v></c>` : `<c ${at} s="1"><v>${cell.serial}</v></c>`;
  });
  return `<row r="${row + 1}">${xml.join('')}</row>`;
}

/** A file with commas, as a spreadsheet would save it: numbers, percentages and ISO dates are no longer text. */
export function asWorkbook(csv) {
  const cellOf = (text) => {
    if (/^\d{4}-\d\d-\d\d$/.test(text)) return { serial: Date.parse(text) / 86_400_000 + 25_569 };
    if (/^-?[\d.]+%$/.test(text)) return { percent: Number(`${text.slice(0, -1)}e-2`) };
    return /^\$?-?\d[\d,]*(\.\d+)?$/.test(text) ? Number(text.replace(/[$,]/g, '')) : text || null;
  };
  return workbook({ Sheet1: parse(csv, { relax_column_count: true }).map((cells) => cells.map(cellOf)) });
}

/** For `describe.each`: the two ways to save a table. */
export const FORMATS = [
  ['CSV', (csv) => csv],
  ['xlsx', asWorkbook],
];
