import { BLOCK } from '../../../numerics/block.js';
import { withScratch } from '../../../numerics/scratch.js';
import type { Correlation } from '../../../scenarios/correlation/correlation.js';

/**
 * For each of `assets`, its correlation with every asset. They come from the root R that draws the drivers, as R·Rᵀ,
 * so they are right for any form of the correlation, and after a repair.
 */
export function correlationsWith(correlation: Correlation, assets: readonly number[]): Float64Array[] {
  const { dimension, size } = correlation;
  const distinct = [...new Set(assets)];
  const columns = new Map<number, Float64Array>();
  withScratch((scratch) => {
    const root = correlation.root(scratch);
    const [normals, out] = [scratch.rows(dimension), scratch.rows(size)];

    const loadings = distinct.map(() => new Float64Array(dimension));
    for (let first = 0; first < dimension; first += BLOCK) {
      const count = Math.min(BLOCK, dimension - first);
      normals.fill(0);
      for (let s = 0; s < count; s++) normals[(first + s) * BLOCK + s] = 1;
      root(out, normals);
      distinct.forEach((asset, i) => loadings[i].set(out.subarray(asset * BLOCK, asset * BLOCK + count), first));
    }

    for (let first = 0; first < distinct.length; first += BLOCK) {
      loadings
        .slice(first, first + BLOCK)
        .forEach((row, s) => row.forEach((value, k) => (normals[k * BLOCK + s] = value)));
      root(out, normals);
      distinct.slice(first, first + BLOCK).forEach((asset, s) => {
        columns.set(
          asset,
          new Float64Array(size).map((_, other) => out[other * BLOCK + s]),
        );
      });
    }
  });
  return assets.map((asset) => columns.get(asset) as Float64Array);
}
