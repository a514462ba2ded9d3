// Small models whose measures have closed forms.
import { expect } from 'vitest';
import { inverseNormal, normalPdf } from '../../src/numerics/special.js';

export const valueAtRisk = (level) => ({ type: 'var', level });
export const shortfall = (level) => ({ type: 'cvar', level });

export const normalShortfall = (level) => normalPdf(inverseNormal(level)) / (1 - level);

/** A normal loss with the standard deviation 13, since 3² + 4² + 12² = 13². */
export const THREE_NORMALS = {
  type: 'delta-gamma',
  correlation: 0,
  factors: [
    { id: 'a', delta: 1, volatility: 3 },
    { id: 'b', delta: 1, volatility: 4 },
    { id: 'c', delta: 1, volatility: 12 },
  ],
};

export const lossSeries = (series, fields = {}) => ({
  type: 'scenarios',
  values: 'loss',
  positions: [{ id: 'book', series }],
  ...fields,
});

export const warningCodes = (result) => result.warnings.map(({ code }) => code);

/** The estimate is within 4.5 of its standard errors of the truth, and that error is at most `largestError`. */
export function expectEstimate({ estimate, standardError }, truth, largestError) {
  expect(Math.abs(estimate - truth), `${estimate} ± ${standardError} against ${truth}`).toBeLessThanOrEqual(
    4.5 * standardError + 1e-9 * Math.abs(truth),
  );
  expect(standardError).toBeLessThanOrEqual(largestError);
}
