import { describe, expect, it } from 'vitest';
import { inverseNormal } from '../../src/numerics/special.js';
import { mean, range, sum } from '../../src/numerics/vectors.js';
import { compute } from '../support/compute.js';
import {
  type CreditBook,
  exactCvar,
  exactMasses,
  exactSensitivity,
  exactVar,
  exactVarContribution,
} from '../support/credit-truth.js';
import { digitalBookLike } from '../support/digital-book.js';

const bookOf = (exposures: number[], pd: number, assetCorrelation: number): CreditBook => ({
  sectors: ['s'],
  obligors: exposures.map((exposure, i) => ({ id: `n${i}`, exposure, pd, assetCorrelation, sector: 's' })),
});

describe("VaR's contributions where the loss moves in steps", () => {
  const LEVEL = 0.99;
  const book = bookOf([29, 23, 19, 13, 11, 7, 5, 3], 0.05, 0.2);
  const masses = exactMasses(book);
  const exact = book.obligors.map(({ id: part }) => exactVarContribution(masses, LEVEL, exactMasses(book, { part })));

  it.each([
    ['credit', { type: 'credit', ...book }, 0],
    ['a book of digitals', digitalBookLike(book), 0.05],
  ])('are those of their definition under every seed, for %s', (_, model, premiumRate) => {
    for (const seed of [1, 2, 3]) {
      const { measures } = compute({
        model,
        measures: [{ type: 'var', level: LEVEL }],
        contributions: true,
        sampling: { samples: 2 ** 14, seed },
      });
      measures[0].contributions.forEach(({ estimate, standardError }, i) => {
        const premium = premiumRate * book.obligors[i].exposure;
        expect(estimate).toBeNear(exact[i] - premium, { within: 4 * standardError });
        expect(standardError).toBeLessThan(0.05 * exactVar(masses, LEVEL));
      });
    }
  });

  it("are the means over VaR's own atom where that is large, with no warning", () => {
    // The loss is 10 at every level from 0.95 to 0.9975.
    const { measures, warnings } = compute({
      model: { type: 'credit', ...bookOf([10, 7], 0.05, 0) },
      measures: [{ type: 'var', level: 0.98 }],
      sensitivities: { wrt: ['pd[n0]'] },
      contributions: true,
      sampling: { samples: 2 ** 13 },
    });
    expect(measures[0]).toMatchObject({ estimate: 10, standardError: 0, interval: [10, 10] });
    expect(measures[0].contributions.map(({ estimate }) => +estimate.toFixed(9))).toEqual([10, 0]);
    expect(warnings).toEqual([]);
  });

  it('have an error where a loan needs defaults that no scenario drew, and none where it is surely too large', () => {
    // The first loan reaches VaR's ranges only beside both of the last two.
    const rare = bookOf([50, 100, 101, 500, 24, 27], 0.01, 0);
    for (const loan of [0, 3, 4, 5]) rare.obligors[loan].pd = 0.001;
    const truth = exactVarContribution(exactMasses(rare), LEVEL, exactMasses(rare, { part: 'n0' }));
    const [{ contributions, sensitivities }] = compute({
      model: { type: 'credit', ...rare },
      measures: [{ type: 'var', level: LEVEL }],
      sensitivities: { wrt: ['lgd[n0]'] },
      contributions: true,
      sampling: { method: 'mc', samples: 2 ** 14 },
    }).measures;
    expect(truth).toBeGreaterThan(0);
    for (const { estimate, interval } of [contributions[0], sensitivities[0]]) {
      expect(estimate).toBeNear(0, { within: 1e-15 });
      expect(interval[1]).toBeGreaterThan(truth);
      expect(interval[1]).toBeLessThan(0.01);
    }
    expect(contributions[3]).toMatchObject({ estimate: 0, standardError: 0 });
  });
});

it("gives VaR a slope by the pds that is that of a large pool's closed form", () => {
  // Vasicek: VaR = n·Φ(t) at the factor's quantile. A pool of 1,000 is within 2% of its slope.
  const book = bookOf(range(1000).fill(1), 0.02, 0.2);
  const { measures } = compute({
    model: { type: 'credit', ...book },
    measures: [{ type: 'var', level: 0.99 }],
    sensitivities: { wrt: ['pd'] },
    sampling: { samples: 2 ** 13 },
  });
  const quantile = inverseNormal(0.02);
  const t = (quantile + Math.sqrt(0.2) * inverseNormal(0.99)) / Math.sqrt(0.8);
  const slope = (1000 * Math.exp((quantile ** 2 - t ** 2) / 2)) / Math.sqrt(0.8);
  expect(sum(measures[0].sensitivities.map(({ estimate }) => estimate)) / slope).toBeNear(1, { within: 0.04 });
});

it("covers CVaR's sensitivity to a pd where the level is a hair from a step, so that VaR falls on either side", () => {
  const book = bookOf([4, 3, 3, 2, 2, 1], 0.05, 0.2);
  const level = 1 - 1.001 * sum(exactMasses(book).subarray(8));
  const exact = exactSensitivity(book, 'pd[n0]', (masses) => exactCvar(masses, level));
  const found = range(20).map((seed) => {
    const { measures } = compute({
      model: { type: 'credit', ...book },
      measures: [{ type: 'cvar', level }],
      sensitivities: { wrt: ['pd[n0]'] },
      sampling: { samples: 2 ** 13, seed },
    });
    return measures[0].sensitivities[0];
  });
  expect(mean(found.map(({ estimate }) => Number(Math.abs(estimate / exact - 1) > 0.15)))).toBeGreaterThan(0.2);
  expect(mean(found.map(({ interval: [low, high] }) => Number(low <= exact && exact <= high)))).toBeGreaterThan(0.8);
});
