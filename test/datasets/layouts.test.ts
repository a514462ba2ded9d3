import { describe, expect, test } from 'vitest';
import { FORMATS } from '../tables/support.js';
import { faultOf, resolve } from './support.js';

const scenarios = (ids, more = {}) => ({
  type: 'scenarios',
  values: 'prices',
  dataset: 'd',
  positions: ids.map((id) => ({ id })),
  missing: 'drop',
  ...more,
});

describe.each(FORMATS)('in %s', (_, saved) => {
  const seriesOf = async (csv, ids, more = {}) =>
    (await resolve(scenarios(ids, more), { d: saved(csv) })).model.positions.map(({ series }) => series);

  describe('series with their own dates are joined by date', () => {
    const a = ['2024-03-11,1', '2024-03-13,3', '2024-03-14,4', '2024-03-15,5', ','];
    const b = ['2024-03-11,10', '2024-03-12,20', '2024-03-13,30', '2024-03-15,50', '2024-03-18,60'];
    const pasted = (between, left = a, right = b) =>
      left.map((cells, row) => `${cells}${between}${right[row]}\n`).join('');
    const swapped = (rows) => rows.map((cells) => cells.split(',').reverse().join());

    test.each([
      ['tickers over the dates', `A,,,B,\nDate,PX_LAST,,Date,PX_LAST\n${pasted(',,')}`],
      ['no separator at the end', `A,,,B\nDate,PX_LAST,,Date,PX_LAST\n${pasted(',,')}`],
      ['tickers over the values', `,A,,B\nDate,Close,Date,Close\n${pasted(',')}`],
      ['a repeated Date', `Date,A,Date,B\n${pasted(',')}`],
      ['another word for dates', `Period End,A,Period End,B\n${pasted(',')}`],
      ['numbered dates', `Date,A,Date.1,B\n${pasted(',')}`],
      ['named dates', `A Date,A,B Date,B\n${pasted(',')}`],
      ['a field in each name', `A_date,A_close,B_date,B_close\n${pasted(',')}`],
      ['dates as numbers, under any name', `d1,A,d2,B\n${pasted(',').replaceAll('-', '')}`],
      ['unnamed dates', `,A,,,B\n${pasted(',,')}`],
      ['only tickers', `A,,B,\n${pasted(',')}`],
      ['only tickers, set apart', `A,,,B,\n${pasted(',,')}`],
      ['details above', `Security,A,,Security,B\nPeriod,D,,Period,D\n\nDate,PX_LAST,,Date,PX_LAST\n${pasted(',,')}`],
      ['the dates on the right', `A,Date,B,Date\n${pasted(',', swapped(a), swapped(b))}`],
      ['one newest first', `Date,A,Date,B\n${pasted(',', a, b.toReversed())}`],
      ['errors for padding', `Date,A,Date,B\n${pasted(',', a.with(4, '#N/A,#N/A'))}`],
    ])('with %s', async (_, csv) => {
      expect(await seriesOf(csv, ['A', 'B'])).toEqual([
        [1, 3, 5],
        [10, 30, 50],
      ]);
    });

    test('however many there are', async () => {
      const rows = b.map((cells, row) => `${cells},,${cells},,${cells},,${a[row]}\n`).join('');
      const csv = `B,,,C,,,D,,,PAY,\n${Array(4).fill('Date,Last').join(',,')}\n${rows}`;
      expect((await seriesOf(csv, ['PAY', 'D']))[0]).toEqual([1, 3, 5]);
    });

    test('but a date of settlement dates no series', async () => {
      const csv = 'Date,A,Settlement Date,B\n2024-03-11,1,2024-03-12,10\n2024-03-12,2,2024-03-13,20\n';
      expect((await seriesOf(csv, ['A', 'B']))[1]).toEqual([10, 20]);
    });
  });

  test.each([
    ['above', 'About,Short rate,Long rate\nUnit:,Percent,Percent\nMultiplier:,1,1\nCurrency:,NA,NA\nTime Period,A,B'],
    [
      'above, and set apart',
      'Yields\nTitle,Short,Long\nUnits,Per cent,Per cent\n\nPublished,2024-03-20,2024-03-20\nSeries ID,A,B',
    ],
    ['below', ',A,B\n,Short rate,Long rate\nDecimals,4,4\nUnit,USD,USD\nLast update,2024-03-18,2024-03-18'],
    ['below, of numbers alone', 'Date,A,B\nMultiplier,1,1'],
    ['below, with gaps', 'Date,A,B\nName,Acme,Bolt\nLot,100,100\nISIN,X1,X2\nComment,,Renamed'],
    ['that name them first', 'Code,A,B\nName,Acme,Bolt\nCurrency,USD,EUR\nStart,2020-01-02,2021-01-04\nFrequency,D,D'],
    ['on both sides', 'Source,Fed,ECB\nScale,1,1\nDate,A,B\nUnit,%,%\nDigits,2,2'],
  ])('rows about the series may be %s', async (_, header) => {
    const csv = `${header}\n2024-03-11,1,10\n2024-03-12,2,20\n2024-03-13,3,30\n`;
    expect(await seriesOf(csv, ['B', 'A'], { missing: 'refuse' })).toEqual([
      [10, 20, 30],
      [1, 2, 3],
    ]);
  });

  test('and so may rows about numbered scenarios', async () => {
    const csv = 'Scenario,A,B\nDesk,FX,FX\nNotional,500,900\nBook,X,Y\nCurrency,USD,USD\n1,5,6\n2,7,8\n3,9,9\n';
    expect(await seriesOf(csv, ['A'], { values: 'pnl' })).toEqual([[5, 7, 9]]);
  });

  test.each([
    'Price,Open,Close,Volume\nTicker,Z,Z,Z\nDate,,,',
    'Ticker,Z,Z,Z\nPrice,Close,Adj Close,Volume\nDate,,,',
    ',Z,,\nDate,Open,Close,Volume',
    'Z,,,\nDate,Open,Close,Volume',
    'Date,Z,Z,Z\n,PX_OPEN,PX_LAST,PX_VOLUME',
    'Date,Z.Close,Z.Adjusted,Z.Volume',
    'Date,Open_Z,Close_Z,Volume_Z',
    'Date,Z Open,Z Close,Z Volume',
  ])('one ticker over %j means its close', async (header) => {
    expect(await seriesOf(`${header}\n2024-03-11,9,1,700\n2024-03-12,9,2,800\n`, ['Z'])).toEqual([[1, 2]]);
  });

  test('and so does each of many', async () => {
    const csv = ',A,,B,,C,\nDate,Open,Close,Open,Close,Open,Close\n2024-03-11,9,1,9,2,9,3\n2024-03-12,9,4,9,5,9,6\n';
    expect(await seriesOf(csv, ['B'])).toEqual([[2, 5]]);
  });

  test('a repeated name is chosen by its place in the file, as the refusal says', async () => {
    const csv = 'Date,A,,A\n2024-03-11,1,,3\n2024-03-12,2,,4\n';
    expect(await faultOf(scenarios(['A']), { d: saved(csv) })).toContain('"column 2" (A), "column 4" (A). Use one');
    expect(await seriesOf(csv, ['column 4', 'Column 2'])).toEqual([
      [3, 4],
      [1, 2],
    ]);
  });

  test("a unit in a series' header is applied", async () => {
    const csv = 'Date,A (%),B (bp),C (EUR k)\n2024-03-11,1.1,5,2\n2024-03-12,-2,-7,3\n';
    expect(await seriesOf(csv, ['A (%)', 'B'], { values: 'returns' })).toEqual([
      [0.011, -0.02],
      [0.0005, -0.0007],
    ]);
    expect(await seriesOf(csv, ['C'], { values: 'pnl' })).toEqual([[2000, 3000]]);
  });

  test("a long table's total is not one of its positions, unless it is asked for", async () => {
    const d = saved('id,day,pnl\nBook A,1,5\nb,1,3\nTotal,1,8\nBook A,2,1\nb,2,3\nTotal,2,4\n');
    const more = { values: 'pnl', long: { position: 'id', scenario: 'day', value: 'pnl' } };
    const { model, warnings } = await resolve(scenarios([], { ...more, positions: undefined }), { d });
    expect([model.positions.map(({ id }) => id), warnings[0].code]).toEqual([['Book A', 'b'], 'rows-left-out']);
    expect((await resolve(scenarios(['Total'], more), { d })).model.positions[0].series).toEqual([8, 4]);
  });
});
