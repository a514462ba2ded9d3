import { describe, expect, it } from 'vitest';
import { Calendar } from '../../src/dates/calendar.js';
import { formatDate, parseDate } from '../../src/dates/date.js';
import { range } from '../../src/numerics/vectors.js';
import { prepare, refusalOf } from '../support/compute.js';

const everyDay = (count, step = 1) => range(count).map((i) => parseDate('2023-01-02') + i * step);
const weekdays = (count) =>
  everyDay(2 * count)
    .filter((day) => new Calendar().isBusinessDay(day))
    .slice(0, count);
const calm = (count, size = 0.01) => range(count).map((i) => 100 * Math.exp(size * Math.sin(i * i)));
const measures = [{ type: 'mean' }];

const portfolioOf = (prices, days, history, more) => ({
  type: 'portfolio',
  horizon: { days: 1 },
  assets: [{ id: 'A', prices }],
  positions: [{ id: 'a', type: 'stock', asset: 'A', quantity: 1 }],
  history: { use: 'replay', dates: days?.map(formatDate), ...history },
  ...more,
});
const scenariosOf = (series, days, more) => ({
  type: 'scenarios',
  values: 'prices',
  positions: [{ id: 'A', series }],
  dates: days?.map(formatDate),
  ...more,
});

function warningsOf(model) {
  const { model: built, outputs } = prepare({ model, measures });
  return built.describe(outputs).warnings.map(({ code, message }) => `${code}: ${message}`);
}

describe('price-jump', () => {
  const changed = (change) => calm(30).map(change);

  it.each([
    ['a split of 2 for 1', changed((price, i) => (i < 10 ? price : price / 2))],
    ['a split of 3 for 2', changed((price, i) => (i < 10 ? price : price / 1.5))],
    ['a reverse split', changed((price, i) => (i < 10 ? price : price * 10))],
    ['two digits swapped', changed((price, i) => (i === 10 ? 150 : price))],
  ])('names %s once, with its date or row', (_, prices) => {
    const once = (when) => [
      expect.stringMatching(new RegExp(`^price-jump: "A" goes from [\\d.]+ to [\\d.]+ ${when}\\. `)),
    ];
    expect(warningsOf(portfolioOf(prices, weekdays(30)))).toEqual(once('on 2023-01-16'));
    expect(warningsOf(portfolioOf(prices))).toEqual(once('in row 11'));
    expect(warningsOf(scenariosOf(prices, weekdays(30)))).toEqual(once('on 2023-01-16'));
  });

  it.each([
    ['a crash', portfolioOf(changed((price, i) => (i < 10 ? price : 0.75 * price)))],
    ['a wild series', portfolioOf(calm(30, 0.4))],
    [
      'a split before the window',
      portfolioOf(
        changed((price, i) => (i < 10 ? price : price / 2)),
        undefined,
        { window: 15 },
      ),
    ],
  ])('is silent on %s', (_, model) => expect(warningsOf(model)).toEqual([]));

  it('names a mistyped rate', () => {
    const pastRates = calm(30).map((level, i) => [i === 10 ? 0.4 : level / 2500]);
    const model = portfolioOf(calm(30), undefined, {}, { curves: [{ id: 'C', tenors: ['1Y'], pastRates }] });
    expect(warningsOf(model)).toEqual([expect.stringMatching(/^price-jump: "C\/1Y" .* to 0.4 in row 11/)]);
  });
});

describe('row-spacing', () => {
  it.each([
    ['weeks as days', everyDay(20, 7), 252, 'about 52 a year'],
    ['days as months', weekdays(20), 12, 'taken as 12'],
    ['every day as trading days', everyDay(300), 252, 'about 365 a year'],
    ['two missing months', weekdays(100).filter((_, i) => i < 30 || i > 70), 252, 'from 2023-02-10 to 2023-04-11'],
  ])('tells of %s', (_, days, rowsPerYear, words) => {
    const warnings = warningsOf(portfolioOf(calm(days.length), days, { rowsPerYear }));
    expect(warnings).toEqual([expect.stringMatching(new RegExp(`^row-spacing: .*${words}`))]);
  });

  it.each([
    ['one week', weekdays(5), 252],
    ['a year with ten days of holidays on end', weekdays(260).filter((_, i) => i < 30 || i > 37), 252],
    ['weeks', everyDay(20, 7), 52],
    ['every day', everyDay(300), 365],
  ])('is silent on %s', (_, days, rowsPerYear) => {
    expect(warningsOf(portfolioOf(calm(days.length), days, { rowsPerYear }))).toEqual([]);
  });
});

describe('stale-price', () => {
  // The last row is Friday 13 January.
  const valuedOn = (asOf, holidays) => warningsOf(portfolioOf(calm(10), weekdays(10), {}, { asOf, holidays }));

  it('counts business days', () => {
    expect([valuedOn('2023-01-15'), valuedOn('2023-01-16', ['2023-01-16'])]).toEqual([[], []]);
    expect(valuedOn('2023-01-16')).toEqual([
      expect.stringMatching(/^stale-price: "A" ends on 2023-01-13, before .*2023-01-16/),
    ]);
  });

  it('tells of given prices that end before the rest', () => {
    expect(warningsOf(scenariosOf([...calm(9), null], undefined, { missing: 'fill' }))).toEqual([
      expect.stringMatching(/^stale-price: "A" ends in row 9/),
      expect.stringMatching(/^rows-filled: 1 of 10/),
    ]);
  });
});

it('a fit names a price that never moved', () => {
  expect(warningsOf(portfolioOf([5, 5, 5, 5], undefined, { use: 'fit' }))).toEqual([
    expect.stringMatching(/^constant-series: The moves of "A" /),
  ]);
});

it.each([
  [portfolioOf([1, null, 2, 3, 4]), '/model/assets/0/prices/1', '"fill"'],
  [portfolioOf(calm(4), weekdays(5)), '/model/history/dates', '5 dates for 4 rows'],
  [portfolioOf(calm(4), weekdays(4).reverse()), '/model/history/dates/1', 'oldest first'],
  [portfolioOf(calm(4), undefined, { use: 'latest', window: 2 }), '/model/history/window', 'no use'],
  [scenariosOf([1, null, 2], undefined, { values: 'pnl', missing: 'fill' }), '/model/missing', '"drop"'],
  [
    scenariosOf([1, ...range(6).map(() => null), 2], undefined, { missing: 'fill' }),
    '/model/positions/0/series/6',
    '5 rows',
  ],
])('an inline history that cannot be used is refused (%#)', (model, pointer, words) => {
  expect(refusalOf({ model, measures })).toMatchObject({ pointer, detail: expect.stringContaining(words) });
});

describe('a feed that has stopped', () => {
  const stoppedAt = (row) => calm(60).map((price, i, all) => (i > row ? all[row] : price));

  it.each([
    ['a portfolio', portfolioOf],
    ['given prices', scenariosOf],
  ])('is stale in %s, though it repeats its last price', (_, modelOf) => {
    expect(warningsOf(modelOf(stoppedAt(45), weekdays(60)))).toEqual([
      expect.stringMatching(/^stale-price: "A" last changed on 2023-03-06, 14 rows ago/),
    ]);
    expect(warningsOf(modelOf(stoppedAt(54), weekdays(60)))).toEqual([]);
  });

  it('is not taken for a price that seldom changes', () => {
    expect(warningsOf(portfolioOf(range(60).map((i) => 100 + Math.floor(i / 15))))).toEqual([]);
  });

  it('is named in a replay if it never moved', () => {
    expect(warningsOf(portfolioOf(stoppedAt(0)))).toEqual([expect.stringMatching(/^constant-series: .*"A"/)]);
  });
});

it('a hole in the dates of given prices is named', () => {
  const days = weekdays(200).filter((_, row) => row < 30 || row >= 170);
  expect(warningsOf(scenariosOf(calm(60), days))).toEqual([
    expect.stringMatching(/^row-spacing: No row was used from 2023-02-10 to 2023-08-28/),
  ]);
  expect(warningsOf(scenariosOf(calm(60), everyDay(60, 30)))).toEqual([]);
});

it('a curve with no history is named if a rates position depends on it', () => {
  const bond = { id: 'b', type: 'bond', quantity: 100, coupon: 0.05, maturity: '2030-01-15' };
  const put = { id: 'p', type: 'european', asset: 'A', quantity: 1, right: 'put', strike: 100, maturity: 1 };
  const holding = (position, volatility) => {
    const curves = [{ id: 'UST', tenors: ['5Y'], rates: [0.04], volatility }];
    return warningsOf(portfolioOf(calm(30), weekdays(30), {}, { curves, positions: [position] }));
  };
  expect(holding(bond)).toEqual([expect.stringMatching(/^still-curve: .*"UST"/)]);
  expect([holding(bond, 0), holding(put)]).toEqual([[], []]);
});
