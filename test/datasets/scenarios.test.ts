import { describe, expect, test } from 'vitest';
import { compute } from '../support/compute.js';
import { faultOf, resolve } from './support.js';

const wide = (fields = {}) => ({
  type: 'scenarios',
  values: 'prices',
  dataset: 'd',
  positions: [{ id: 'A' }],
  ...fields,
});
const seriesOf = ({ model }) => Object.fromEntries(model.positions.map(({ id, series }) => [id, series]));

describe('a wide table', () => {
  const file =
    'Date, a ,Adj Close,Dead\n2024-01-05,99,3,N/A\n2024-01-04,null,2,N/A\n2024-01-03,110,1,N/A\n2024-01-02,100,4,N/A\n';

  test('is put oldest first, and loses its gaps before returns are taken', async () => {
    const positions = [{ id: 'A', quantity: 1000 }];
    const resolved = await resolve(wide({ positions, missing: 'drop' }), { d: file });
    expect(seriesOf(resolved)).toEqual({ A: [100, 110, 99] });
    expect(resolved.warnings).toEqual([{ code: 'rows-dropped', message: expect.stringMatching(/^1 of 4 .*row 3\./) }]);
    // The returns are +10% and −10%.
    const { measures } = compute({ ...resolved.request, measures: [{ type: 'var', level: 0.9 }] });
    expect(measures[0].estimate).toBeCloseTo(100, 9);
  });

  test('has no gaps in the columns that are not used', async () => {
    const resolved = await resolve(wide({ positions: [{ id: 'x', column: 'adj_close' }] }), { d: file });
    expect([seriesOf(resolved), resolved.warnings]).toEqual([{ x: [4, 1, 2, 3] }, []]);
  });

  test.each([
    ['a gap', wide(), file, /^\/model\/dataset: .*row 3, column "a" \(2024-01-04\).*"drop"/],
    ['a dead column', wide({ positions: [{ id: 'Dead' }], missing: 'drop' }), file, /"Dead" has a gap in 4 of 4/],
    ['an unknown column', wide({ positions: [{ id: 'Z' }] }), file, /^\/model\/positions\/0\/id: .*"Z".*"Adj Close"/],
    ['a repeated date', wide(), 'Date,A\n1/13/2024,1\n1/14/2024,2\n01/13/2024,3\n', /row 4.*2024-01-13.*row 2/],
    ['a price of zero', wide(), 'Date,A\n2024-01-02,1\n2024-01-03,0\n', /row 3.*2024-01-03.*price is 0/],
    ['a word', wide({ missing: 'drop' }), 'Date,A\n2024-01-02,1\n2024-01-03,halt\n2024-01-04,1\n', /row 3.*"halt"/],
    ['an impossible date', wide(), 'Date,A\n2024-02-28,1\n2024-02-30,2\n2024-03-01,1\n', /row 3.*"2024-02-30"/],
    ['one in the last row', wide(), 'Date,A\n2024-02-27,1\n2024-02-28,2\n2024-02-30,1\n', /row 4.*"2024-02-30"/],
    ['a row with no date', wide(), 'Date,A\n2024-02-28,1\n,2\n2024-03-01,1\n', /row 3, column "Date"/],
    ['two columns of one name', wide(), 'A,A\n1,2\n3,4\n', /2 columns/],
    ['no row that matches', wide({ where: { Desk: 'FX' } }), 'Desk,A\nRates,1\n', /^\/model\/where\/Desk: .*"Rates"/],
    ['a series as well', wide({ positions: [{ id: 'A', series: [1] }] }), file, /^\/model\/positions\/0\/series/],
    ['no positions', wide({ positions: undefined }), file, /^\/model\/positions: /],
  ])('%s is refused', async (_, model, d, fault) => expect(await faultOf(model, { d })).toMatch(fault));

  test('`where` picks rows by text, by a list, by number and by date', async () => {
    const d =
      'Desk,Run,Close,A\nRates,1.0,13/01/2024,1\nFX,1.0,13/01/2024,2\nrates,1.0,13/01/2024,3\nRates,2.0,13/01/2024,4\nRates,1.0,14/01/2024,5\n';
    const where = { desk: ['Rates', 'Credit'], Run: 1, Close: '2024-01-13' };
    expect(seriesOf(await resolve(wide({ values: 'pnl', where }), { d }))).toEqual({ A: [1, 3] });
  });

  test('`dateColumn` chooses the dates, or none', async () => {
    const d = 'From,To,A\n2024-01-03,2024-02-02,1\n2024-01-03,2024-02-01,2\n2024-01-02,2024-02-03,3\n';
    expect(seriesOf(await resolve(wide({ dateColumn: 'To' }), { d }))).toEqual({ A: [2, 1, 3] });
    expect(seriesOf(await resolve(wide({ dateColumn: false }), { d }))).toEqual({ A: [1, 2, 3] });
  });

  test('dates that were not understood get a warning', async () => {
    const { warnings } = await resolve(wide(), { d: 'Date,A\nweek two,2\nweek one,1\n' });
    expect(warnings.map(({ code }) => code)).toEqual(['dates-not-read']);
  });

  test('a total that does not add up is left out with a warning', async () => {
    const resolved = await resolve(wide({ values: 'pnl' }), { d: 'Scenario,A\nup,1\ndown,2\nTotal,9\n' });
    expect(seriesOf(resolved)).toEqual({ A: [1, 2] });
    expect(resolved.warnings).toEqual([{ code: 'rows-left-out', message: expect.stringContaining('?lastRow=4') }]);
  });

  test('probabilities and derivatives follow their rows', async () => {
    const d = 'Date,A,p,slope\n2024-01-04,3,0.2,30\n2024-01-03,,0.5,20\n2024-01-02,1,0.3,10\n';
    for (const given of [
      { probabilities: [0.2, 0.5, 0.3], derivatives: { k: [30, 20, 10] } },
      { probabilities: { column: 'p' }, derivatives: { k: { column: 'slope' } } },
    ]) {
      const { model } = await resolve(wide({ values: 'loss', missing: 'drop', ...given }), { d });
      expect(model).toMatchObject({ probabilities: [0.6, 0.4], derivatives: { k: [10, 30] } });
    }
  });

  test('a ticker under a header of several rows is its closing price', async () => {
    const d = 'Price,Close,Close,Open,Open\nTicker,A,B,A,B\nDate,,,,\n2024-01-12,1,2,3,4\n2024-01-16,5,6,7,8\n';
    const positions = [{ id: 'A' }, { id: 'B', column: 'Open B' }];
    expect(seriesOf(await resolve(wide({ positions }), { d }))).toEqual({ A: [1, 5], B: [4, 8] });
  });

  test('positions may come from a second dataset', async () => {
    const files = { d: 'A,B\n1,2\n3,4\n', held: 'id,quantity,group\nB,5,x/y\n' };
    const { model } = await resolve(wide({ positions: { dataset: 'held' } }), files);
    expect(model.positions).toEqual([{ id: 'B', quantity: 5, group: 'x/y', series: [2, 4] }]);
    expect(await faultOf(wide({ positions: { dataset: 'held' } }), { ...files, held: 'id\nC\n' })).toMatch(
      /"held", row 2.*no column "C"/,
    );
  });
});

describe('a long table', () => {
  const long = (fields = {}) =>
    wide({
      values: 'pnl',
      positions: undefined,
      long: { position: 'Trade', scenario: 'Scenario', value: 'PnL' },
      ...fields,
    });
  const file = 'Trade,Scenario,PnL\n007,10,1\n__proto__,2,2\n007,2,3\n__proto__,10,4\n';

  test('is lined up by scenario, whatever the order of its rows', async () => {
    const { model } = await resolve(long(), { d: file });
    expect(model.positions).toEqual([
      { id: '007', quantity: 1, series: [3, 1] },
      { id: '__proto__', quantity: 1, series: [2, 4] },
    ]);
  });

  test('gives only the positions that are asked for', async () => {
    const resolved = await resolve(long({ positions: [{ id: '007' }] }), { d: `${file}other,3,5\n` });
    expect(seriesOf(resolved)).toEqual({ '007': [3, 1] });
  });

  test('a missing row is a gap, and a second row is refused', async () => {
    expect(await faultOf(long(), { d: `${file}007,3,5\n` })).toMatch(/"__proto__" has no row for "3"/);
    expect((await resolve(long({ missing: 'drop' }), { d: `${file}007,3,5\n` })).warnings[0].message).toMatch(
      /^1 of 3/,
    );
    expect(await faultOf(long(), { d: `${file}007,2,5\n` })).toMatch(/row 6.*"007".*row 4/);
  });
});

test.each([
  [{ positions: [{ id: 'A' }] }, '/model/positions/0/series'],
  [{ positions: [{ id: 'A', series: [1], column: 'A' }] }, '/model/positions/0/column'],
  [{ positions: [{ id: 'A', series: [1] }], where: { a: 'b' } }, '/model/where'],
  [{ positions: [{ id: 'A', series: [1] }], probabilities: { column: 'p' } }, '/model/probabilities/column'],
])('with no dataset, %j is refused', async (fields, pointer) => {
  expect(await faultOf({ type: 'scenarios', values: 'pnl', ...fields })).toContain(`${pointer}: `);
});
