import { describe, expect, it } from 'vitest';
import { range, sum } from '../../../src/numerics/vectors.js';
import { resolve } from '../../datasets/support.js';
import { compute, prepare, refusalOf as refusalOfJob } from '../../support/compute.js';
import { exactCvar, exactMasses, exactSensitivity } from '../../support/credit-truth.js';
import { refusalOf } from '../../support/drive-model.js';
import { credit, creditInput, expectNear } from './books.js';

const LEVEL = 0.995;
/** The factors' quadrature. These books are small, so their losses are smooth in the factors. */
const STEP = 0.4;
const loan = { exposure: 1, pd: 0.02, assetCorrelation: 0.25 };

/** Checks CVaR, the first two loans' contributions and these sensitivities. */
function expectExactFigures(model, wrt: string[]) {
  const request = { model, measures: [{ type: 'cvar', level: LEVEL }], sensitivities: { wrt }, contributions: true };
  const [found] = compute({ ...request, sampling: { samples: 2 ** 15 } }).measures;
  const masses = exactMasses(model, { step: STEP });
  expectNear(found, exactCvar(masses, LEVEL));
  ['o0', 'o1'].forEach((part, k) =>
    expectNear(found.contributions[k], exactCvar(masses, LEVEL, exactMasses(model, { part, step: STEP })), 0.04),
  );
  wrt.forEach((parameter, k) => {
    const exact = exactSensitivity(model, parameter, (own) => exactCvar(own, LEVEL), STEP);
    expectNear(found.sensitivities[k], exact, 0.08);
  });
}

describe('the exact CVaR, contributions and sensitivities are found', () => {
  it("under Student's copula", () => {
    const loans = range(5).map((i) => ({ ...loan, exposure: 1 + (i % 3), pd: 0.01 + 0.005 * i }));
    expectExactFigures(creditInput(loans, { degreesOfFreedom: 6 }), [
      'pd[o0]',
      'assetCorrelation[o1]',
      'degreesOfFreedom',
    ]);
  });

  it("by the sectors' correlation", () => {
    const loans = range(12).map((i) => ({ ...loan, exposure: 1 + (i % 2), sector: 'abc'[i % 3] }));
    expectExactFigures(creditInput(loans, { sectors: ['a', 'b', 'c'], correlation: 0.4 }), ['correlation']);
  });

  it('with random recovery, and a borrower with three loans', () => {
    const loans = [
      { ...loan, exposure: 60, lgd: 0.4, lgdDeviation: 0.25, borrower: 'X' },
      { ...loan, exposure: 20, lgd: 0.5, borrower: 'X' },
      { ...loan, exposure: 40, lgd: 0.7, lgdDeviation: 0.1, borrower: 'X' },
      { ...loan, exposure: 90, lgd: 0.5, lgdDeviation: 0.3 },
    ];
    expectExactFigures(creditInput(loans), ['pd[o1]', 'lgd[o0]', 'lgdDeviation[o0]', 'lgdDeviation[o3]']);
  });
});

it("splits the sensitivity to one correlation among its pairs, and keeps each pd what it is under Student's copula", () => {
  const loans = range(6).map((i) => ({ ...loan, exposure: 1 + i, sector: 'abc'[i % 3] }));
  const model = creditInput(loans, { sectors: ['a', 'b', 'c'], correlation: 0.3, degreesOfFreedom: 1.5 });
  const { measures } = compute({
    model,
    measures: [{ type: 'cvar', level: 0.98 }, { type: 'mean' }],
    sensitivities: { wrt: ['correlation', 'correlation[a][b]', 'correlation[a][c]', 'correlation[b][c]'] },
    sampling: { samples: 2 ** 13 },
  });
  const [whole, ...pairs] = measures[0].sensitivities.map(({ estimate }) => estimate);
  expect(whole).toBeGreaterThan(0);
  expect(sum(pairs)).toBeCloseTo(whole, 9);
  expectNear(measures[1], 21 * loan.pd, 0.03);
  expect(measures[1].sensitivities[0].estimate).toBe(0);
});

it("lists the sectors' correlation, lgdDeviation and degreesOfFreedom last, and says which it cannot give", () => {
  const loans = [
    { ...loan, lgd: 0.5, lgdDeviation: 0, sector: 'a' },
    { ...loan, assetCorrelation: 1, sector: 'b' },
  ];
  const { measures, warnings } = compute({
    model: creditInput(loans, { sectors: ['a', 'b'], correlation: 0.5, degreesOfFreedom: 4 }),
    measures: [{ type: 'cvar', level: 0.95 }],
    sensitivities: { wrt: 'all' },
    sampling: { samples: 2 ** 11 },
  });
  expect(measures[0].sensitivities.slice(7).map(({ parameter, estimate }) => [parameter, estimate])).toEqual(
    ['assetCorrelation[o1]', 'correlation', 'lgdDeviation[o0]', 'degreesOfFreedom'].map((name) => [name, null]),
  );
  expect(warnings.map(({ code }) => code)).toContain('parameter-at-boundary');
});

it("refuses Hong's estimator, even where the loss is continuous", () => {
  const model = creditInput([{ ...loan, lgd: 0.5, lgdDeviation: 0.2 }]);
  const sensitivities = { wrt: ['pd'], method: 'batching' };
  expect(refusalOfJob({ model, measures: [{ type: 'var', level: 0.99 }], sensitivities }).pointer).toBe(
    '/sensitivities/method',
  );
});

describe('loans to one borrower', () => {
  it('lose what one loan of their joint size does', () => {
    const job = (loans) =>
      compute({
        model: creditInput(loans),
        measures: [{ type: 'cvar', level: 0.99 }],
        contributions: true,
        sampling: { samples: 2 ** 12 },
      });
    const other = { ...loan, exposure: 3, pd: 0.05 };
    const [merged] = job([{ ...loan, exposure: 5 }, other]).measures;
    const [split] = job([{ ...loan, exposure: 4, borrower: 'X' }, other, { ...loan, borrower: 'X' }]).measures;
    expect(split.estimate).toBe(merged.estimate);
    expect(split.contributions[2].estimate).toBeCloseTo(merged.contributions[0].estimate / 5, 10);
  });

  it('get a warning if its name is written in two ways', () => {
    const loans = ['Acme Ltd', 'Acme Ltd', 'Birch', 'ACME  LTD'].map((borrower) => ({ ...loan, borrower }));
    expect(credit(loans).describe({ parameters: [] }).warnings).toEqual([
      { code: 'similar-borrowers', message: expect.stringContaining('apart: "Acme Ltd" and "ACME  LTD".') },
    ]);
  });

  it.each([{ pd: 0.03 }, { sector: 'other' }, { assetCorrelation: 0.3 }])('must agree in %j', (fields) => {
    const loans = [loan, { ...loan, ...fields }].map((own) => ({ ...own, borrower: 'X' }));
    expect(refusalOf(() => credit(loans, { sectors: ['all', 'other'] }))).toMatchObject({
      pointer: `/model/obligors/1/${Object.keys(fields)[0]}`,
      detail: expect.stringContaining('"o0" and "o1" have the same borrower, "X"'),
    });
  });

  it('are read from a file only where `columns` says so', async () => {
    const d = 'id,Borrower,exposure,pd,LGD (%),LGD Deviation (%)\na,X,1,0.01,45,20\nb,X,2,0.02,40,\n';
    const defaults = { sector: 's', assetCorrelation: 0.2 };
    const read = (columns) =>
      resolve({ type: 'credit', sectors: ['s'], obligors: { dataset: 'd', columns, defaults } }, { d });
    const unmapped = await read({});
    expect(unmapped.model.obligors.map(({ borrower, lgdDeviation }) => [borrower, lgdDeviation])).toEqual([
      [undefined, 0.2],
      [undefined, undefined],
    ]);
    const { request } = await read({ borrower: 'Borrower' });
    expect(() => prepare(request)).toThrow(/same borrower/);
  });
});
