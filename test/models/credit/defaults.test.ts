import { describe, expect, it } from 'vitest';
import { fQuantile } from '../../../src/numerics/special.js';
import { mean, range, sum } from '../../../src/numerics/vectors.js';
import { lossesOf, refusalOf } from '../../support/drive-model.js';
import { credit, distributionGiven, distributionOf, type Loan, probabilityGiven } from './books.js';

/** Every pd and correlation differs, so the buckets must thin. */
const mixed: Loan[] = range(60).map((i) => ({
  exposure: 1 + (i % 4),
  pd: 0.002 * 1.1 ** i,
  assetCorrelation: 0.02 + (((7 * i) % 60) / 60) * 0.5,
}));

/** Pearson's test at 99.9%, with the rare losses pooled. */
function expectDistribution(losses: number[], masses: number[]) {
  const counts = masses.map(() => 0);
  for (const loss of losses) counts[loss]++;
  const cells = masses.map((mass, loss) => [counts[loss], mass * losses.length]).filter(([, due]) => due >= 10);
  const rest = [0, 1].map((side) => losses.length - sum(cells.map((cell) => cell[side])));
  const statistic = sum([...cells, rest].map(([seen, due]) => (seen - due) ** 2 / due));
  expect(statistic / cells.length).toBeLessThan(fQuantile(0.999, cells.length, 1e6));
}

const at = (count: number, ...factors: number[]) => ({ normals: range(count).map(() => factors) });

describe('the defaults', () => {
  it('have the distribution that convolution gives', () => {
    expectDistribution(lossesOf(credit(mixed), { indices: 200_000 }), distributionOf(mixed));
  });

  it.each([-6, -3, 0, 2])('have it given the factor %d, too', (factor) => {
    expectDistribution(lossesOf(credit(mixed), at(40_000, factor)), distributionGiven(mixed, factor));
  });

  it("come at each obligor's own rate, in its own sector", () => {
    // Each obligor is one bit of the loss.
    const loans = mixed.slice(10).map((loan, i) => ({ ...loan, exposure: 2 ** i, sector: i % 3 ? 'a' : 'b' }));
    const losses = lossesOf(credit(loans, { sectors: ['a', 'b'] }), at(40_000, -2, 0.5));
    for (const loan of loans) {
      const p = probabilityGiven(loan, loan.sector === 'a' ? -2 : 0.5);
      const seen = mean(losses.map((loss) => Math.floor(loss / loan.exposure) % 2));
      expect(Math.abs(seen - p)).toBeLessThan((4 * Math.sqrt(p * (1 - p) * losses.length) + 1) / losses.length);
    }
  });

  it('follow the correlation of the sectors', () => {
    // Sheppard: two normals with the correlation ½ are both negative a third of the time.
    const loans = ['a', 'b'].map((sector) => ({ exposure: 1, pd: 0.5, assetCorrelation: 1, sector }));
    const losses = lossesOf(credit(loans, { sectors: ['a', 'b'], correlation: 0.5 }), {
      indices: 2 ** 14,
      sampler: 'sobol',
    });
    expect(mean(losses.map((loss) => Number(loss === 2)))).toBeNear(1 / 3, { within: 0.005 });
  });

  it('depend on the address, not on the place in a block', () => {
    const all = lossesOf(credit(mixed), { indices: 1000 });
    const indices = range(140).map((k) => 7 * k + 3);
    expect(lossesOf(credit(mixed), { indices })).toEqual(indices.map((index) => all[index]));
  });

  it('are certain at a pd of 0 or 1, and follow the factor alone at a correlation of 1', () => {
    const loans = [
      { exposure: 1, pd: 1, assetCorrelation: 0.3 },
      { exposure: 2, pd: 0, assetCorrelation: 1 },
      { exposure: 4, pd: 0.5, assetCorrelation: 1 },
      { exposure: 0, pd: 0.5, assetCorrelation: 0 },
    ];
    const normals = [[-30], [-1e-6], [1e-6], [30]];
    expect(lossesOf(credit(loans), { normals })).toEqual([5, 5, 1, 1]);
    expect(lossesOf(credit(loans.slice(3)), { normals })).toEqual([0, 0, 0, 0]);
  });
});

describe('the loss', () => {
  it('has the same bits for the same amounts, whoever lost them, beside an amount 1e14 times larger', () => {
    const small = range(30).map((i) => ({ exposure: [1e-5, 0.7, 1000.1][i % 3], pd: 0.3, assetCorrelation: 0.1 }));
    const losses = lossesOf(credit([{ exposure: 1e9, pd: 0, assetCorrelation: 0 }, ...small]), { indices: 20_000 });
    expect(new Set(losses).size).toBe(new Set(losses.map((loss) => loss.toFixed(6))).size);
    expect(Math.min(...losses.filter((loss) => loss > 0)) / 1e-5).toBeCloseTo(1, 14);
  });

  it('has its conditional mean as its smooth form', () => {
    const [smooth] = lossesOf(credit(mixed), at(1, -2), 'smoothLosses');
    expect(smooth).toBeCloseTo(sum(mixed.map((loan) => loan.exposure * probabilityGiven(loan, -2))), 10);
  });
});

it.each([
  [{ sectors: ['other'] }, '/model/obligors/0/sector', 'The sector "all" is not in "sectors"'],
  [{ sectors: ['all', 'all'] }, '/model/sectors/1', 'is already that of item 0'],
  [{ obligors: [0, 1].map(() => ({ ...mixed[0], id: 'x', sector: 'all' })) }, '/model/obligors/1/id', '"x"'],
])('refuses a book whose names do not fit: %#', (fields, pointer, detail) => {
  expect(refusalOf(() => credit(mixed, fields))).toMatchObject({ pointer, detail: expect.stringContaining(detail) });
});
