import { EigenvalueDecomposition, type Matrix } from 'ml-matrix';

export interface Spectrum {
  /** Largest first. */
  values: number[];
  /** A column for each value. */
  vectors: Matrix;
}

export function spectrumOf(symmetric: Matrix): Spectrum {
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(symmetric, { assumeSymmetric: true });
  return { values: realEigenvalues.reverse(), vectors: eigenvectorMatrix.flipRows() };
}
