// An estimate of a gradient is a recipe: a linear combination of weighted sums that the second pass will make.
import type { WeightFunction } from '../../models/model.js';
import { addScaled } from '../../numerics/vectors.js';

export type GradientMethod = 'auto' | 'kernel' | 'batching' | 'glr';

export interface EstimatorRow extends WeightFunction {
  /** Hong's estimator: the weights go to the quantile of each run of `size` scenarios, whatever its loss. */
  miniBatches?: { survival: number; size: number };
  /** GLR: the weights are a score times the influence function of `pathwise`, less its value at this loss. */
  glrOrigin?: number;
}

/** Every batch, one batch, or every batch but one. */
export interface Scope {
  only?: number;
  except?: number;
}

/** coefficient × the mean, over the batches in scope, of a row's sums. */
export interface Term extends Scope {
  row: EstimatorRow;
  coefficient: number;
  /** The sums are divided by the sum of the weights. */
  isRatio?: boolean;
}

export function inScope({ only, except }: Scope, batch: number): boolean {
  return (only ?? batch) === batch && except !== batch;
}

export function scaleTerms(terms: readonly Term[], factor: number): Term[] {
  return terms.map((term) => ({ ...term, coefficient: term.coefficient * factor }));
}

/** The rows that a batch must add up for these terms, each once. */
export function rowsOfBatch(terms: readonly Term[], batch: number): EstimatorRow[] {
  const rows = new Set<EstimatorRow>();
  for (const term of terms) if (inScope(term, batch)) rows.add(term.row);
  return [...rows];
}

/** The results of the second pass. A row's sums are one for each column, and then the sum of its weights. */
export class RowSums {
  private readonly batches: Map<EstimatorRow, Float64Array>[];
  private readonly pooled = new Map<EstimatorRow, Float64Array>();

  constructor(
    private readonly columnCount: number,
    rows: readonly (readonly EstimatorRow[])[],
    sums: readonly Float64Array[],
  ) {
    const width = columnCount + 1;
    this.batches = rows.map(
      (own, batch) => new Map(own.map((row, r) => [row, sums[batch].subarray(r * width, (r + 1) * width)])),
    );
  }

  /** total += factor × the terms. Returns `total`. */
  addTo(total: Float64Array, terms: readonly Term[], factor = 1): Float64Array {
    for (const term of terms) {
      const sums = this.meanOf(term.row, term);
      const scale = (factor * term.coefficient) / (term.isRatio ? sums[this.columnCount] : 1);
      addScaled(total, scale, sums.subarray(0, this.columnCount));
    }
    return total;
  }

  meanOf(row: EstimatorRow, scope: Scope): Float64Array {
    const isPooled = scope.only === undefined && scope.except === undefined;
    const known = isPooled && this.pooled.get(row);
    if (known) return known;
    const batches = this.batches.filter((_, batch) => inScope(scope, batch));
    const own = batches.length === 1 && batches[0].get(row);
    if (own) return own;
    const sums = new Float64Array(this.columnCount + 1);
    for (const batch of batches) addScaled(sums, 1 / batches.length, batch.get(row) ?? []);
    if (isPooled) this.pooled.set(row, sums);
    return sums;
  }
}
