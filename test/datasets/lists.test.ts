import { describe, expect, test } from 'vitest';
import { datasetNames, renameDatasets } from '../../src/datasets/references.js';
import { requestSchema } from '../../src/datasets/request.js';
import { compute, prepare } from '../support/compute.js';
import { workbook } from '../tables/support.js';
import { faultOf, parseModel, resolve } from './support.js';

const asset = (id) => ({ id, spot: 100, volatility: 0.2 });
const portfolio = (fields) => ({
  type: 'portfolio',
  horizon: 2 / 252,
  rate: 0,
  assets: [asset('A'), asset('B')],
  positions: [{ id: 'p', type: 'stock', asset: 'A', quantity: 1 }],
  ...fields,
});

describe('a list from a file', () => {
  const credit = (fields = {}) => ({
    type: 'credit',
    sectors: ['NA', 'EU'],
    obligors: {
      dataset: 'd',
      columns: { id: 'Loan', exposure: 'EAD' },
      defaults: { assetCorrelation: 0.2 },
      ...fields,
    },
  });
  const tape = 'Loan;EAD;PD;LGD;Sector\n007;1.000,50;2%;0,5;NA\n1.10;2.000;0,1;0,25;EU\n';

  test('takes mapped columns, those of its own names and defaults, and keeps ids as written', async () => {
    const { model, request } = await resolve(credit(), { d: tape });
    expect(model.obligors).toEqual([
      { id: '007', exposure: 1000.5, pd: 0.02, lgd: 0.5, sector: 'NA', assetCorrelation: 0.2 },
      { id: '1.10', exposure: 2000, pd: 0.1, lgd: 0.25, sector: 'EU', assetCorrelation: 0.2 },
    ]);
    const [{ estimate, standardError }] = compute({ ...request, sampling: { samples: 16384 } }).measures;
    expect(Math.abs(estimate - (1000.5 * 0.02 * 0.5 + 2000 * 0.1 * 0.25))).toBeLessThan(4 * standardError + 1e-9);
  });

  test.each([
    ['a bad value', credit(), tape.replace('2%', '2'), /^\/model\/obligors\/dataset: .*"d", row 2, column "PD".*0\.02/],
    ['a gap, even in a field with a default', credit(), tape.replace('0,25', ''), /row 3, column "LGD".*`defaults`/],
    ['a repeated id', credit(), tape.replace('1.10', '007'), /row 3, column "Loan".*row 2/],
    ['a missing column', credit({ columns: { id: 'Loan' } }), tape, /^\/model\/obligors\/columns\/exposure: .*"EAD"/],
    ['an unknown field', credit({ columns: { ead: 'EAD' } }), tape, /^\/model\/obligors\/columns\/ead: .*exposure/],
    [
      'a bad default',
      credit({ defaults: { assetCorrelation: 20 } }),
      tape,
      /^\/model\/obligors\/defaults\/assetCorrelation/,
    ],
  ])('%s is refused', async (_, model, d, fault) => expect(await faultOf(model, { d })).toMatch(fault));

  test("the engine's own faults are traced back to their rows", async () => {
    const { request, locate } = await resolve(credit({ where: { Sector: 'Asia' } }), { d: tape.replace('EU', 'Asia') });
    const check = () => {
      try {
        prepare(request);
      } catch (error) {
        throw locate(error);
      }
    };
    expect(check).toThrow(/"d", row 3, column "Sector".*"Asia"/);
  });

  test('each kind of position takes only its own fields', async () => {
    const d = workbook({
      Book: [
        ['ID', 'Type', 'Asset', 'Quantity', 'Right', 'Strike', 'Implied Volatility', 'Fixings', 'Average', 'Group'],
        [1, 'Stock', 'A', -5, null, 0, null, null, null, '#N/A'],
        [2, 'European', 'A', 1, 'P', 95.125, 0.25, null, null, 'options'],
        [3, 'asian', 'B', 1, 'Call', 100, null, '0.5; 1', 'geometric', 'options'],
      ],
    });
    const { model } = await resolve(portfolio({ positions: { dataset: 'd', defaults: { maturity: 1 } } }), { d });
    const option = { quantity: 1, maturity: 1, group: 'options' };
    expect(model.positions).toEqual([
      { id: '1', type: 'stock', asset: 'A', quantity: -5 },
      { id: '2', type: 'european', asset: 'A', right: 'put', strike: 95.125, impliedVolatility: 0.25, ...option },
      {
        id: '3',
        type: 'asian',
        asset: 'B',
        right: 'call',
        strike: 100,
        average: 'geometric',
        fixings: [0.5, 1],
        pastFixings: [],
        ...option,
      },
    ]);
  });

  test('a field inside another has a point in its name', async () => {
    const assets = {
      dataset: 'd',
      columns: { 'volatilityShock.volatility': 'VoV' },
      defaults: { volatilityShock: { correlation: -0.5 } },
    };
    const { model } = await resolve(portfolio({ assets }), { d: 'id,spot,volatility,VoV\nA,100,20%,0.8\n' });
    expect(model.assets[0].volatilityShock).toEqual({ volatility: 0.8, correlation: -0.5 });
  });
});

describe('a matrix from a file', () => {
  const model = portfolio({ assets: ['20', '10'].map(asset), correlation: { dataset: 'd' } });
  const expected = [
    [1, 0.3],
    [0.3, 1],
  ];
  test.each([
    ['with rows in another order', ',10,30,20\n20,0.3,0.2,1\n10,1,0.1,0.3\n30,0.1,1,0.2\n'],
    ['with a name in the corner', 'id,10,20\n10,1,0.3\n20,0.3,1\n'],
    ['with one triangle', ',30,10,20\n30,1,,\n10,0.1,1,\n20,0.2,0.3,1\n'],
  ])('%s', async (_, d) => expect((await resolve(model, { d })).model.correlation).toEqual(expected));

  const lettered = portfolio({ correlation: { dataset: 'd' } });
  test.each([
    ['with no row names', 'C,B,A\n1,0.1,0.2\n0.1,1,0.3\n0.2,0.3,1\n'],
    ['with numbered rows', ',B,A\n0,1,0.3\n1,0.3,1\n'],
  ])('%s', async (_, d) => expect((await resolve(lettered, { d })).model.correlation).toEqual(expected));

  test.each([
    [',A,B\nA,1,0.3\nB,0.4,1\n', /row 2, column "B".*symmetric/],
    [',A,B\nA,0.04,0.01\nB,0.01,0.09\n', /row 2, column "A".*covariances/],
    [',A,C\nA,1,0.3\nC,0.3,1\n', /no column "B"/],
  ])('%j is refused', async (d, fault) => expect(await faultOf(lettered, { d })).toMatch(fault));

  test('gamma is put in the order of the factors', async () => {
    const files = { f: 'id,delta,volatility\nx,1,1\ny,2,1\n', g: ',y,x\ny,5,2\nx,2,7\n' };
    const { model } = await resolve({ type: 'delta-gamma', factors: { dataset: 'f' }, gamma: { dataset: 'g' } }, files);
    expect(model.gamma).toEqual([
      [7, 2],
      [2, 5],
    ]);
  });
});

test('every reference is found and renamed, and the request still parses', () => {
  const request = parseModel(
    portfolio({ assets: { dataset: 'a' }, correlation: { dataset: 'c' }, history: { dataset: 'h', use: 'fit' } }),
  );
  const pinned = requestSchema.parse(JSON.parse(JSON.stringify(renameDatasets(request, (name) => `${name}@1`))));
  expect(datasetNames(pinned)).toEqual([
    { name: 'a@1', pointer: '/model/assets/dataset' },
    { name: 'c@1', pointer: '/model/correlation/dataset' },
    { name: 'h@1', pointer: '/model/history/dataset' },
  ]);
  expect(datasetNames(request).map(({ name }) => name)).toEqual(['a', 'c', 'h']);
});
