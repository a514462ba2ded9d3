import { describe, expect, it } from 'vitest';
import { influenceAt, weightAt, type Weighting, weightingOf } from '../../../src/models/weighting.js';
import { inverseNormal } from '../../../src/numerics/special.js';
import { mean, range, sampleVariance, sum } from '../../../src/numerics/vectors.js';
import { EVERYWHERE, lossesOf, sumsOf } from '../../support/drive-model.js';
import { credit, distributionOf, type Loan, probabilityGiven } from './books.js';

/** As CVaR weighs a loss with an atom at its VaR. */
const tailFrom = (atom: number) => weightingOf([atom * (1 - 1e-12), atom * (1 + 1e-12)], [0, 7, 20]);
const kernelAt = (centre: number, bandwidth: number) =>
  weightingOf([], [0], [{ centre, bandwidth, coefficients: [1.5, 0.3, -0.5] }]);

/** Of f(loan) by one field, as a central difference. */
function slopeBy(field: 'pd' | 'assetCorrelation', loan: Loan, f: (moved: Loan) => number) {
  const step = 1e-5 * loan[field];
  return (f({ ...loan, [field]: loan[field] + step }) - f({ ...loan, [field]: loan[field] - step })) / (2 * step);
}

describe('the sums are those of the formulas, taken one obligor and one scenario at a time', () => {
  // Each obligor is one bit of the loss, so the loss tells who defaulted.
  const loans = range(9).map((i) => ({
    exposure: 2 ** (i + 1),
    lgd: 0.5,
    pd: [0.3, 0.1, 0.3][i % 3],
    assetCorrelation: i < 5 ? 0.2 : 0.4,
  }));
  // More than one buffer holds.
  const factors = range(5000).map((s) => inverseNormal((((s * 1237) % 5000) + 0.5) / 5000));
  const scenarios = { normals: factors.map((factor) => [factor]) };
  const losses = lossesOf(credit(loans), scenarios);

  function plainSums(weighting: Weighting) {
    const sums = loans.map((loan) => {
      const amount = loan.exposure * loan.lgd;
      const others = losses.map((loss) => loss & ~amount);
      const weights = others.map((loss) => weightAt(weighting, loss + amount));
      const jumps = others.map((loss) => influenceAt(weighting, loss + amount) - influenceAt(weighting, loss));
      const weighed = (values: number[]) => (moved: Loan) =>
        mean(values.map((value, s) => value * probabilityGiven(moved, factors[s])));
      const byAmount = weighed(weights)(loan);
      const [byPd, byRho] = (['pd', 'assetCorrelation'] as const).map((field) => slopeBy(field, loan, weighed(jumps)));
      return [loan.lgd * byAmount, loan.exposure * byAmount, byPd, byRho, amount * byAmount];
    });
    return range(5).map((family) => sums.map((each) => each[family]));
  }

  const edges = range(3000).map((k) => k / 6 + 0.01);
  const distortion = weightingOf(
    edges,
    range(3001).map((k) => 0.2 * Math.exp(k / 800)),
  );

  it.each([
    ['steps, exactly', [tailFrom(64), tailFrom(7), EVERYWHERE], 1e-8],
    ['the mean alone, exactly', [EVERYWHERE], 1e-8],
    ['kernels that overlap', [kernelAt(60, 9), kernelAt(70, 25), tailFrom(65)], 2e-3],
    ['thousands of steps', [distortion], 2e-3],
  ])('for %s', (_, weightings, tolerance) => {
    const found = sumsOf(credit(loans), { wrt: 'all', contributions: true, weightings }, scenarios);
    weightings.forEach((weighting, row) => {
      const families = plainSums(weighting);
      families.forEach((expected, family) => {
        // The mean does not depend on the correlations, so those are judged on the scale of the pds.
        const scale = Math.max(...(family === 3 ? families[2] : expected).map(Math.abs));
        const errors = expected.map((value, i) => Math.abs(found[row][family * loans.length + i] - value));
        expect(Math.max(...errors) / scale).toBeLessThan(tolerance);
      });
    });
  });

  it('for one small obligor, whose defaults matter near the edges only', () => {
    const [[byExposure, byPd]] = sumsOf(
      credit(loans),
      { wrt: ['exposure[o1]', 'pd[o1]'], weightings: [tailFrom(7)] },
      scenarios,
    );
    const expected = plainSums(tailFrom(7));
    expect(byExposure).toBeCloseTo(expected[0][1], 9);
    expect(byPd).toBeCloseTo(expected[2][1], 6);
  });
});

it('gives the derivatives of the exact expected excess loss', () => {
  const loans = range(12).map((i) => ({
    exposure: 1 + (i % 3),
    pd: 0.02 + 0.01 * i,
    assetCorrelation: 0.15 + 0.02 * i,
  }));
  const excess = (moved: Loan) =>
    sum(distributionOf([moved, ...loans.slice(1)]).map((mass, loss) => mass * Math.max(loss - 6, 0)));
  const wanted = { wrt: ['pd[o0]', 'assetCorrelation[o0]'], weightings: [weightingOf([6], [0, 1])] };
  const batches = range(16).map(
    (batch) => sumsOf(credit(loans), wanted, { indices: 8192, batch, sampler: 'sobol' })[0],
  );
  (['pd', 'assetCorrelation'] as const).forEach((field, column) => {
    const estimates = batches.map((sums) => sums[column]);
    const error = Math.sqrt(sampleVariance(estimates) / batches.length);
    expect(Math.abs(mean(estimates) - slopeBy(field, loans[0], excess))).toBeLessThan(4 * error);
    expect(error / mean(estimates)).toBeLessThan(0.01);
  });
});

it('at the ends of the ranges, gives what exists and marks the rest', () => {
  const loans = [
    { exposure: 3, pd: 0, assetCorrelation: 0.2 },
    { exposure: 5, pd: 1, assetCorrelation: 0 },
    { exposure: 2, pd: 0.5, assetCorrelation: 1 },
    { exposure: 0, pd: 0.5, assetCorrelation: 0 },
  ];
  const wanted = { wrt: ['pd', 'assetCorrelation', 'exposure'], weightings: [EVERYWHERE, weightingOf([6], [0, 1])] };
  const rounded = sumsOf(credit(loans), wanted, { normals: [[-1], [1]] }).map((row) =>
    row.map((x) => +x.toFixed(12) + 0),
  );
  // The losses are 7 and 5.
  expect(rounded).toEqual([
    [3, 5, 2, 0, 0, 0, 0, 0, 0, 1, 0.5, 0.5],
    [NaN, 0.5, NaN, 0, 0, 0, NaN, 0, 0, 0.5, 0.5, 0.25],
  ]);
});
