import { describe, expect, test } from 'vitest';
import { datasetNames, renameDatasets } from '../../src/datasets/references.js';
import { tenorOfHeader } from '../../src/datasets/tenor-columns.js';
import { mean, range, sampleVariance } from '../../src/numerics/vectors.js';
import { faultOn, messageOf, runOn } from './run-files.js';
import { parseModel } from './support.js';

const stock = (asset, quantity = 1) => ({ id: `held ${asset}`, type: 'stock', asset, quantity });
const bookOf = (positions, history, more) => ({
  type: 'portfolio',
  horizon: { days: 1 },
  positions,
  history: history && { use: 'replay', ...history },
  ...more,
});
/** The days of March 2024, which starts on a Friday. */
const march = (day) => `2024-03-${String(day).padStart(2, '0')}`;
const fileOf = (header, rows) => `${header}\n${rows.map(([day, ...cells]) => [march(day), ...cells]).join('\n')}\n`;
const returnsOf = (prices) => prices.slice(1).map((price, i) => price / prices[i] - 1);
const meanLoss = (spot, prices) => -spot * mean(returnsOf(prices));
const codesOf = ({ warnings }) => warnings.map(({ code }) => code).filter((code) => code !== 'thin-tail');

describe('several datasets', () => {
  // A has a holiday on the 6th, and B, which is newest first and month first, on the 13th.
  const a = fileOf('Date,A', [
    [4, 100],
    [5, 102],
    [7, 99],
    [8, 101],
    [11, 104],
    [12, 103],
    [13, 98],
  ]);
  const b =
    'When,B\n3/14/2024,56\n3/12/2024,55\n3/11/2024,51\n3/8/2024,53\n3/7/2024,50\n3/6/2024,54\n3/5/2024,52\n3/4/2024,50\n';
  const joined = (history, more) =>
    bookOf([stock('A'), stock('B', 2)], { dataset: ['a', 'b'], ...history }, { asOf: march(13), ...more });

  test('lose the dates that one lacks, and each keeps its own latest price', async () => {
    const result = await runOn({ a, b }, joined({ missing: 'drop', window: 4 }));
    expect(result.presentValue).toBeCloseTo(98 + 2 * 55, 10);
    const expected = meanLoss(98, [102, 99, 101, 104, 103]) + meanLoss(110, [52, 50, 53, 51, 55]);
    expect(result.measures[0].estimate).toBeCloseTo(expected, 10);
    expect(result.model.data).toMatchObject({
      asOf: march(13),
      from: march(5),
      to: march(12),
      moves: 4,
      latest: [
        { id: 'A', date: march(13), value: 98 },
        { id: 'B', date: march(12), value: 55 },
      ],
    });
    expect(messageOf(result, 'rows-dropped')).toMatch(/^2 of 7 .*2024-03-13, 2024-03-06\./);
    expect(messageOf(result, 'stale-price')).toMatch(/^"B" ends on 2024-03-12/);
  });

  test('carry a price over a holiday', async () => {
    const result = await runOn({ a, b }, joined({ missing: 'fill' }));
    const expected =
      meanLoss(98, [100, 102, 102, 99, 101, 104, 103, 98]) + meanLoss(110, [50, 52, 54, 50, 53, 51, 55, 55]);
    expect(result.measures[0].estimate).toBeCloseTo(expected, 10);
    expect(codesOf(result)).toEqual(['rows-filled', 'stale-price']);
  });

  test('are valued on their last date by default, and rows after `asOf` are not read', async () => {
    expect((await runOn({ a, b }, joined({ missing: 'drop' }, { asOf: undefined }))).model.data.asOf).toBe(march(14));
    const model = joined({ window: 2 }, { asOf: march(12) });
    const spoilt = await runOn({ a: a.replace(',98', ',halted'), b: b.replace(',56', ',-1') }, model);
    expect(spoilt.measures).toEqual((await runOn({ a, b }, model)).measures);
    expect(codesOf(spoilt)).toEqual([]);
  });

  test('are joined by the day, whatever hour and zone each stamps it with', async () => {
    const stamped = a.replace(/^(2024-\d\d-\d\d)/gm, '$1 20:00:00-05:00');
    const model = joined({ missing: 'drop' });
    expect((await runOn({ a: stamped, b }, model)).measures).toEqual((await runOn({ a, b }, model)).measures);
  });

  test('may be long, with conditions, beside one that is wide', async () => {
    const rows = a.trim().split('\n').slice(1);
    const long = `Ticker,Field,Day,Value\n${rows.map((row) => `A,close,${row}\nA,volume,${row}000`).join('\n')}\n`;
    const layout = { long: { position: 'Ticker', scenario: 'Day', value: 'Value' }, where: { Field: 'close' } };
    const result = await runOn({ a: long, b }, joined({ missing: 'drop', ...layout }));
    expect(result.measures).toEqual((await runOn({ a, b }, joined({ missing: 'drop' }))).measures);
  });

  test('must say which has a column that two have', async () => {
    const files = { a: a.replace('Date,A', 'Date,Close'), b: b.replace('When,B', 'When,Close') };
    expect(await faultOn(files, joined({ columns: { A: 'Close', B: 'Close' } }))).toMatch(
      /^\/model\/history\/columns\/A: .*dataset "a" and in the dataset "b".*"dataset": …/,
    );
    const columns = { A: { dataset: 'a', column: 'Close' }, B: { dataset: 'b', column: 'Close' } };
    const result = await runOn(files, joined({ dataset: undefined, columns, missing: 'drop' }));
    expect(result.presentValue).toBeCloseTo(208, 10);
  });

  test('are joined with inline prices that have dates', async () => {
    const inline = { assets: [{ id: 'A', prices: [100, 102, 99, 101, 104, 103, 98] }] };
    const history = { dataset: undefined, columns: { B: { dataset: 'b', column: 'B' } }, missing: 'drop' };
    const dates = [4, 5, 7, 8, 11, 12, 13].map(march);
    const result = await runOn({ b }, joined({ ...history, dates }, inline));
    expect(result.measures).toEqual((await runOn({ a, b }, joined({ missing: 'drop' }))).measures);
    expect(await faultOn({ b }, joined(history, inline))).toMatch(/^\/model\/assets\/0\/prices: .*"history.dates"/);
  });

  const longGap = fileOf('Date,B', [
    [4, 50],
    [13, 51],
  ]);
  test.each([
    [
      'a date that one lacks',
      { a, b },
      joined(),
      /^\/model\/history\/dataset: In dataset "a", column "A": .*2024-03-06.*"drop".*"fill"/,
    ],
    [
      'an empty cell',
      { a: a.replace(',104', ','), b },
      joined({ window: 2 }, { asOf: march(12) }),
      /"a", row 6, column "A".*2024-03-11/,
    ],
    [
      'a gap of six rows',
      { a: `${a}${march(6)},100\n`, b: longGap },
      joined({ missing: 'fill' }),
      /"B" has a gap on 2024-03-12.*5 rows at most/,
    ],
    [
      'a price of zero',
      { a: a.replace(',101', ',0'), b },
      joined({ missing: 'drop' }),
      /"a", row 5, column "A": "A" is 0 on 2024-03-08/,
    ],
    ['a dataset with no dates', { a, b: 'B\n1\n2\n3\n' }, joined(), /dataset "b" has no column of dates/],
    [
      'an asset in none',
      { a, b: b.replace('B', 'C') },
      joined(),
      /^\/model\/positions\/1\/asset: No dataset .*"B".*"C"/,
    ],
    ['a date before them', { a, b }, joined({}, { asOf: '2020-01-01' }), /^\/model\/asOf: .*2024-03-04/],
  ])('%s is refused', async (_, files, model, fault) => expect(await faultOn(files, model)).toMatch(fault));

  test('a gap of five rows is filled', async () => {
    const result = await runOn({ a, b: longGap }, joined({ missing: 'fill' }));
    expect(result.model.data.moves).toBe(6);
  });
});

describe('one dataset', () => {
  test('is read only as far back as the window reaches', async () => {
    const d = fileOf('Date,A Index', [
      [8, 105],
      [7, 104],
      [6, 103],
      [5, 102],
      [4, 'N/A'],
      [1, -1],
    ]);
    const model = bookOf(
      [stock('A')],
      { dataset: 'd', window: 2, columns: { A: 'A Index' } },
      { horizon: { days: 2 } },
    );
    const result = await runOn({ d }, model);
    expect(result.measures[0].estimate).toBeCloseTo(-105 * ((104 / 102 + 105 / 103) / 2 - 1), 10);
    expect(await faultOn({ d }, { ...model, history: { ...model.history, window: 3 } })).toMatch(
      /row 6.*"window" of at most 2/,
    );
  });

  test('may have a column of dates for each series', async () => {
    const d =
      'Date,A,Date,B\n2024-03-11,100,2024-03-11,100\n2024-03-13,97,2024-03-12,103\n2024-03-14,101,2024-03-13,97\n' +
      '2024-03-15,99,2024-03-14,101\n,,2024-03-15,99\n';
    const positions = [{ id: 'A' }, { id: 'B', quantity: -1 }];
    const measures = [{ type: 'cvar', level: 0.5 }];
    for (const model of [
      bookOf([stock('A'), stock('B', -1)], { dataset: 'd', missing: 'drop' }),
      { type: 'scenarios', values: 'prices', dataset: 'd', positions, missing: 'drop' },
    ]) {
      const result = await runOn({ d }, model, { measures });
      expect([result.measures[0].estimate, result.model.data.moves]).toEqual([0, 3]);
    }
  });
});

describe("a curve's dataset", () => {
  const percents = [
    [4, 4.0, 4.5],
    [5, 4.1, 4.4],
    [6, 3.95, 4.45],
    [7, 4.05, 4.6],
    [8, 4.2, 4.55],
  ];
  const decimals = percents.map(([day, ...rates]) => [day, ...rates.map((rate) => (rate / 100).toFixed(4))]);
  const files = { c: fileOf('Date,1 Yr,2 Yr', percents) };
  const payment = { id: 'due', type: 'cash', quantity: 1000, maturity: '2026-03-08' };
  const withCurve = (curve, history = {}) =>
    bookOf([payment], history, { aging: false, curves: [{ id: 'C', dataset: 'c', percent: true, ...curve }] });
  /** The payment is two years away, so it is worth 1000·exp(−2z). */
  const expectReplayOf = (result, zeroRates) => {
    const value = 1000 * Math.exp(-2 * zeroRates.at(-1));
    const losses = zeroRates.slice(1).map((rate, i) => -value * Math.expm1(-2 * (rate - zeroRates[i])));
    expect(result.presentValue).toBeCloseTo(value, 9);
    expect(result.measures[0].estimate).toBeCloseTo(mean(losses), 9);
  };
  const twoYears = percents.map(([, , rate]) => rate / 100);

  test.each([
    ['1 Mo', '1M'],
    ['1.5 Month', '1.5M'],
    ['X3M', '3M'],
    ['10y', '10Y'],
    ['X10.Yr', '10Y'],
    ['2-year', '2Y'],
    ['26 WEEKS', '26W'],
    ['5Y (%)', '5Y'],
    ['1,5 y', '1.5Y'],
    ['Date', undefined],
    ['10', undefined],
    ['3 Mo Spread', undefined],
  ])('the header %s is the tenor %s', (header, tenor) => expect(tenorOfHeader(header)).toBe(tenor));

  test('moves its zero rates, however its columns are found', async () => {
    const result = await runOn(files, withCurve());
    expectReplayOf(result, twoYears);
    expect(result.model.data.latest.map(({ id }) => id)).toEqual(['C/1Y', 'C/2Y']);
    expectReplayOf(await runOn(files, withCurve({ tenors: [2] })), twoYears);
    expectReplayOf(
      await runOn(
        { c: fileOf('Date,12M,LONG', decimals) },
        withCurve({ percent: undefined, columns: { '2Y': 'LONG' } }),
      ),
      twoYears,
    );
    const long = fileOf(
      'Date,Tenor,Rate',
      percents.flatMap(([day, one, two]) => [
        [day, '2y', two],
        [day, '1y', one],
      ]),
    );
    expectReplayOf(
      await runOn({ c: long }, withCurve({ long: { position: 'Tenor', scenario: 'Date', value: 'Rate' } })),
      twoYears,
    );
  });

  test('reads the numbers in a long table’s tenors in the unit of their header', async () => {
    const rows = percents.flatMap(([day, one, two]) => [
      [day, 12, one],
      [day, 24, two],
    ]);
    const long = { position: 'Term (months)', scenario: 'Date', value: 'Rate' };
    const result = await runOn({ c: fileOf('Date,Term (months),Rate', rows) }, withCurve({ long }));
    expectReplayOf(result, twoYears);
    expect(result.model.data.latest.map(({ id }) => id)).toEqual(['C/12M', 'C/24M']);
  });

  test('takes the unit that a column states, with `percent` or without', async () => {
    const signed = percents.map(([day, one, two]) => [day, `${one}%`, `${two}%`]);
    const points = percents.map(([day, one, two]) => [day, one, Math.round(100 * two)]);
    for (const c of [fileOf('Date,1Y,2Y', signed), fileOf('Date,1 Yr (%),2 Yr (bp)', points)]) {
      for (const percent of [true, undefined]) expectReplayOf(await runOn({ c }, withCurve({ percent })), twoYears);
    }
  });

  test('may hold percents that are near zero, or under it', async () => {
    const c = fileOf('Date,2Y', [
      [6, -0.11],
      [7, -0.11],
      [8, -0.112],
    ]);
    const result = await runOn({ c }, withCurve());
    expectReplayOf(result, [-0.0011, -0.0011, -0.00112]);
    expect(codesOf(result)).toEqual([]);
  });

  test('is bootstrapped row by row', async () => {
    // With annual coupons, D(1) = 1/(1 + c₁) and D(2) = (1 − c₂·D(1))/(1 + c₂).
    const zeroRates = percents.map(([, one, two]) => -Math.log((1 - two / (100 + one)) / (1 + two / 100)) / 2);
    expectReplayOf(await runOn(files, withCurve({ quote: 'par', frequency: 1 })), zeroRates);
  });

  test("is fitted, or gives only today's rates", async () => {
    const { fitted } = (await runOn(files, withCurve({}, { use: 'fit' }))).model;
    const changes = range(4).map((i) => twoYears[i + 1] - twoYears[i]);
    expect(fitted.factors).toEqual(['C/1Y', 'C/2Y']);
    expect(fitted.curves[0].volatility[1]).toBeCloseTo(Math.sqrt(252 * sampleVariance(changes)), 12);

    const still = await runOn(files, withCurve({}, null));
    expect(still.presentValue).toBeCloseTo(1000 * Math.exp(-2 * 0.0455), 9);
    expect(codesOf(still)).toContain('still-curve');
  });

  test('with a tenor that starts late is refused with ways out that work', async () => {
    const late = {
      c: fileOf(
        'Date,6 Mo,1 Yr,2 Yr',
        percents.map(([day, ...rates]) => [day, day < 6 ? '' : 3.9, ...rates]),
      ),
    };
    expect(await faultOn(late, withCurve())).toMatch(
      /^\/model\/curves\/0\/dataset: .*row 2, column "6 Mo": "C\/6M" .*starts on 2024-03-06.*"drop".*"window" of at most 2.*"tenors"/,
    );
    expectReplayOf(await runOn(late, withCurve({ tenors: ['1Y', '2Y'] })), twoYears);
    expectReplayOf(await runOn(late, withCurve({}, { window: 2 })), twoYears.slice(2));
    const dropped = await runOn(late, withCurve({}, { missing: 'drop', window: 4 }));
    expectReplayOf(dropped, twoYears.slice(2));
    expect(messageOf(dropped, 'short-history')).toContain('"C/6M" has 2 (it starts on 2024-03-06)');
  });

  const japan = percents.map(([day, ...rates]) => [day, ...rates.map((rate) => (rate - 3.8).toFixed(2))]);
  test.each([
    ['percents as decimals', files, { percent: undefined }, /^\/model\/curves\/0\/percent: .*"percent": true\.$/],
    [
      'low percents as decimals',
      { c: fileOf('Date,1Y,2Y', japan) },
      { percent: undefined },
      /"percent": true; or false/,
    ],
    [
      'decimals as percents',
      { c: fileOf('Date,1Y,2Y', decimals) },
      {},
      /^\/model\/curves\/0\/percent: .*remove "percent"/,
    ],
    [
      'a mistyped rate',
      { c: files.c.replace('4.45', '445') },
      {},
      /row 4, column "2 Yr": "C\/2Y" is 4.45 on 2024-03-06, which is 445%/,
    ],
    [
      'par rates that nothing fits',
      { c: files.c.replace('4.45', '145') },
      { quote: 'par' },
      /row 4, column "2 Yr": No curve fits/,
    ],
    ['a tenor that it lacks', files, { tenors: ['1Y', '5Y'] }, /^\/model\/curves\/0\/tenors\/1: .*"1Y", "2Y"/],
    ['tenors out of order', files, { tenors: ['2Y', '1Y'] }, /^\/model\/curves\/0\/tenors\/1: .*ascending/],
    ['no tenors', { c: fileOf('Date,Short,Long', percents) }, {}, /^\/model\/curves\/0\/columns: .*"Short"/],
    ['one tenor twice', { c: fileOf('Date,12M,1Y', percents) }, {}, /"12M", "1Y"/],
    ['`percent` with no dataset', {}, { dataset: undefined }, /^\/model\/curves\/0\/percent: /],
  ])('%s is refused', async (_, given, curve, fault) => expect(await faultOn(given, withCurve(curve))).toMatch(fault));
});

test("every dataset of a history is pinned, and no column's name is taken for one", () => {
  const request = parseModel(
    bookOf(
      { dataset: 'p', columns: { id: 'dataset' }, where: { dataset: 'x' } },
      { dataset: ['h', 'i'], columns: { A: { dataset: 'j', column: 'Close' }, dataset: 'x' } },
      {
        assets: [{ id: 'A', volatilityShock: { column: 'Close', dataset: 'v' } }],
        curves: [{ id: 'C', dataset: 'c', where: { dataset: 'x' } }],
      },
    ),
  );
  expect(
    datasetNames(renameDatasets(request, (name) => `${name}@1`)).map(({ name, pointer }) => `${pointer} ${name}`),
  ).toEqual([
    '/model/assets/0/volatilityShock/dataset v@1',
    '/model/positions/dataset p@1',
    '/model/curves/0/dataset c@1',
    '/model/history/dataset/0 h@1',
    '/model/history/dataset/1 i@1',
    '/model/history/columns/A/dataset j@1',
  ]);
});

describe('the worst scenarios', () => {
  const prices = [100, 90, 99, 79.2, 80, 81, 82, 83, 84, 85, 86, 87, 88];
  const d = fileOf('Date,A', prices.map((price, i) => [i + 1, price]).reverse());
  const given = { type: 'scenarios', values: 'prices', dataset: 'd', positions: [{ id: 'A', quantity: 88 }] };
  const firstOf = ({ worst }) => worst.slice(0, 2).map(({ scenario, loss }) => [scenario, Number(loss.toFixed(9))]);

  test('are ten, each with the date on which its move ends', async () => {
    for (const model of [given, bookOf([stock('A')], { dataset: 'd' })]) {
      const result = await runOn({ d }, model);
      expect([result.worst.length, ...firstOf(result)]).toEqual([10, [march(4), 17.6], [march(2), 8.8]]);
    }
    const overTwoDays = bookOf([stock('A')], { dataset: 'd' }, { horizon: { days: 2 } });
    expect((await runOn({ d }, overTwoDays)).worst[0].scenario).toBe(march(5));
  });

  test('go by their numbers if they have no dates, whatever was dropped', async () => {
    const model = { ...given, values: 'loss', positions: [{ id: 'A' }], missing: 'drop' };
    expect(firstOf(await runOn({ d: 'A,B\n1,0\n,0\n7,0\n5,0\n' }, model))).toEqual([
      [3, 7],
      [4, 5],
    ]);
    const inline = { ...model, dataset: undefined, positions: [{ id: 'A', series: [1, null, 7, 5] }] };
    expect(firstOf(await runOn({}, inline))).toEqual([
      [3, 7],
      [4, 5],
    ]);
  });
});
