// For small systems that are solved thousands of times. ml-matrix spends more on allocating their rows than on solving them.

/**
 * Gaussian elimination with partial pivoting, in place. Each row has its coefficients, and then any number of right sides.
 * Afterwards row i has the i-th unknown of each solution in place of those. A singular system gives NaN or Infinity.
 */
export function solveInPlace(rows: number[][]): void {
  const size = rows.length;
  const width = rows[0].length;
  for (let column = 0; column < size; column++) {
    let largest = column;
    for (let i = column + 1; i < size; i++)
      if (Math.abs(rows[i][column]) > Math.abs(rows[largest][column])) largest = i;
    const pivotRow = rows[largest];
    rows[largest] = rows[column];
    rows[column] = pivotRow;
    for (let i = column + 1; i < size; i++) {
      const row = rows[i];
      const multiple = row[column] / pivotRow[column];
      for (let j = column + 1; j < width; j++) row[j] -= multiple * pivotRow[j];
    }
  }
  for (let i = size - 1; i >= 0; i--) {
    const row = rows[i];
    for (let side = size; side < width; side++) {
      for (let j = i + 1; j < size; j++) row[side] -= row[j] * rows[j][side];
      row[side] /= row[i];
    }
  }
}
