import { describe, expect, test } from 'vitest';
import { resolveRequest } from '../../src/datasets/resolve.js';
import { resultCsv } from '../../src/report/csv.js';
import { reportPage } from '../../src/report/page.js';
import { FORMATS, read } from '../tables/support.js';
import { runOn } from './run-files.js';
import { faultOf, parseModel, resolve } from './support.js';

const credit = (list = {}) => ({
  type: 'credit',
  sectors: ['Energy'],
  obligors: { dataset: 'd', defaults: { exposure: 1, pd: 0.5, sector: 'energy', assetCorrelation: 0.2 }, ...list },
});
const portfolio = (list = {}) => ({
  type: 'portfolio',
  horizon: 0.004,
  rate: 0,
  assets: [{ id: 'ACME', spot: 100, volatility: 0.2 }],
  positions: { dataset: 'd', defaults: { type: 'Stock', asset: 'ACME' }, ...list },
});
const factors = (list = {}) => ({
  type: 'delta-gamma',
  factors: { dataset: 'd', defaults: { volatility: 1 }, ...list },
});
const PUT = { type: 'european', asset: 'ACME', right: 'P', strike: 95, quantity: 1, maturity: 1 };

describe.each(FORMATS)('in %s', (_, saved) => {
  async function listOf(model, csv) {
    const resolved = await resolve(model, { d: saved(csv) });
    const items = resolved.model.obligors ?? resolved.model.positions ?? resolved.model.factors;
    return { ...resolved, items, codes: resolved.warnings.map(({ code }) => code) };
  }
  const valuesOf = async (field, model, csv) => (await listOf(model, csv)).items.map((item) => item[field]);

  describe('a unit in a header', () => {
    test.each([
      ...[
        'LGD (%)',
        'LGD %',
        'LGD%',
        'lgd [%]',
        'LGD in %',
        '% LGD',
        'lgd_pct',
        'pct_lgd',
        'LGDPercent',
        'LGD (en %)',
        'LGD (% of EAD)',
        'LGD (%)*',
        'lgdPercent',
        'LGD（％）',
        'LGD (per cent)',
      ].map((header) => [header, '45', 'lgd', 0.45]),
      ['LGD (%)', '45%', 'lgd', 0.45],
      ['PD (%)', '0.5', 'pd', 0.005],
      ['PD (%)', '0.5%', 'pd', 0.005],
      ['PD (% p.a.)', '1.1', 'pd', 0.011],
      ['PD (bps)', '25', 'pd', 0.0025],
      ['Asset Correlation (%)', '12', 'assetCorrelation', 0.12],
      ...['Exposure (EUR)', 'Exposure, USD', 'Exposure €', 'exposure_gbp'].map((header) => [
        header,
        '7',
        'exposure',
        7,
      ]),
      ...["Exposure (EUR '000)", 'Exposure ($k)', 'Exposure (in thousands)'].map((header) => [
        header,
        '7',
        'exposure',
        7e3,
      ]),
      ...['Exposure (EUR m)', 'Exposure (€mn)', 'Exposure in USD millions'].map((header) => [
        header,
        '7',
        'exposure',
        7e6,
      ]),
    ])('%s makes %s a %s of %d', async (header, cell, field, value) => {
      const { items, codes } = await listOf(credit(), `id,"${header}"\na,${cell}\n`);
      expect([items[0][field], codes]).toEqual([value, []]);
    });

    test.each([
      ['Maturity (days)', 73, 0.2],
      ['Maturity (m)', 6, 0.5],
      ['Maturity (years)', 2, 2],
    ])('%s makes %d a time of %d', async (header, cell, years) => {
      expect(await valuesOf('maturity', portfolio({ defaults: PUT }), `id,${header}\na,${cell}\n`)).toEqual([years]);
    });

    test('may be in a mapped column, or in a row of its own', async () => {
      expect(await valuesOf('pd', credit({ columns: { pd: 'Risk (%)' } }), 'id,Risk (%)\na,0.4\n')).toEqual([0.004]);
      expect(await valuesOf('lgd', credit(), 'id,exposure,lgd\n,EUR,%\na,5,45\nb,6,40\n')).toEqual([0.45, 0.4]);
    });

    test('is not applied to a field that cannot have it', async () => {
      const { items, codes } = await listOf(portfolio({ defaults: PUT }), 'id,Strike (%)\na,90\n');
      expect([items[0].strike, codes]).toEqual([95, ['unread-columns']]);
    });

    test.each([
      ['lgd', 'LGD (%)', 0.45, 0.0045],
      ['exposure', 'Exposure (EUR m)', 0.45, 450_000],
    ])(
      'leaves %s as it is written if the request names %s in full, and says so',
      async (field, name, written, scaled) => {
        const csv = `id,${name}\na,${written}\n`;
        const { items, codes } = await listOf(credit({ columns: { [field]: name } }), csv);
        expect([items[0][field], codes]).toEqual([written, ['suspicious-unit']]);
        expect(await valuesOf(field, credit({ columns: { [field]: field } }), csv)).toEqual([scaled]);
      },
    );
  });

  describe('a column of sides', () => {
    test.each([
      ['side', 'Long', 'Short'],
      ['Buy/Sell', 'BUY', 'SELL'],
      ['B/S', 'B', 'S'],
      ['L/S', 'l', 's'],
      ['Direction', '1', '-1'],
      ['Position', 'L', 'S'],
      ['Side (Long/Short)', 'L', 'S'],
      ['Position', 'long', 'short'],
      ['Action', 'Buy to Open', 'Sell Short'],
      ['Richtung', 'Kauf', 'Verkauf'],
      ['Tipo', 'Compra', 'Venda'],
      ['Kind', 'Long Position', 'Short Position'],
      ['売買', '買', '売'],
    ])('named %s gives the sign', async (name, long, short) => {
      for (const size of [7, -7]) {
        const csv = `id,quantity,${name}\na,5,${long}\nb,${size},${short}\n`;
        expect(await valuesOf('quantity', portfolio(), csv)).toEqual([5, -7]);
        expect(await valuesOf('delta', factors({ columns: { delta: 'quantity' } }), csv)).toEqual([5, -7]);
      }
    });

    test.each([
      ['a negative long', 'a,-5,Long\n', /row 2, column "side": the side is "Long" and "quantity" is -5/],
      ['shorts of both signs', 'a,-5,Short\nb,7,Short\n', /row 3.*row 2 has -5/],
      ['a word that is no side', 'a,5,Long\nb,7,Hedge\n', /row 3.*"Hedge" is no side/],
    ])('refuses %s, unless it is mapped to false', async (_, rows, fault) => {
      const csv = `id,quantity,side\n${rows}`;
      expect(await faultOf(portfolio(), { d: saved(csv) })).toMatch(fault);
      expect((await listOf(portfolio({ columns: { side: false } }), csv)).codes).toEqual([]);
    });

    test.each(['Term', 'Analyst Rating', 'group'])('is not one named %s', async (name) => {
      expect(await valuesOf('quantity', portfolio(), `id,quantity,${name}\na,5,Short\nb,7,Sell\n`)).toEqual([5, 7]);
    });

    test.each([
      ['Long', 'Hedge'],
      ['1', '2'],
    ])('may hold %s and %s, where the quantities have their signs', async (long, other) => {
      const { items, codes } = await listOf(portfolio(), `id,quantity,Side\na,5,${long}\nb,-7,${other}\n`);
      expect([items.map(({ quantity }) => quantity), codes]).toEqual([[5, -7], []]);
    });

    test.each([
      ['Txn', 'B', 'S'],
      ['Code', 'l', 's'],
      ['is_short', 'FALSE', 'TRUE'],
      ['Short Qty', '0', '7'],
    ])('that is only hinted at by %s is named, unless the quantities have their signs', async (name, long, short) => {
      const csv = (size) => `id,quantity,${name}\na,5,${long}\nb,${size},${short}\n`;
      expect((await listOf(portfolio(), csv(7))).codes).toEqual(['unread-columns']);
      expect((await listOf(portfolio(), csv(-7))).codes).toEqual([]);
      expect((await listOf(portfolio({ columns: { side: false } }), csv(7))).codes).toEqual([]);
    });

    test('with a mistyped cell is refused, whatever its name', async () => {
      const d = saved('id,quantity,Txn\na,5,Long\nb,6,Shrot\nc,7,Short\n');
      expect(await faultOf(portfolio(), { d })).toContain('"Shrot" is no side');
    });

    test('refuses a short loan, but only under a header that means its side', async () => {
      expect(await valuesOf('exposure', credit(), 'id,exposure,Kind\na,5,Short\nb,6,Long\n')).toEqual([5, 6]);
      const csv = 'id,exposure,Side\na,5,Short\nb,6,Long\n';
      expect(await faultOf(credit(), { d: saved(csv) })).toMatch(/cannot be "Short".*`where`/);
      expect(await valuesOf('exposure', credit({ where: { Side: 'Long' } }), csv)).toEqual([6]);
    });

    test('is chosen where two disagree', async () => {
      const csv = 'id,quantity,Side,Direction\na,5,Buy,Short\n';
      expect(await faultOf(portfolio(), { d: saved(csv) })).toMatch(/columns\/side: .*"Side", "Direction"/);
      expect(await valuesOf('quantity', portfolio({ columns: { side: 'Direction' } }), csv)).toEqual([-5]);
    });
  });

  test.each([
    ['TEUR', 2e3],
    ['x1000', 2e3],
    ['$B', 2e9],
    ['INR crore', 2e7],
    ['Base Ccy', 2],
  ])('an amount in %s is multiplied out', async (unit, amount) => {
    expect(await valuesOf('exposure', credit(), `id,Exposure (${unit})\na,2\n`)).toEqual([amount]);
  });

  describe('a total of an unknown name', () => {
    const book = factors({ defaults: { volatility: 0.01 } });

    test.each([
      ['with empty cells', 'id,qty,delta\na,1,100\nb,2,300\nDepotwert,,400\n', 4],
      ['with every cell', 'id,delta\na,101\nb,300\nc,650\n3 positions,1051\n', 5],
      ['over each group', 'id,delta\nShares,400\na,100\nb,300\nBonds,650\nc,600\nd,50\n', 2],
      ['above its rows', 'id,delta\nPortfolio,400\na,100\nb,300\n', 2],
      ['of more rows than the file has', 'id,cost,delta\na,90,100\nb,310,300\nTotal,4100,5000\n', 4],
    ])('%s is named, with advice that works', async (_, csv, row) => {
      const { items, warnings } = await listOf(book, csv);
      expect(warnings).toEqual([{ code: 'possible-total', message: expect.stringContaining(`row ${row},`) }]);
      const renamed = csv.replace(/^(\w[\w ]{3,}),(?=[\d,])/gm, '$1 Subtotal,');
      const parts = items.filter(({ id }) => id.length === 1);
      expect((await listOf(book, renamed)).items).toEqual(parts);
    });

    test.each([
      'id,delta\na,100\nb,200\nc,300\n',
      'id,delta\nBook A,100\nBook B,200\nBook C,300\n',
      'id,qty,delta\na,1,100\nb,2,300\nCash,,400\n',
      'id,desk,delta\na,FX,101\nb,Rates,300\nc,FX,650\nd,FX,1051\n',
      'id,qty,price,delta\na,10,10,100\nb,20,15,300\nTotal,14,50,700\n',
    ])('is not suspected in %j', async (csv) => expect((await listOf(book, csv)).codes).toEqual([]));
  });

  test('sectors, assets and choices match in any letter case', async () => {
    expect(await valuesOf('sector', credit(), 'id,sector\na,ENERGY\nb,\n')).toEqual(['Energy', 'Energy']);
    expect(await valuesOf('asset', portfolio(), 'id,asset,quantity\na,acme,1\n')).toEqual(['ACME']);
  });

  test('one file holds every kind of position, with dates as people write them', async () => {
    const csv = [
      'id,type,asset,quantity,right,strike,Maturity Date,start,coupon,frequency,Day Count,fixedLeg,Fixed Rate (%),multiplier',
      'p,American,ACME,-3,P,95,0.25,,,,,,,100',
      'q,european,ACME,1,C,95,20300614,,,,,,,',
      'b,Bond,,1000,,,15/06/2030,,4.25%,Quarterly,Actual/365,,,',
      's,SWAP,,500,,,2030-06-17,3-Jun-25,,,,Receiver,3.1,',
      'c,cash,,9,,,,,,,,,,',
    ].join('\n');
    expect((await listOf(portfolio({ defaults: {} }), csv)).items).toMatchObject([
      { type: 'american', maturity: 0.25, multiplier: 100 },
      { maturity: '2030-06-14', right: 'call' },
      { maturity: '2030-06-15', coupon: 0.0425, frequency: 4, dayCount: 'ACT/365F' },
      { start: '2025-06-03', maturity: '2030-06-17', fixedLeg: 'receive', fixedRate: 0.031, frequency: 1 },
      { type: 'cash', quantity: 9 },
    ]);
  });

  test('a list of dates is read, and a month alone is no date', async () => {
    const asian = portfolio({ defaults: { ...PUT, type: 'asian', average: 'geometric' } });
    expect(await valuesOf('fixings', asian, 'id,strike,fixings\na,9,15/03/2030; 03/06/2030\n')).toEqual([
      ['2030-03-15', '2030-06-03'],
    ]);
    expect(await faultOf(asian, { d: saved('id,strike,fixings\na,9,01/03/2030; 03/06/2030\n') })).toContain(
      '2030-03-15;',
    );
    expect(await faultOf(portfolio({ defaults: PUT }), { d: saved('id,maturity\na,Jun-30\n') })).toContain(
      'Give a date',
    );
  });

  test('rows with no ids go by their numbers', async () => {
    expect(await valuesOf('id', credit(), 'exposure,term\n5,36 months\n\n6,60 months\n')).toEqual(['2', '4']);
    const repeated = 'id,exposure\na,5\na,6\n';
    expect(await faultOf(credit(), { d: saved(repeated) })).toContain('map "id" to false');
    expect(await valuesOf('id', credit({ columns: { id: false } }), repeated)).toEqual(['2', '3']);
  });

  test('a holding in two blocks is one item, and `where` can pick a block', async () => {
    const csv = 'One\nid,delta\na,1\nb,2\n\nTwo\nid,delta\nb,10\nc,20\n';
    expect(await valuesOf('delta', factors(), csv)).toEqual([1, 12, 20]);
    expect(await valuesOf('delta', factors({ where: { block: 'two' } }), csv)).toEqual([10, 20]);
  });

  test('an ambiguous or repeated column matters only to a job that uses it', async () => {
    const csv = 'id,quantity,maturity,strike,strike\na,5,01/02/2030,1,2\nb,6,0.5,1,2\nc,6,0.5,1,2\n';
    expect(await valuesOf('quantity', portfolio(), csv)).toEqual([5, 6, 6]);
    const options = (columns) => portfolio({ defaults: PUT, columns });
    expect(await faultOf(options({}), { d: saved(csv) })).toMatch(/columns\/strike: .*"column 4".*"column 5"/);
    expect(await faultOf(options({ strike: 'column 5' }), { d: saved(csv) })).toMatch(/dateOrder=dmy.*dateOrder=mdy/);
  });

  describe('a column that is not read', () => {
    const options = (list) => portfolio({ defaults: PUT, ...list });
    test.each([
      ['Vol', 'impliedVolatility', options],
      ['IV (%)', 'impliedVolatility', options],
      ['Contract Size', 'multiplier', options],
      ['Multipler', 'multiplier', options],
      ['Premium', 'price', options],
      ['LGD (downturn)', 'lgd', credit],
      ['Loss Given Default', 'lgd', credit],
      ['Recovery Rate', 'lgd', credit],
      ['PD_1Y', 'pd', credit],
    ])('is named if, like %s, it looks like %s; and either way out is quiet', async (name, field, model) => {
      const csv = `id,${name}\na,${name.includes('%') ? 40 : 0.4}\n`;
      const [{ code, message }] = (await listOf(model({}), csv)).warnings;
      expect([code, message]).toEqual(['unread-columns', expect.stringContaining(`"${field}": "${name}"`)]);
      const mapped = await listOf(model({ columns: { [field]: name } }), csv);
      expect([mapped.items[0][field], mapped.codes]).toEqual([0.4, []]);
      expect((await listOf(model({ columns: { [field]: false } }), csv)).codes).toEqual([]);
    });

    test('is otherwise only listed', async () => {
      const csv = 'id,quantity,Trader,Volume,Price,Currency,Mult,Notes\na,5,x,900,100,USD,1,y\n';
      expect((await listOf(options({}), csv)).codes).toEqual([]);
      expect((await listOf(portfolio(), 'id,quantity,Vol,strike\na,5,0.3,90\n')).codes).toEqual([]);
    });
  });

  test('the reading says what fed each field', async () => {
    const model = credit({
      columns: { exposure: 'EAD' },
      defaults: { pd: 0.1, sector: 'Energy', assetCorrelation: 0.2 },
    });
    expect((await listOf(model, 'id,EAD,PD (%),Officer\na,5,2,x\nb,6,,y\n')).lists).toEqual([
      {
        list: 'obligors',
        dataset: 'd',
        rows: 2,
        columns: [
          { field: 'id', column: 'id' },
          { field: 'exposure', column: 'EAD' },
          { field: 'pd', column: 'PD (%)', unit: '%' },
        ],
        defaults: expect.arrayContaining([
          { field: 'group', value: null, rows: 2 },
          { field: 'lgd', value: 1, rows: 2 },
          { field: 'sector', value: 'Energy', rows: 2 },
          { field: 'assetCorrelation', value: 0.2, rows: 2 },
          { field: 'pd', value: 0.1, rows: 1 },
        ]),
        unread: ['Officer'],
      },
    ]);
  });
});

test('numbers that can be read in two ways are refused by the job that uses them', async () => {
  const d = 'id;delta;limit\na;5;1,234\n';
  expect((await resolve(factors(), { d })).model.factors).toHaveLength(1);
  expect(await faultOf(factors({ columns: { delta: 'limit' } }), { d })).toMatch(/decimal=point.*decimal=comma/);
  expect(await faultOf(factors({ where: { limit: 1234 } }), { d })).toMatch(/decimal=point/);
});

test('the result, the CSV and the report say what was read', async () => {
  const result = await runOn({ d: 'id,Delta (k),<b>Desk</b>\na,5,x\n' }, factors());
  expect(result.lists).toMatchObject([{ list: 'factors', dataset: 'd', unread: ['<b>Desk</b>'] }]);
  expect(resultCsv(result)).toContain('column,,,factors.delta,,,,,"Delta (k), converted from k"');
  expect(resultCsv(result)).toContain('default,,,factors.volatility,,,,,1 in 1 row');
  expect(await reportPage({ result })).toContain('Not read: &lt;b&gt;Desk');
});

test('too many rows are refused by their count, before any is read', async () => {
  const tables = new Map([['d', await read('id,delta\na,5\nb,6\nc,bad\n')]]);
  expect(() => resolveRequest(parseModel(factors()), tables, 2)).toThrow(
    'gives 3 items, and the limit is 2 (MAX_ITEMS)',
  );
});
