// The stored form of a table, all little-endian: the format version and the length of a JSON description (32 bits
// each), that description, the row numbers (32 bits each), then each column's packed cells in UTF-8.
import type { Column, Table } from './table.js';

const FORMAT_VERSION = 1;
const PREFIX_BYTES = 8;

interface Description extends Omit<Table, 'columns' | 'rowNumbers'> {
  rows: number;
  columns: (Omit<Column, 'packedCells'> & { bytes: number })[];
}

export function encodeTable({ columns, rowNumbers, ...rest }: Table): Uint8Array {
  const description: Description = {
    ...rest,
    rows: rowNumbers.length,
    columns: columns.map(({ packedCells, ...column }) => ({ ...column, bytes: Buffer.byteLength(packedCells) })),
  };
  const json = Buffer.from(JSON.stringify(description));
  const cellBytes = description.columns.reduce((sum, { bytes }) => sum + bytes, 0);
  const stored = Buffer.alloc(PREFIX_BYTES + json.length + 4 * rowNumbers.length + cellBytes);
  stored.writeUInt32LE(FORMAT_VERSION, 0);
  stored.writeUInt32LE(json.length, 4);
  let offset = PREFIX_BYTES + json.copy(stored, PREFIX_BYTES);
  for (const number of rowNumbers) offset = stored.writeUInt32LE(number, offset);
  for (const { packedCells } of columns) offset += stored.write(packedCells, offset);
  return stored;
}

export function decodeTable(bytes: Uint8Array): Table {
  const stored = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const version = stored.readUInt32LE(0);
  if (version !== FORMAT_VERSION) {
    throw new Error(`The table is stored in format ${version}, and this version reads format ${FORMAT_VERSION}.`);
  }
  let offset = PREFIX_BYTES + stored.readUInt32LE(4);
  const { rows, columns, ...rest } = JSON.parse(stored.toString('utf8', PREFIX_BYTES, offset)) as Description;
  const rowNumbers = new Uint32Array(rows);
  for (let row = 0; row < rows; row++, offset += 4) rowNumbers[row] = stored.readUInt32LE(offset);
  return {
    ...rest,
    rowNumbers,
    columns: columns.map(({ bytes: length, ...column }) => {
      offset += length;
      return { ...column, packedCells: stored.toString('utf8', offset - length, offset) };
    }),
  };
}
