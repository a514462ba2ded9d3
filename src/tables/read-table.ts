// Bytes to typed columns: unpack, decode, split, find the header, gather the rows, settle the types.
import { gunzip, isGzip, isZip, unzip } from './archive.js';
import { readBody } from './body.js';
import { typeColumns } from './columns.js';
import { delimitedGrid } from './delimited.js';
import { decodeText } from './encoding.js';
import { findHeader } from './header.js';
import type { ReadOptions } from './options.js';
import { profileOf } from './profile.js';
import { type Grid, type ReadContext, refuseFile } from './context.js';
import type { Table } from './table.js';
import { unitOf } from './units.js';
import { workbookGrid } from './workbook.js';

export { type ReadOptions, readOptionsSchema } from './options.js';
export { decodeTable, encodeTable } from './stored.js';
export { describeTable, type TableSummary, tableSummarySchema } from './summary.js';
export type { Table } from './table.js';

/** Far above a workbook's 16,384. Each column costs an object and a line of the summary, however little it holds. */
const MOST_COLUMNS = 100_000;

/** Keeps a thread busy for seconds on a large file. Throws a RequestError for a file that it cannot be sure of. */
export async function readTable(bytes: Uint8Array, options: ReadOptions, limits: { maxBytes: number }): Promise<Table> {
  const { maxBytes } = limits;
  if (bytes.length > maxBytes) {
    refuseFile('too-large', `The file has ${bytes.length} bytes, and the limit is ${maxBytes}. Send less of it.`);
  }
  const context: ReadContext = { options, maxBytes, guesses: [], doubts: [] };
  const { grid, sheet } = await openGrid(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), context);
  if (grid.head.length === 0) {
    grid.scan(1, ({ number }) => refuseFile('invalid-table', `The first text is in row ${number}. Set ?headerRow=.`));
    refuseFile('unreadable', 'The file is empty. Send a table with a header and rows of data.');
  }
  if (grid.head.some(({ cells }) => cells.length > MOST_COLUMNS)) {
    refuseFile('too-large', `A row has more than the limit of ${MOST_COLUMNS} cells. Send fewer columns.`);
  }
  const { headerRow = 0, lastRow = Infinity } = options;
  const sample = grid.head.filter(({ number }) => number > headerRow && number <= lastRow);
  const profile = profileOf(sample.length > 0 ? sample : grid.head);
  const header = findHeader(grid, profile, context);
  const body = readBody(grid, header, profile, context);
  const columns = typeColumns(header.names, body, grid.delimiter, context);
  if (sheet && columns.some((column) => unitOf(column)?.unit.fraction)) sheet.marksPercents = true;
  return {
    columns,
    rowNumbers: body.rowNumbers,
    guesses: context.guesses,
    doubts: context.doubts,
    ...(sheet && { sheet }),
  };
}

async function openGrid(bytes: Buffer, context: ReadContext): Promise<{ grid: Grid; sheet?: Table['sheet'] }> {
  let content = isGzip(bytes) ? gunzip(bytes, context.maxBytes) : bytes;
  if (isZip(content)) {
    const entries = await unzip(content, context.maxBytes);
    if (entries.has('xl/workbook.xml')) {
      refuseOptions(context, ['delimiter', 'encoding'], 'a workbook');
      return workbookGrid(entries, context);
    }
    const texts = [...entries].filter(([name]) => !/\.(xml|rels)$/i.test(name));
    if (texts.length !== 1) {
      refuseFile('unreadable', 'The archive is neither an xlsx workbook nor one CSV file. Send one of those.');
    }
    content = texts[0][1];
  }
  refuseOptions(context, ['sheet'], 'text');
  return { grid: delimitedGrid(decodeText(content, context), context) };
}

function refuseOptions({ options }: ReadContext, names: (keyof ReadOptions)[], format: string): void {
  const given = names.find((name) => options[name] !== undefined);
  if (given) refuseFile('invalid-table', `The file is ${format}, so ?${given}= does not apply. Remove it.`);
}
