import { describe, expect, it } from 'vitest';
import { withScratch } from '../../../src/numerics/scratch.js';
import { mean, range, sampleVariance, sum } from '../../../src/numerics/vectors.js';
import { compute } from '../../support/compute.js';
import { exactCvar, exactMasses, exactSensitivity } from '../../support/credit-truth.js';
import { blocksOf } from '../../support/drive-model.js';
import { credit, creditInput, distributionGiven, expectNear } from './books.js';

const small = range(12).map((i) => ({ exposure: 1 + ((5 * i) % 7), pd: 0.004 + 0.002 * i, assetCorrelation: 0.1 }));

it('weighs the twisted defaults back to their true distribution, far into the tail', () => {
  const loans = [{ exposure: 100, pd: 1e-9, assetCorrelation: 0.1 }, ...small];
  const model = credit(loans);
  const twist = model.twistTowards!([{ survival: 1e-2 }, { survival: 1e-6 }])!;
  const scenarios: { loss: number; ratio: number }[] = [];
  withScratch((scratch) => {
    const simulator = twist.open(scratch);
    const losses = scratch.rows(1);
    for (const block of blocksOf(scratch, model, { normals: range(2 ** 14).map(() => [-1]) })) {
      simulator.losses(block, losses);
      losses.forEach((loss, s) => scenarios.push({ loss, ratio: simulator.ratios![s] }));
    }
  });
  const masses = distributionGiven(loans, -1);
  for (const threshold of [0, 1, 10, 20, 100, 105]) {
    const terms = scenarios.map(({ loss, ratio }) => (loss >= threshold ? ratio : 0));
    const standardError = Math.sqrt(sampleVariance(terms) / terms.length);
    expectNear({ estimate: mean(terms), standardError }, sum(masses.slice(threshold)), 0.06);
  }
});

it('leaves a granular book to its factors', () => {
  const pool = range(2000).map(() => ({ exposure: 1, pd: 0.01, assetCorrelation: 0.2 }));
  expect(credit(pool).twistTowards!([{ survival: 1e-3 }])).toBeUndefined();
});

it('twists the small names beside huge ones too, since those may fill only part of the tail', () => {
  const loans = [{ exposure: 900, pd: 1e-4, assetCorrelation: 0.6 }, ...small];
  expect(credit(loans).twistTowards!([{ survival: 3e-4 }])!.events.size).toBe(loans.length);
});

describe('a huge name that hardly ever defaults', () => {
  const LEVEL = 0.999;
  const huge = { exposure: 400, pd: 1e-6, assetCorrelation: 0.6, sector: 'own' };
  const model = creditInput([huge, ...small], { sectors: ['all', 'own'], correlation: 0 });
  const request = { model, measures: [{ type: 'cvar', level: LEVEL }], contributions: true };

  it('gets its contribution and its sensitivity, even in a sector of its own', () => {
    const { measures, warnings } = compute({
      ...request,
      sensitivities: { wrt: ['pd[o0]'] },
      sampling: { samples: 2 ** 15 },
    });
    const cvar = (masses: Float64Array) => exactCvar(masses, LEVEL);
    expectNear(measures[0], cvar(exactMasses(model)), 0.005);
    expectNear(measures[0].contributions[0], (huge.exposure * huge.pd) / (1 - LEVEL));
    expectNear(measures[0].sensitivities[0], exactSensitivity(model, 'pd[o0]', cvar));
    expect(warnings).toEqual([]);
  });

  it('is warned of where importance sampling is off', () => {
    const rare = creditInput([{ ...huge, exposure: 4e4 }, ...small], { sectors: ['all', 'own'], correlation: 0 });
    const { warnings } = compute({ ...request, model: rare, sampling: { samples: 2 ** 14, importance: false } });
    expect(warnings.map(({ code }) => code)).toContain('unseen-tail');
  });
});

it('reaches a far tail of independent names, where no shift of a factor can', () => {
  const model = creditInput(small.map((loan) => ({ ...loan, assetCorrelation: 0 })));
  const { measures, run } = compute({
    model,
    measures: [{ type: 'exceedance', threshold: 25 }],
    sampling: { samples: 2 ** 14 },
  });
  expectNear(measures[0], sum(exactMasses(model).subarray(26)), 0.05);
  expect(run.importanceSampling!.estimatedGain).toBeGreaterThan(1000);
});
