import { expect, test } from 'vitest';
import { BLOCK, rowsOf } from '../../src/numerics/block.js';
import { NewtonBasis } from '../../src/numerics/newton-basis.js';
import { withScratch } from '../../src/numerics/scratch.js';
import { dot, range } from '../../src/numerics/vectors.js';

const f = ([a, b]) => 3 - a + 2 * a * b + a ** 3 - 0.5 * a * a * b;
const slopeByFirst = ([a, b]) => -1 + 2 * b + 3 * a * a - a * b;

test('interpolation gives back a polynomial whose terms it has, and its derivative, plainly and by the kernels', () => {
  const basis = new NewtonBasis(2);
  for (const degrees of [
    [1, 0],
    [0, 1],
    [2, 0],
    [1, 1],
    [3, 0],
    [2, 1],
  ])
    basis.add(degrees);
  const coefficients = Float64Array.from(basis.terms, (_, term) => f(basis.nodeOf(term)));
  basis.toCoefficients(coefficients, 1);

  withScratch((scratch) => {
    const y = [1, 2.3].map((rate) => scratch.copy(range(BLOCK).map((s) => 5 * Math.sin(rate * s))));
    const [rows, slopes] = [scratch.rows(7).fill(1, 0, BLOCK), scratch.rows(7)];
    basis.writeRows(rows, y);
    basis.writeSlopes(slopes, rows, y, 0);
    for (const s of [0, 17, 127]) {
      const point = y.map((row) => row[s]);
      const column = (block) => range(7).map((term) => rowsOf(block, term)[s]);
      expect(column(rows)).toEqual(basis.valuesAt(point));
      expect(dot(coefficients, column(rows))).toBeCloseTo(f(point), 10);
      expect(dot(coefficients, column(slopes))).toBeCloseTo(slopeByFirst(point), 10);
    }
  });
});

test('a term opens only those whose other lower terms are there', () => {
  const basis = new NewtonBasis(2);
  expect(basis.openedBy(basis.add([1, 0]))).toEqual([[2, 0]]);
  expect(basis.openedBy(basis.add([0, 1]))).toEqual([
    [1, 1],
    [0, 2],
  ]);
});
