import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { RequestError } from '../../src/problems/problem.js';
import { decodeTable, describeTable } from '../../src/tables/read-table.js';
import { contentOf, failureOf, read, workbook } from './support.js';

describe('what is ambiguous is refused with the option that settles it', () => {
  test.each([
    ['d,x\n01/02/2024,1\n03/04/2024,2\n', 'dateOrder', { dmy: '2024-02-01', mdy: '2024-01-02' }],
    ['d,x\n24-01-30,1\n24-01-31,1\n24-02-01,2\n', 'dateOrder', { dmy: '2030-01-24', ymd: '2024-01-30' }],
    [iconv.encode('d,x\nГазпром,1\n', 'windows-1251'), 'encoding', { 'windows-1251': 'Газпром' }],
  ])('%j', async (file, option, readings) => {
    const { code, message } = await failureOf(read(file));
    expect(code).toBe('ambiguous');
    expect(message).toMatch(/row 2/i);
    for (const [choice, value] of Object.entries(readings)) {
      expect(message).toContain(`?${option}=${choice}`);
      expect((await contentOf(file, { [option]: choice })).d[0]).toBe(value);
    }
  });

  test.each([
    ['d;x\n1,234;a\n12,500;b\n', 'decimal', { point: 1234, comma: 1.234 }],
    ['d,x\n"1,234",a\n7,b\n', 'decimal', { point: 1234, comma: 1.234 }],
    ['d\tx\n1.234\ta\n', 'decimal', { point: 1.234, comma: 1234 }],
    ['x,d\na,01/02/2024\nb,03/04/2024\n', 'dateOrder', { dmy: '2024-02-01', mdy: '2024-01-02' }],
  ])("%j is not the table's own dates, so it is only marked", async (file, option, readings) => {
    const { columns, guesses } = describeTable(await read(file));
    expect(guesses).toContainEqual({ option, message: expect.stringContaining('Nothing settles "d"') });
    for (const [choice, value] of Object.entries(readings)) {
      expect(columns.find(({ name }) => name === 'd')?.ambiguous).toContain(`?${option}=${choice}`);
      expect((await contentOf(file, { [option]: choice })).d[0]).toBe(value);
    }
  });

  test("a long table's dates are its own", async () => {
    const { code } = await failureOf(read('Ticker,Date,Close\nA,01/02/2024,1\nA,01/03/2024,2\n'));
    expect(code).toBe('ambiguous');
  });

  test('another column, or commas between the cells, may settle it', async () => {
    expect((await contentOf('a;b\n1.234;0,5\n')).a).toEqual([1234]);
    expect((await contentOf('a,b\n1.234,5\n')).a).toEqual([1.234]);
    expect((await contentOf('a,b\n01/02/2024,01/13/2024\n')).a).toEqual(['2024-01-02']);
  });

  test("a workbook's own numbers are never in doubt", async () => {
    expect(await contentOf(workbook({ A: [['x'], [1.234], [2.345]] }))).toEqual({ x: [1.234, 2.345] });
  });
});

test('options override what would be detected', async () => {
  const file = 'a;b\nx;y\n1;-999\nTotal;5\n9;9\n';
  const options = { headerRow: '2', lastRow: '4', gap: '-999', delimiter: 'semicolon' };
  expect((await contentOf(file, options)).y).toEqual([null, 5]);
  expect(await contentOf('a,1\nb,2\n', { headerRow: '0' })).toEqual({ 'column 1': ['a', 'b'], 'column 2': [1, 2] });
});

test('a sheet is chosen by name or by number', async () => {
  const file = workbook({ One: [['x'], [1]], Two: [['x'], [2]] });
  expect(describeTable(await read(file))).toMatchObject({ sheet: 'One', sheets: ['One', 'Two'] });
  for (const sheet of ['two', '2']) expect(await contentOf(file, { sheet })).toEqual({ x: [2] });
  expect((await failureOf(read(file, { sheet: 'Three' }))).message).toContain('"One", "Two"');
});

test.each([
  ['nothing', '', 'unreadable', 'empty'],
  ['a header alone', 'a,b\n', 'invalid-table', 'no rows'],
  ['unquoted thousands', 'Date,x\n2024-01-02,5.5\n2024-01-03,1,234.5\n', 'invalid-table', 'Row 3 has 3 cells'],
  ['an open quote', 'id,x\na,1\n"b,2\nc,3\n', 'unreadable', 'row 3'],
  ['an old workbook', Buffer.from('d0cf11e0a1b11ae1', 'hex'), 'unreadable', '.xls'],
  ['a web page', '<!DOCTYPE html><p>Sign in', 'unreadable', 'web page'],
  ['a program', Buffer.from('7f454c4602010100000000000000000003003e0001000000', 'hex'), 'unreadable', 'neither text'],
  ['half a workbook', workbook({ A: [['x'], [1]] }).slice(0, 400), 'unreadable', 'damaged'],
])('%s is refused', async (_, file, code, words) => {
  expect(await failureOf(read(file))).toMatchObject({ code, message: expect.stringContaining(words) });
});

describe('size', () => {
  const padded = () => Buffer.from(workbook({ A: ' '.repeat(2e6) }));
  const understated = () => {
    const file = padded();
    const size = file.subarray(file.lastIndexOf('PK\x01\x02', undefined, 'latin1') + 24);
    const local = file.subarray(file.lastIndexOf('PK\x03\x04', undefined, 'latin1') + 22);
    for (const field of [size, local]) field.writeUInt32LE(100);
    return file;
  };
  test.each([
    ['a large file', () => 'x'.repeat(1e6 + 1)],
    ['a workbook that unpacks past the limit', padded],
    ['one that understates its size', understated],
    ['one with a far-off cell', () => workbook({ A: '<row r="100000"><c r="XFD100000"><v>1</v></c></row>' })],
    ['a gzip file that unpacks past the limit', () => gzipSync('1\n'.repeat(1e6))],
    ['short rows under a wide header', () => `${'a,'.repeat(2000)}\n${'1,2\n'.repeat(1000)}`],
  ])('%s is too large', async (_, make) => expect((await failureOf(read(make()))).code).toBe('too-large'));

  test('a table of many chunks loses no row', async () => {
    const values = Array.from({ length: 40_000 }, (_, row) => row);
    expect((await contentOf(`id,x\n${values.map((x) => `p${x},${x}`).join('\n')}`)).x).toEqual(values);
  });
});

test('any jumble of cells gives a table or a refusal, never a crash', async () => {
  const pieces = [
    ...',,;\t\n\n\n" ',
    'a',
    'Date',
    'Total',
    '1',
    '1,234',
    '2.5',
    '01/02/2024',
    '2024-01-02',
    'N/A',
    '#',
  ];
  const property = fc.asyncProperty(fc.array(fc.constantFrom(...pieces), { size: 'medium' }), async (parts) => {
    const outcome = await contentLengths(parts.join('')).catch((error) => error);
    if (outcome instanceof Error) expect(outcome).toBeInstanceOf(RequestError);
    else expect(new Set(outcome).size).toBe(1);
  });
  await fc.assert(property, { seed: 1, numRuns: 400 });
});

async function contentLengths(file) {
  const { columns, rowNumbers } = await read(file);
  return [rowNumbers.length, ...columns.map(({ packedCells }) => packedCells.split('\0').length)];
}

test('the stored form of version 1 stays readable, and another version is not misread', () => {
  const column = { name: 'x', aliases: [], type: 'number', decimal: 'comma', dateForm: 'dmy', gaps: 0 };
  const json = JSON.stringify({ guesses: [], doubts: [], rows: 2, columns: [{ ...column, bytes: 5 }] });
  const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
  const stored = (version) =>
    Buffer.concat([words(version, json.length), Buffer.from(json), words(2, 4), Buffer.from('1,5\x002')]);
  expect(decodeTable(stored(1))).toEqual({
    guesses: [],
    doubts: [],
    rowNumbers: Uint32Array.of(2, 4),
    columns: [{ ...column, packedCells: '1,5\x002' }],
  });
  expect(() => decodeTable(stored(2))).toThrow('format 2');
});
