// Columns of the correlation Σ, worked out as R·Rᵀ from the root R that draws the drivers. So they are right for any form
// of the correlation, and after a repair. R can only be applied to a block, so it is applied to BLOCK vectors at a time.
import { BLOCK } from '../../numerics/block.js';
import { withScratch } from '../../numerics/scratch.js';
import type { Correlation } from './correlation.js';

/** For each of `assets`, its correlation with every asset. */
export function correlationsWith(correlation: Correlation, assets: readonly number[]): Float64Array[] {
  const { dimension, size } = correlation;
  const distinct = [...new Set(assets)];
  const columns = new Map<number, Float64Array>();
  withScratch((scratch) => {
    const root = correlation.root(scratch);
    const vectors = scratch.rows(dimension);
    const products = scratch.rows(size);

    // R times the unit vectors gives each asset's row of R.
    const rowsOfRoot = distinct.map(() => new Float64Array(dimension));
    for (let first = 0; first < dimension; first += BLOCK) {
      const count = Math.min(BLOCK, dimension - first);
      vectors.fill(0);
      for (let s = 0; s < count; s++) vectors[(first + s) * BLOCK + s] = 1;
      root(products, vectors);
      distinct.forEach((asset, i) => rowsOfRoot[i].set(products.subarray(asset * BLOCK, asset * BLOCK + count), first));
    }

    // R times an asset's row of R gives its column of Σ.
    for (let first = 0; first < distinct.length; first += BLOCK) {
      rowsOfRoot
        .slice(first, first + BLOCK)
        .forEach((row, s) => row.forEach((value, k) => (vectors[k * BLOCK + s] = value)));
      root(products, vectors);
      distinct.slice(first, first + BLOCK).forEach((asset, s) => {
        const column = new Float64Array(size).map((_, other) => products[other * BLOCK + s]);
        columns.set(asset, column);
      });
    }
  });
  return assets.map((asset) => columns.get(asset) as Float64Array);
}
