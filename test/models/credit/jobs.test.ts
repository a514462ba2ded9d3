import { describe, expect, it } from 'vitest';
import { range, sum } from '../../../src/numerics/vectors.js';
import { compute } from '../../support/compute.js';
import { exactCvar, exactMasses } from '../../support/credit-truth.js';
import { creditInput, expectNear, type Loan } from './books.js';

const LEVEL = 0.995;
const loans = range(20).map((i) => ({
  exposure: 1 + (i % 5),
  pd: 0.01 + 0.004 * i,
  assetCorrelation: 0.35 - 0.01 * i,
}));

const cvarOf = (book: Loan[]) => exactCvar(exactMasses(creditInput(book), { step: 0.2 }), LEVEL);

describe('a credit job', () => {
  it('finds the exact CVaR and its derivatives under importance sampling', () => {
    const { measures, run } = compute({
      model: creditInput(loans),
      measures: [{ type: 'cvar', level: LEVEL }],
      sensitivities: { wrt: ['pd[o4]', 'assetCorrelation[o4]'] },
      sampling: { samples: 2 ** 16 },
    });
    expect(run.importance).toBe(true);
    expectNear(measures[0], cvarOf(loans));
    (['pd', 'assetCorrelation'] as const).forEach((field, column) => {
      const [down, up] = [-1e-5, 1e-5].map((step) => loans.with(4, { ...loans[4], [field]: loans[4][field] + step }));
      expectNear(measures[0].sensitivities[column], (cvarOf(up) - cvarOf(down)) / 2e-5);
    });
  });

  it('takes certain, impossible and empty loans, and says which sensitivities it cannot give', () => {
    const odd = [
      { exposure: 7, pd: 1, assetCorrelation: 0.2 },
      { exposure: 9, pd: 0, assetCorrelation: 0.2 },
      { exposure: 0, pd: 0.1, assetCorrelation: 0.2 },
    ];
    const { measures, warnings } = compute({
      model: creditInput([...odd, ...loans]),
      measures: [{ type: 'cvar', level: LEVEL }, { type: 'mean' }],
      sensitivities: { wrt: ['pd[o1]', 'pd[o2]'] },
      contributions: true,
      sampling: { samples: 2 ** 14 },
    });
    const [cvar, mean] = measures;
    expectNear(cvar, 7 + cvarOf(loans));
    expectNear(mean, 7 + sum(loans.map(({ exposure, pd }) => exposure * pd)));
    const [certain, impossible, empty] = cvar.contributions;
    expect(Math.abs(certain.estimate - 7)).toBeLessThanOrEqual(4 * certain.standardError + 1e-9);
    expect([impossible.estimate, empty.estimate]).toEqual([0, 0]);
    expect(cvar.sensitivities.map(({ estimate }) => estimate)).toEqual([null, 0]);
    expect(mean.sensitivities[0].estimate).toBeNear(9, { within: 0.05 });
    expect(warnings.map(({ code }) => code)).toContain('parameter-at-boundary');
  });
});
