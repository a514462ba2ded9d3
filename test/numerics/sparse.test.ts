import { expect, it } from 'vitest';
import { withScratch } from '../../src/numerics/scratch.js';
import { SparseMatrix, VECTORS } from '../../src/numerics/sparse.js';
import { range, sum } from '../../src/numerics/vectors.js';

it('multiplies as a dense matrix does, over several pages and with empty rows', () => {
  const [rows, columns] = [range(700), range(50)];
  const entry = (row, column) => (row % 5 ? ((row * column) % 7) - 3 : 0);
  const matrix = new SparseMatrix(rows.length, (row, add) => columns.forEach((at) => add(at, entry(row, at))));
  const vectors = range(VECTORS * columns.length);
  const expected = rows.flatMap((row) =>
    range(VECTORS).map((v) => sum(columns.map((at) => entry(row, at) * vectors[VECTORS * at + v]))),
  );
  expect(withScratch((scratch) => [...matrix.times(scratch, scratch.copy(vectors))])).toEqual(expected);
});
