// Follows what each message about a file says to do, and checks that it then works. The advice on sides, units, unread and
// repeated columns is followed in columns.test.ts, and that on ambiguous files in tables/refusals.test.ts.
import { expect, test } from 'vitest';
import { resolveRequest } from '../../src/datasets/resolve.js';
import { asWorkbook, contentOf, failureOf, read, workbook } from '../tables/support.js';
import { faultOf, parseModel, resolve } from './support.js';

/** The first "?option=value" in a message. */
const optionIn = (message) => Object.fromEntries([/\?(\w+)=(\d+)/.exec(message).slice(1)]);

test.each([
  ['a total that may be data', 'id,x\na,1\nb,2\nTotal,9\n\nSource: us\n', [1, 2, 9]],
  ['one amid the rows', 'id,x\na,1\nb,2\nTotal,3\nc,4\n', [1, 2, 3, 4]],
  ['a heading that may be data', 'id,x\na,1\n\nb,\nc,4\n', [1, null, 4]],
  ['the same dates again', 'A\nDate,x\n2024-01-02,1\n2024-01-03,2\n\nB\nDate,x\n2024-01-02,3\n2024-01-03,4\n', [3, 4]],
  ['another header', 'id,x,y\na,1,5\nb,2,6\n\nname,y,x\nc,7,3\nd,8,4\n', [3, 4]],
])('the option that is advised for %s reads it, with no doubt left', async (_, file, x) => {
  const option = optionIn((await read(file)).doubts[0]);
  expect((await contentOf(file, option)).x).toEqual(x);
  expect((await read(file, option)).doubts).toEqual([]);
});

test.each([
  [`${'\n'.repeat(300)}x\n1\n`, {}, 'row 301. Set ?headerRow=', { headerRow: 301 }],
  ['\nx\n1\n', { headerRow: 1 }, 'to the row that names the columns', { headerRow: 2 }],
  ['x,y\n1,5\n2,3,4\n', {}, '?lastRow=', { lastRow: 2 }],
  ['x\n1\n', { sheet: 'A' }, 'Remove it', {}],
  [workbook({ A: [['x'], [1]] }), { sheet: 'B' }, 'one of "A"', { sheet: 'A' }],
])('a refused upload is read as advised (%#)', async (file, options, advice, followed) => {
  expect((await failureOf(read(file, options))).message).toContain(advice);
  expect((await contentOf(file, followed)).x).toEqual([1]);
});

const factors = (list) => ({ type: 'delta-gamma', factors: { dataset: 'd', ...list } });
const assets = (list) => ({
  type: 'portfolio',
  horizon: 0.01,
  assets: { dataset: 'd', ...list },
  positions: [{ id: 'p', type: 'stock', asset: 'A', quantity: 1 }],
});
const pnl = (more) => ({ type: 'scenarios', values: 'pnl', dataset: 'd', positions: [{ id: 'x' }], ...more });
const LONG = 'Date,book,x\n2024-01-02,p,1\n2024-01-02,q,2\n2024-01-03,p,3\n2024-01-03,q,4\n';
const TWICE = 'id,delta,volatility,desk\na,1,2,p\na,3,4,q\n';

test.each([
  [
    factors,
    'id,delta,sd\na,1,2\n',
    {},
    'Map it in `columns` to one of "id", "delta", "sd"',
    { columns: { volatility: 'sd' } },
  ],
  [factors, 'id,delta\na,1\nb,2\n', {}, 'give it a value in `defaults`', { defaults: { volatility: 1 } }],
  [
    factors,
    'id,delta,volatility\na,1,\nb,2,\n',
    {},
    'give gaps a value in `defaults`',
    { defaults: { volatility: 1 } },
  ],
  [factors, 'id,delta,volatility\n,1,5\n,2,9\nc,4,2\n', {}, 'map "id" to false', { columns: { id: false } }],
  [factors, TWICE, {}, 'pick rows with `where`', { where: { desk: 'p' } }],
  [factors, TWICE, { where: { desk: 'r' } }, 'Use one of "p", "q"', { where: { desk: 'q' } }],
  [
    factors,
    'id,delta,delta,volatility\na,1,2,3\n',
    {},
    '"column 3" (delta). Map it',
    { columns: { delta: 'column 3' } },
  ],
  [
    factors,
    'id,Delta (EUR),Delta (USD),volatility\na,1,2,3\n',
    {},
    '"Delta (USD)". Map it',
    { columns: { delta: 'Delta (USD)' } },
  ],
  [
    assets,
    'Symbol,spot,volatility\nA,1,0.2\nB,1,0.2\n',
    {},
    '"Symbol", "spot", "volatility".',
    { columns: { id: 'Symbol' } },
  ],
  [pnl, 'Date,x\n2024-01-02,1\n2024-01-03,\n2024-01-04,2\n', {}, 'set `missing` to "drop"', { missing: 'drop' }],
  [pnl, LONG, {}, 'pick one with `where`', { where: { book: 'p' } }],
  [
    pnl,
    LONG,
    {},
    'name its columns in `long`',
    { positions: undefined, long: { position: 'book', scenario: 'Date', value: 'x' } },
  ],
  [
    pnl,
    ',x,x\nDate,Bid,Ask\n2024-01-02,1,2\n',
    {},
    '"Bid", "Ask". Use one of those',
    { positions: [{ id: 'x', column: 'Ask' }] },
  ],
])('a refused job runs as advised (%#)', async (model, d, first, advice, followed) => {
  expect(await faultOf(model(first), { d })).toContain(advice);
  await expect(resolve(model(followed), { d })).resolves.toHaveProperty('request');
});

test('`defaults` is never advised for ids, and there it starts each number', async () => {
  expect(await faultOf(assets({}), { d: 'Symbol,spot\nA,1\nB,2\n' })).not.toContain('defaults');
  const { model } = await resolve(factors({ defaults: { id: 'f' } }), { d: 'delta,volatility\n1,2\n3,4\n' });
  expect(model.factors.map(({ id }) => id)).toEqual(['f 2', 'f 3']);
});

test('a workbook that was stored without its formats is not divided by 100 again', async () => {
  const table = await read(asWorkbook('id,delta,Vol (%)\na,1,0.02\n'));
  delete table.sheet.marksPercents;
  const request = parseModel(factors({ columns: { volatility: 'Vol (%)' } }));
  const resolved = resolveRequest(request, new Map([['d', table]]));
  expect(resolved.request.model).toHaveProperty('factors.0.volatility', 0.02);
  expect(resolved.warnings).toMatchObject([{ code: 'suspicious-unit' }]);
});
