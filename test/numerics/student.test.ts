import { expect, test } from 'vitest';
import { inverseNormal, normalCdf } from '../../src/numerics/special.js';
import { logChiScale, quickStudentQuantile } from '../../src/numerics/student.js';

test.each([-15, -6, -0.3, 0, 0.01, 2, 15])('the scale at z = %d has its closed form at 2 degrees of freedom', (z) => {
  // S² is then a standard exponential.
  const square = z < 0 ? -Math.log(normalCdf(z)) : -Math.log1p(-normalCdf(-z));
  expect(logChiScale(2)(z)).toBeNear(Math.log(square) / 2, { within: 1e-12 });
});

test.each([-15, -2, 0.5, 2])('at z = %d and 1 degree of freedom it is the size of a normal', (z) => {
  expect(logChiScale(1)(z)).toBeNear(Math.log(-inverseNormal(normalCdf(z) / 2)), { within: 1e-12 });
});

test.each([-4, -0.1, 0.1, 4])("at z = %d and a million degrees of freedom it is Wilson and Hilferty's", (z) => {
  const variance = 2 / 9e6;
  expect(logChiScale(1e6)(z)).toBeNear(1.5 * Math.log(1 - variance - z * Math.sqrt(variance)), { within: 1e-9 });
});

test.each([1e-40, 1e-6, 0.02, 0.4, 0.97])('the quantile at %d has its closed forms', (p) => {
  expect(quickStudentQuantile(1)(p) * Math.tan(Math.PI * p)).toBeCloseTo(-1, 10);
  expect(quickStudentQuantile(2)(p) / ((2 * p - 1) / Math.sqrt(2 * p * (1 - p)))).toBeCloseTo(1, 10);
});
