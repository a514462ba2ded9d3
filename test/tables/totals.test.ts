import { describe, expect, test } from 'vitest';
import { contentOf, FORMATS, read } from './support.js';

const HEADER = 'id,qty,value\n';
const HOLDINGS = `${HEADER}a,10,100\nb,25,300\nc,7,600\n`;
const SECTORS = 'id,sector,value\na,Oil,100\nb,Gas,300\nc,Oil,600\n';

describe.each(FORMATS)('in %s', (_, saved) => {
  /** The ids that are read, and how many doubts there are. */
  const outcomeOf = async (csv) => [(await contentOf(saved(csv))).id.join(' '), (await read(saved(csv))).doubts.length];

  test.each([
    ...['Account Total', 'TOTAL', 'Totals', 'Total:', 'Grand Total', 'Portfolio total', 'Total Portfolio Value'],
    ...['Sub-total', 'Subtotal Equities', 'Total for account 12', 'Total (USD)', '** TOTAL **', 'Positions Total'],
    ...['AccountTotal', 'Account Total Value', 'Account Value', 'Net Asset Value', 'Tot.'],
    ...['Eindtotaal', 'Summa', 'I alt', 'Genel Toplam', 'Общий итог', '합계', 'Totaux', 'TTL'],
    ...['Gesamtsumme', 'Summe', 'Total général', 'Totaal', 'Итого', '合計', 'Sum', 'Portfolio', 'All accounts', ''],
  ])('a last row named %j that adds up is left out', async (name) => {
    expect(await outcomeOf(`${HOLDINGS}${name},,1000\n`)).toEqual(['a b c', 0]);
    expect((await outcomeOf(`${HOLDINGS}${name},42,1000\n`))[0]).toBe('a b c');
  });

  test.each([
    ['under one holding', `${HEADER}a,10,100\nAccount Total,--,100\n`, 'a', 0],
    ['under one holding, in two columns', 'id,value\na,100\nTotal,100\n', 'a', 0],
    ['that does not add up', `${HOLDINGS}Account Total,--,1050\n`, 'a b c', 1],
    ['that is near the sum', 'id,value\na,400\nb,600\nTotal assets,1050\n', 'a b', 1],
    ['above its rows', `${HEADER}Total,42,1000\na,10,100\nb,25,300\nc,7,600\n`, 'a b c', 1],
    ['above its rows, with gaps', `${HEADER}Total,,1000\na,10,100\nb,25,300\nc,7,600\n`, 'a b c', 0],
    ['named in a later column', 'account,id,name,value\nX,a,Acme,100\nX,b,Bolt,300\nX,,Account Total,400\n', 'a b', 0],
    ['with a currency', 'id,ccy,qty,value\na,EUR,1,100\nb,EUR,2,300\nTotal,EUR,,400\n', 'a b', 0],
    [
      'with the date of the export',
      'on,id,value\n2024-03-15,a,1\n2024-03-15,b,2\n2024-03-15,Subtotal,3\n2024-03-15,c,4\n2024-03-15,Subtotal,4\n',
      'a b c',
      0,
    ],
    ['with a weighted mean', 'id,ead,pd\na,100,0.01\nb,300,0.03\nTotal loans,400,0.025\n', 'a b', 0],
    ['and statistics', `${HOLDINGS}Total,42,1000\nAverage,,333\nMax,,600\n`, 'a b c', 0],
    ['over a footer', `${HOLDINGS}Total,42,1000\n\nPrices are delayed by 15 minutes\n`, 'a b c', 0],
    [
      'of each group, and of all',
      `${HEADER}a,1,100\nb,2,300\nRates Total,3,400\nc,4,50\nFX Total,4,50\nGrand Total,7,450\n`,
      'a b c',
      0,
    ],
    ['with one name for each group', 'id,value\na,100\nTotal,100\nb,30\nc,40\nTotal,70\n', 'a b c', 0],
    [
      'beside its group',
      'desk,id,value\nFX,a,1\nFX,b,2\nFX,Total,3\nRates,c,4\nRates,d,6\nRates,Total,10\n',
      'a b c d',
      0,
    ],
    ['with no name, amid the rows', `${HEADER}a,1,100\nb,2,300\n,,400\nc,4,50\nd,4,70\n,,120\n,,520\n`, 'a b c d', 0],
    [
      'under headings',
      `${HEADER}Equities,,\na,1,100\nb,2,300\nTotal Equities,,400\nBonds,,\nc,4,50\nTotal Bonds,,50\nTotal,,450\n`,
      'a b c',
      0,
    ],
  ])('a total %s is left out', async (_, csv, ids, doubts) => expect(await outcomeOf(csv)).toEqual([ids, doubts]));

  test.each([
    ['Total', `${SECTORS}Total,Oil,250\n`],
    ['TOTAL', `${SECTORS}TOTAL,Oil,990\n`],
    ['Total', `${HOLDINGS}Total,12,250\n`],
    ['Total', `${HEADER}Total,12,250\na,10,100\nb,25,300\n`],
    ['Total', `${HEADER}a,10,100\nTotal,10,250\nb,25,300\n`],
    ['Total', 'id,ead,pd,sector\na,50,0.01,Oil\nb,50,0.02,Gas\nTotal,100,0.02,Oil\n'],
    ['Total SA', `${HOLDINGS}Total SA,42,1000\n`],
    ['Total S.A.', `${SECTORS}Total S.A.,,250\n`],
    ['TotalEnergies', `${HOLDINGS}TotalEnergies,42,1000\n`],
    ['Total Return Fund', `${HOLDINGS}Total Return Fund,5,2500\n`],
    ['Total Return Fund', `${HEADER}a,1,100\nTotal Return Fund,,250\nb,2,300\n`],
    ['c', `${HEADER}a,1,100\nAll Saints,2,250\nc,,\n`],
    ['Total', 'id,qty,price,value\nShell,10,10,100\nTotal,20,45,900\n'],
    ['TTE', 'id,name,value\na,Shell,100\nb,BP,100\nTTE,Total,200\n'],
    ['SUM', `${HOLDINGS}SUM,5,200\n`],
    ['ALL', `${HOLDINGS}ALL,5,200\nNET,6,100\nMAX,1,2\n`],
    ['Book C', 'id,value\nBook A,100\nBook B,200\nBook C,300\n'],
    ['Cash', `${HOLDINGS}Cash,--,1000\n`],
    ['VTI', 'id,name,qty,value\na,Acme,1,100\nVTI,Total Stock Market ETF,1,100\n'],
    ['X', 'id,name,value\na,Acme,100\nX,Vanguard Total,250\n'],
  ])('%s stays a position in %j', async (id, csv) => {
    expect((await contentOf(saved(csv))).id).toContain(id);
    expect((await read(saved(csv))).doubts).toEqual([]);
  });

  test.each(['1 2,3 4', '"1, 2","3, 4"', '"[1,2]","[3,4]"', '1Y; 2Y,3; 4', '2030-03-15,2031-03-15'])(
    'a first row with %s where the others have numbers is no header',
    async (cells) => {
      expect(await outcomeOf(`id,x,y,size\na,${cells},5\nb,1,2,6\nc,3,5,7\n`)).toEqual(['a b c', 0]);
    },
  );

  test('a series named Total stays in a long table', async () => {
    const csv = 'id,scenario,pnl\na,1,5\nb,1,3\nTotal,1,8\na,2,1\nb,2,3\nTotal,2,4\n';
    expect(await outcomeOf(csv)).toEqual(['a b Total a b Total', 0]);
  });

  describe('blocks', () => {
    const accounts = (second) => `Book\n\nOne\n${HEADER}a,1,100\nAccount Total,,100\n\n${second}b,2,30\nc,3,40\n`;

    test.each([
      ['a title and the header', `Two\n${HEADER}`],
      ['the header in capitals', `Two\n\n${HEADER.toUpperCase()}`],
      ['a heading alone', 'Two\n'],
    ])('under %s are one table', async (_, second) => {
      const file = saved(accounts(second));
      expect(await contentOf(file)).toMatchObject({ id: ['a', 'b', 'c'], block: ['One', 'Two', 'Two'] });
      expect((await read(file)).doubts).toEqual([]);
    });

    test.each(['Two,,', '8765'])('may have a title such as %s, with no total or empty row above it', async (title) => {
      const file = saved(`One\n${HEADER}a,1,100\nb,2,5\n${title}\n${HEADER}c,3,40\nd,,\n`);
      expect((await contentOf(file)).id).toEqual(['a', 'b', 'c', 'd']);
    });

    const prices = (date) => `First\nDate,x\n2023-12-28,1\n2023-12-29,2\n\nSecond\nDate,x\n${date},3\n`;

    test('of later dates carry on a series', async () => {
      expect((await contentOf(saved(prices('2024-01-02')))).x).toEqual([1, 2, 3]);
    });

    test.each([
      ['the same dates', prices('2023-12-28'), 7],
      ['the same scenarios', 'One day\nScenario,x\ns1,1\ns2,2\n\nTen days\nScenario,x\ns1,3\ns2,4\n', 7],
      ['another header', 'id,x,y\na,1,5\nb,2,6\n\nid,y,x\nc,7,3\nd,8,4\n', 5],
      ['a wider header', 'id,x,y\na,1,5\nb,2,6\n\nid,when,what,amount\nc,2024-01-02,Buy,3\n', 5],
    ])('of %s are another table', async (_, csv, row) => {
      expect((await contentOf(saved(csv))).x).toEqual([1, 2]);
      expect((await read(saved(csv))).doubts).toEqual([expect.stringContaining(`?headerRow=${row}.`)]);
    });
  });
});

test('a total is checked under a decimal comma', async () => {
  const { doubts, rowNumbers } = await read('Name;Wert\na;1.000,50\nb;2.000\nSumme Depot;3.000,50\n');
  expect([doubts, rowNumbers.length]).toEqual([[], 2]);
});
