import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { describeTable } from '../../src/tables/read-table.js';
import { contentOf, read, workbook } from './support.js';

const HEADER = 'Date,Société €,Bolt\n';
const ROWS = '2024-01-02,1234.5,-0.25\n2024-01-15,1240,\n2024-02-01,1250.75,0.011\n';
const CLEAN = HEADER + ROWS;
const CONTENT = {
  Date: ['2024-01-02', '2024-01-15', '2024-02-01'],
  'Société €': [1234.5, 1240, 1250.75],
  Bolt: [-0.25, null, 0.011],
};
const withDates = (...dates) => CLEAN.replace(/2024-\d\d-\d\d/g, () => dates.shift());
const EUROPEAN = 'Date;Société €;Bolt\n02.01.2024;1.234,5;-0,25\n15.01.2024;1.240;\n01.02.2024;1.250,75;1,1%\n';

test.each(
  Object.entries({
    clean: CLEAN,
    'a byte-order mark': `\ufeff${CLEAN}`,
    'UTF-16 with tabs': iconv.encode(CLEAN.replaceAll(',', '\t'), 'utf-16le', { addBOM: true }),
    'big-endian UTF-16 with no mark': iconv.encode(CLEAN, 'utf-16be'),
    'Windows-1252': iconv.encode(CLEAN, 'windows-1252'),
    'separate accents': CLEAN.normalize('NFD'),
    'mixed line ends': CLEAN.replace('\n', '\r').replace('\n', '\r\n'),
    'semicolons and decimal commas': EUROPEAN,
    'a sep line': `sep=|\n${CLEAN.replaceAll(',', '|')}`,
    'spaces around cells': CLEAN.replaceAll(',', ' , '),
    'quotes after spaces': CLEAN.replace('1234.5', ' "1,234.5"'),
    'every cell in quotes': CLEAN.replace(/[^,\n]+/g, '"$&"'),
    'accounting numbers': CLEAN.replace('1234.5,-0.25', '"$1,234.50",(0.25)'),
    'a trailing separator': CLEAN.replaceAll('\n', ',\n'),
    'a trailing separator on the data alone': HEADER + ROWS.replaceAll('\n', ',\n'),
    'empty columns at the left': CLEAN.replace(/^(?=.)/gm, ',,'),
    'empty rows': `\n\n${CLEAN.replaceAll('\n', '\n,,\n \n')}`,
    'a title': `Closing prices, as of 1 February\n${CLEAN}`,
    'a padded title that is a date': `2024-02-01,,\n,,\n${CLEAN}`,
    'export details': `Report:,Prices\nRows,3\nCreated,2024-02-01\n${CLEAN}`,
    comments: `# exported\n${CLEAN.replace('2024-01-15', '# checked\n$&')}`,
    'a row of units': `${HEADER},EUR,%\n${ROWS}`,
    'a row with one unit': `${HEADER},,(%)\n${ROWS}`,
    'a row of dashes': `${HEADER},-,-\n${ROWS}`,
    'a row of groups': `,Prices,\n${CLEAN}`,
    'a footer': `${CLEAN}\nSource: the exchange, 2024\nRows,3\n`,
    totals: `${CLEAN}Total,3725.25,-0.239\nAverage,1241.75,-0.12\n`,
    'a header on each page': CLEAN.replace('2024-01-15', `Page 2\n${HEADER}$&`),
    'US dates': withDates('1/2/2024', '1/15/2024', '2/1/2024'),
    'European dates': withDates('02/01/24', '15/01/24', '01/02/24'),
    'YYYYMMDD under a row about the series': withDates('20240102', '20240115', '20240201').replace(
      '\n',
      '\nDigits,2,3\n',
    ),
    YYYYMMDD: withDates('20240102', '20240115', '20240201'),
    'Excel dates': withDates('45293', '45306', '45323'),
    'timestamps with zones': withDates(...CONTENT.Date.map((date) => `${date} 00:00:00-05:00`)),
    ...Object.fromEntries(
      ['null', 'N/A', '#N/A', '.', 'NA', 'NaN', '#N/A N/A', '-'].map((gap) => [
        `${gap} as a gap`,
        CLEAN.replace('1240,', `1240,${gap}`),
      ]),
    ),
    gzip: gzipSync(CLEAN),
    zip: zipSync({ 'prices.csv': Buffer.from(CLEAN) }),
    xlsx: workbook({
      Notes: [['Read me']],
      Prices: [
        ['Closing prices'],
        [],
        Object.keys(CONTENT),
        [{ serial: 45293 }, 1234.5, '(0,25)'],
        [{ serial: 45306 }, 1240, '#N/A'],
        ['2024-02-01', 1250.75, 0.011],
      ],
    }),
  }),
)('%s reads as the clean file does', async (_, file) => expect(await contentOf(file)).toEqual(CONTENT));

describe("the layouts of vendors' exports", () => {
  const days = ['2024-01-12', '2024-01-16'];
  test.each([
    [
      'Bloomberg',
      'Security,ABC Index\nStart Date,1/12/2024\nPeriod,D\n,\nDate,PX_LAST\n1/12/2024,10.5\n1/16/2024,#N/A N/A\n',
      { Date: days, PX_LAST: [10.5, null] },
    ],
    [
      'yfinance, one ticker',
      'Price,Close,Volume\nTicker,ABC,ABC\nDate,,\n2024-01-12,10.5,7\n2024-01-16,11.5,8\n',
      { Date: days, Close: [10.5, 11.5], Volume: [7, 8] },
    ],
    [
      'yfinance, two tickers',
      'Price,Close,Close,Open,Open\nTicker,A,B,A,B\nDate,,,,\n2024-01-12,1,2,3,4\n2024-01-16,5,6,7,8\n',
      { Date: days, 'Close A': [1, 5], 'Close B': [2, 6], 'Open A': [3, 7], 'Open B': [4, 8] },
    ],
    [
      'Nasdaq',
      'Date,Close/Last\n01/12/2024,$10.50\n01/16/2024,$11.125\n',
      { Date: days, 'Close/Last': [10.5, 11.125] },
    ],
    [
      'Investing.com',
      '"Date","Price","Vol.","Change %"\n"Jan 12, 2024","1,010.5","1.2M","-0.5%"\n"Jan 16, 2024","1,011.5","","0.1%"\n"",""\n"Highest:1,011.5","Lowest:1,010.5"\n',
      { Date: days, Price: [1010.5, 1011.5], 'Vol.': ['1.2M', null], 'Change %': [-0.005, 0.001] },
    ],
    [
      'Stooq',
      '<TICKER>,<DATE>,<CLOSE>\nA.US,20240112,1.5\nA.US,20240116,2.5\n',
      { '<TICKER>': ['A.US', 'A.US'], '<DATE>': days, '<CLOSE>': [1.5, 2.5] },
    ],
    [
      'Kenneth French',
      'Made from a database, in 2024.\nMissing data are indicated by -99.99 or -999.\n\n,Mkt-RF,SMB\n202401,  1.25, -99.99\n202402, -0.50,  0.75\n\n Annual Factors: January-December \n,Mkt-RF,SMB\n  2024, 9.00, 8.00\n\nCopyright 2024\n',
      { 'column 1': ['2024-01-01', '2024-02-01'], 'Mkt-RF': [1.25, -0.5], SMB: [null, 0.75] },
    ],
    ['R, write.csv', '"","x"\n"1",0.5\n"2",NA\n', { 'column 1': [1, 2], x: [0.5, null] }],
    [
      'R, write.table',
      '"a" "b c"\n"2024-01-12" 1.5 2\n"2024-01-16" 3.5 4\n',
      { 'column 1': days, a: [1.5, 3.5], 'b c': [2, 4] },
    ],
    ['pandas, unnamed columns', ',0,1\n0,0.5,1.5\n1,2.5,3.5\n', { 'column 1': [0, 1], 0: [0.5, 2.5], 1: [1.5, 3.5] }],
    [
      'tickers that are numbers',
      'Date,7203,0005\n2024-01-12,1,2\n2024-01-16,3,4\n',
      { Date: days, 7203: [1, 3], '0005': [2, 4] },
    ],
    ['no header', '2024-01-12,1.5\n2024-01-16,2.5\n', { 'column 1': days, 'column 2': [1.5, 2.5] }],
    ['one column with decimal commas', 'Daily results\nP&L\n1,5\n-2,25\n\nEnd of report\n', { 'P&L': [1.5, -2.25] }],
    ['whole numbers between commas', 'a,b\n1,5\n2,25\n', { a: [1, 2], b: [5, 25] }],
    ['nothing but text', 'Desks\n\nid,desk\np,Rates\nq,Credit\n', { id: ['p', 'q'], desk: ['Rates', 'Credit'] }],
  ])('%s', async (_, file, content) => expect(await contentOf(file)).toEqual(content));
});

describe('rows of data are told from totals, headers and comments', () => {
  test.each([
    ['a company named Total', 'id,exposure\nShell,10\nEni,5\nTotal SA,25\n', ['Shell', 'Eni', 'Total SA']],
    ['a total with no name', 'id,exposure\nShell,10\nEni,5\n,15\n', ['Shell', 'Eni']],
    ['a dated row named Total', 'id,date,x\na,2024-01-02,1\nTotal,2024-01-02,1\n', ['a', 'Total']],
    ['the next page of a report', 'Loans\nid,x\na,1\n\nLoans\nid,x\nb,2\n', ['a', 'b']],
    [
      'a company named just Total, amid the rows',
      'id,exposure\nShell,10\nTotal,10\nEni,5\n',
      ['Shell', 'Total', 'Eni'],
    ],
    ['a total that adds up', 'id,exposure\nShell,10\nEni,5\nTotal loans,15\n', ['Shell', 'Eni']],
    ['a word in the first row', 'id,exposure\na,TBD\nb,5\nc,6\n', ['a', 'b', 'c']],
    ['lists in the first row', 'id,x,y\na,1; 2,3; 4\nb,5,6\n', ['a', 'b']],
    ['a word in the last row', 'id,exposure\na,4\nb,5\nc,TBD\n', ['a', 'b', 'c']],
    ['gaps in the first and last rows', 'id,x,y\na,,\nb,5,6\nc,7,8\nd,,\n', ['a', 'b', 'c', 'd']],
    ['an id that starts with #', 'id,x\n#1,4\n#2,5\n', ['#1', '#2']],
    ['a first row with few cells', 'id,x,y,z,w\na,1,,,\nb,5,6,7,8\nc,5,6,7,8\n', ['a', 'b', 'c']],
    [
      'a long name in the last row',
      'id,x,y\na,1,2\nb,3,4\nBank of the North plc,5,\n',
      ['a', 'b', 'Bank of the North plc'],
    ],
  ])('%s', async (_, file, ids) => expect((await contentOf(file)).id).toEqual(ids));
});

test('the summary says what was understood and what was guessed', async () => {
  const file = iconv.encode(`Prices\n${EUROPEAN}02.02.2024;ca. 5;1\nSumme;1;2\n`, 'windows-1252');
  const dateRange = { first: '2024-01-02', last: '2024-02-02' };
  const { guesses, ...summary } = describeTable(await read(file));
  expect(summary).toEqual({
    rows: 4,
    dateRange,
    columns: [
      { name: 'Date', type: 'date', gaps: 0, dateRange },
      { name: 'Société €', type: 'number', gaps: 0, unreadable: { count: 1, firstRow: 6, firstText: 'ca. 5' } },
      { name: 'Bolt', type: 'number', gaps: 1 },
    ],
  });
  expect(guesses.map(({ option }) => option)).toEqual([
    'encoding',
    'delimiter',
    'headerRow',
    'lastRow',
    'decimal',
    'decimal',
    'dateOrder',
  ]);
});

test('rows keep the numbers that an editor shows', async () => {
  const { rowNumbers } = await read('sep=,\r\nid,x\r\n\r\n"two\r\nlines",1\r\nb,2\r\n');
  expect([...rowNumbers]).toEqual([4, 6]);
});

test('a file that has lost its line breaks is told how that happens', async () => {
  const guessesOf = async (file) => (await read(file)).guesses.map(({ message }) => message).join(' ');
  expect(await guessesOf(CLEAN.replaceAll('\n', ''))).toContain('--data-binary');
  expect(await guessesOf(ROWS)).not.toContain('--data-binary');
});
