import { describe, expect, test } from 'vitest';
import { asWorkbook } from '../tables/support.js';
import { faultOn, messageOf, runOn } from './run-files.js';

const bookOf = (more) => ({ type: 'portfolio', asOf: '2024-03-08', currency: 'USD', horizon: { days: 1 }, ...more });
const figuresOf = ({ presentValue, measures }) => ({ presentValue, measures });

describe('curves from a file', () => {
  const positions = [
    { id: 'a', type: 'cash', quantity: 100, maturity: 1.5 },
    { id: 'b', type: 'cash', quantity: 100, maturity: 3, curve: 'BBB' },
  ];
  const listed = bookOf({ positions, curves: { dataset: 'c' }, correlation: 0.5 });
  const nodes =
    'Curve,Tenor,Rate (%),volatility,over\nUSD,2 Yr,4.5,0.01,\nBBB,5Y,1.2,,USD\nUSD,1Y,4,0.012,\nBBB,7Y,1.3,,USD\n';
  const whole =
    'id,tenors,rates,volatility,over\nUSD,1Y; 2Y,0.04; 0.045,0.012; 0.01,\nBBB,5Y; 7Y,0.012; 0.013,0; 0,USD\n';

  test('may have a row for each node or for each curve', async () => {
    const curves = [
      { id: 'USD', tenors: ['1Y', '2Y'], rates: [0.04, 0.045], volatility: [0.012, 0.01] },
      { id: 'BBB', tenors: ['5Y', '7Y'], rates: [0.012, 0.013], over: 'USD' },
    ];
    const inline = await runOn({}, { ...listed, curves });
    expect(inline.presentValue).toBeCloseTo(100 * Math.exp(-0.0425 * 1.5) + 100 * Math.exp(-0.057 * 3), 10);
    for (const c of [nodes, whole]) expect(figuresOf(await runOn({ c }, listed))).toEqual(figuresOf(inline));
  });

  test.each([
    ['id,Tenor (days),rate\nUSD,365,0.04\nUSD,730,0.05\n', undefined],
    ['id,Months,rate\nUSD,12,0.04\nUSD,2Y,0.05\n', { tenor: 'Months' }],
    ['id,Term (business days),rate\nUSD,252,0.04\nUSD,504,0.05\n', { tenor: 'Term' }],
    ['id,tenors (months),rates\nUSD,12; 24,0.04; 0.05\n', undefined],
  ])('have their tenors in the unit of the header: %j', async (c, columns) => {
    const { presentValue } = await runOn(
      { c },
      bookOf({ positions: [positions[0]], curves: { dataset: 'c', columns } }),
    );
    expect(presentValue).toBeCloseTo(100 * Math.exp(-0.045 * 1.5), 10);
  });

  test("take a correlation whose headers are the nodes' names", async () => {
    const m = ',USD/2Y,BBB/5Y,USD/1Y,BBB/7Y\nUSD/2Y,1,0,0.9,0\nBBB/5Y,0,1,0.1,0\nUSD/1Y,0.9,0.1,1,0\nBBB/7Y,0,0,0,1\n';
    const correlation = [
      [1, 0.9, 0.1, 0],
      [0.9, 1, 0, 0],
      [0.1, 0, 1, 0],
      [0, 0, 0, 1],
    ];
    const read = await runOn({ c: nodes, m }, { ...listed, correlation: { dataset: 'm' } });
    expect(figuresOf(read)).toEqual(figuresOf(await runOn({ c: nodes }, { ...listed, correlation })));
  });

  test.each([
    ['a tenor twice', `${nodes}USD,12M,4,0.01,\n`, /row 6, column "Tenor": .*already has the tenor "12M"/],
    ['no tenor', nodes.replace('5Y', 'long'), /row 3, column "Tenor": "long" is not a tenor/],
    ['terms that differ', `${nodes}BBB,9Y,1.3,,\n`, /row 6, column "over": .*"BBB"/],
    [
      'par rates that nothing fits',
      'id,tenor,rate,quote\nUSD,30Y,1.9,par\nUSD,10Y,0.01,par\n',
      /row 2, column "rate": No curve fits/,
    ],
    ['too few rates', whole.replace('0.04; ', ''), /row 2, column "rates": .*2 tenors/],
  ])('%s is refused by its row', async (_, c, fault) => expect(await faultOn({ c }, listed)).toMatch(fault));
});

test("several curves may share one history's file", async () => {
  const rows = [4, 5, 6, 7].flatMap((day) => [
    `USD,2024-03-0${day},${4 + (day % 2) / 10}`,
    `BBB,2024-03-0${day},${1 + day / 100}`,
  ]);
  const c = `Name,Date,5Y\n${rows.join('\n')}\n`;
  const curveOf = (id, more) => ({ id, dataset: 'c', where: { name: id.toLowerCase() }, percent: true, ...more });
  const positions = [{ id: 'b', type: 'cash', quantity: 100, maturity: 3, curve: 'BBB' }];
  const model = bookOf({
    positions,
    curves: [curveOf('USD'), curveOf('BBB', { over: 'USD' })],
    history: { use: 'replay' },
  });
  expect((await runOn({ c }, model)).presentValue).toBeCloseTo(100 * Math.exp(-3 * (0.041 + 0.0107)), 10);
  expect(await faultOn({ c: c.replace('1.06', '') }, model)).toMatch(
    /^\/model\/curves\/1\/dataset: .*row 7, column "5Y"/,
  );
});

test('holidays may come from a file', async () => {
  // The bond pays on Thursday 4 July, or on the Friday after if that is a holiday.
  const positions = [{ id: 'b', type: 'bond', quantity: 100, coupon: 0, maturity: '2024-07-04' }];
  const h = 'Name,Day\nIndependence Day,7/4/2024\nChristmas,12/25/2024\n';
  const result = await runOn({ h }, bookOf({ positions, rate: 0.05, holidays: { dataset: 'h' } }));
  expect(result.presentValue).toBeCloseTo(100 * Math.exp((-0.05 * 119) / 365), 10);
});

describe("a positions file's currencies", () => {
  const prices = 'Date,S,EURUSD\n2024-03-06,50,1.1\n2024-03-07,51,1.11\n2024-03-08,52,1.12\n';
  const held = 'id,type,asset,quantity,Currency,Price\nshares,stock,S,10,EUR,52\nbalance,cash,,100,eur,\n';
  const euro = { id: 'EURUSD', foreignCurrency: 'EUR' };
  const history = { dataset: 'prices', use: 'replay' };
  const model = bookOf({ positions: { dataset: 'held' }, assets: [euro], history });

  test('are those of the assets that have no entry', async () => {
    const result = await runOn({ prices, held }, model);
    expect(result.presentValue).toBeCloseTo((520 + 100) * 1.12, 10);
    expect(await faultOn({ prices, held: held.replace('EUR', 'GBp') }, model)).toMatch(
      /^\/model\/positions\/dataset: .*row 2, column "Currency": No exchange rate.*"GBp"/,
    );
  });

  test("do not overrule an asset's entry, but are not passed over in silence", async () => {
    const result = await runOn({ prices, held }, { ...model, assets: [euro, { id: 'S' }] });
    expect(result.presentValue).toBeCloseTo(520 + 112, 10);
    expect(messageOf(result, 'currency-mismatch')).toMatch(/row 2 is in "EUR", and its asset "S" in "USD"/);
  });

  test('are not read if the model has none', async () => {
    const result = await runOn({ prices, held }, { ...model, currency: undefined, assets: [] });
    expect(result.presentValue).toBeCloseTo(620, 10);
  });

  test.each([
    ['EUR', ['unread-columns']],
    ['usd', []],
  ])('under another name, and all %s, give the warnings %j', async (code, codes) => {
    const balances = bookOf({ positions: { dataset: 'held' } });
    const { warnings } = await runOn({ held: `id,type,quantity,CCY\na,cash,5,${code}\nb,cash,7,${code}\n` }, balances);
    expect(warnings.map((warning) => warning.code)).toEqual(codes);
  });
});

test('a multiplier beside a position with no asset is not applied, and is not passed over in silence', async () => {
  const model = bookOf({ positions: { dataset: 'held' }, assets: [{ id: 'S', spot: 50, volatility: 0.2 }] });
  const balances = 'id,type,quantity,asset,multiplier\na,cash,5,,1\nb,cash,7,,1000\n';
  const result = await runOn({ held: balances }, model);
  expect(result.presentValue).toBe(12);
  expect(messageOf(result, 'unread-columns')).toMatch(/row 3, column "multiplier": a position with no asset/);
  const mixed = await runOn({ held: `${balances.replace('1000', '0')}c,stock,1,S,10\n` }, model);
  expect([mixed.presentValue, messageOf(mixed, 'unread-columns')]).toEqual([512, undefined]);
});

test('one file may mix every kind of position, with dates as people write them, as text or as a workbook', async () => {
  const option = { asset: 'S', right: 'put', strike: 95 };
  const swap = { fixedLeg: 'pay', fixedRate: 0.04, start: '2024-06-19', maturity: '2027-06-21' };
  const positions = [
    { id: 'a', type: 'stock', quantity: 10, asset: 'S' },
    { id: 'b', type: 'european', quantity: 1, ...option, maturity: 0.25, multiplier: 100 },
    { id: 'c', type: 'american', quantity: -2, ...option, maturity: '2024-09-20', price: 4.1 },
    { id: 'd', type: 'future', quantity: 3, asset: 'S', maturity: '2024-06-21' },
    { id: 'e', type: 'cash', quantity: 50 },
    { id: 'f', type: 'bond', quantity: 100, coupon: 0.03, maturity: '2031-08-15' },
    { id: 'g', type: 'swap', quantity: 100, ...swap },
  ];
  const fileWith = (dates) =>
    [
      'id,type,quantity,asset,right,strike,maturity,multiplier,Premium,coupon,fixedLeg,fixedRate,start',
      'a,Stock,10,S,,,,,,,,,',
      'b,European,1,S,P,95,0.25,100,,,,,',
      `c,American,-2,S,Put,95,${dates[0]},,4.1,,,,`,
      `d,Future,3,S,,,${dates[1]},,,,,,`,
      'e,Cash,50,,,,,,,,,,',
      `f,Bond,100,,,,${dates[2]},,,3%,,,`,
      `g,Swap,100,,,,${dates[3]},,,,Pay,4%,${dates[4]}`,
    ].join('\n');
  const prices = 'Date,S\n2024-03-06,100\n2024-03-07,101.5\n2024-03-08,99\n';
  const model = bookOf({ rate: 0.04, history: { dataset: 'prices', use: 'replay' } });
  const inline = figuresOf(await runOn({ prices }, { ...model, positions }));
  for (const held of [
    fileWith(['20 Sep 2024', '6/21/2024', '15-Aug-31', '20270621', '19.06.2024']),
    asWorkbook(fileWith(['2024-09-20', '2024-06-21', '2031-08-15', '2027-06-21', '2024-06-19'])),
  ]) {
    const listed = { dataset: 'held', columns: { price: 'Premium' } };
    expect(figuresOf(await runOn({ prices, held }, { ...model, positions: listed }))).toEqual(inline);
  }
});
