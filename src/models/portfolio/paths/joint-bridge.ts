// Draws just the points that are needed, from their own covariance C. It suits assets that each have their own dates.
import { Matrix } from 'ml-matrix';
import { rowsOf } from '../../../numerics/block.js';
import { addRowProducts, multiplyBlock, scaleRows } from '../../../numerics/kernels.js';
import type { Scratch } from '../../../numerics/scratch.js';
import { range } from '../../../numerics/vectors.js';
import type { Correlation } from '../../../scenarios/correlation/correlation.js';
import { denseFactorisation } from '../../../scenarios/correlation/dense.js';
import type { BlockMap } from '../../../scenarios/correlation/factorisation.js';
import type { Parameter } from '../../../schemas/parameters.js';
import { addProduct } from '../../../autodiff/row-kernels.js';
import {
  type Bridge,
  bridgeCovariance,
  type BridgeGradient,
  NANOSECONDS_PER_MULTIPLICATION,
  NANOSECONDS_PER_NORMAL,
  type Point,
} from './bridge.js';
import { correlationsWith } from './correlations.js';

export function jointBridge(points: readonly Point[], horizon: number, correlation: Correlation): Bridge {
  const size = points.length;
  // In units of the horizon, so that the test for a singular matrix does not depend on it.
  const overlap = (i: number, j: number): number => bridgeCovariance(points[i].time, points[j].time, horizon) / horizon;
  const factorisation = denseFactorisation(size, () => {
    const columns = correlationsWith(
      correlation,
      points.map(({ asset }) => asset),
    );
    const entry = (i: number, j: number): number => columns[i][points[j].asset] * overlap(i, j);
    return new Matrix(range(size).map((i) => range(size).map((j) => entry(Math.min(i, j), Math.max(i, j)))));
  });

  return {
    dimension: size,
    nanoseconds: size * NANOSECONDS_PER_NORMAL + factorisation.multiplications * NANOSECONDS_PER_MULTIPLICATION,
    bytes: 4096 * size + 24 * size * size,
    open(scratch, supply) {
      const root = factorisation.root(scratch);
      const normals = scratch.rows(size);
      const scales = scratch.doubles(size).fill(Math.sqrt(horizon));
      return {
        fill(bridges, block) {
          supply(normals, block, 0);
          root(bridges, normals);
          scaleRows(bridges, scales, bridges);
        },
        gradient: (own, parameters, rowCount) =>
          jointGradient(own, { points, overlap, inverse: factorisation.inverse(own) }, parameters, rowCount),
      };
    },
  };
}

interface Covariance {
  points: readonly Point[];
  /** C is this times the correlation of the two points' assets. */
  overlap(i: number, j: number): number;
  inverse: BlockMap | null;
}

/** As for the drivers, dB = ½·dC·C⁻¹B. */
function jointGradient(
  scratch: Scratch,
  covariance: Covariance,
  parameters: readonly Parameter[],
  rowCount: number,
): BridgeGradient {
  const { points, inverse } = covariance;
  // An asset's points are side by side.
  const spans = new Map<number, number[]>();
  points.forEach(({ asset }, row) => spans.set(asset, [...(spans.get(asset) ?? []), row]));
  const all = range(points.length);

  /** ½·dC from some points to others. */
  function change(to: number[], from: number[]): { to: number[]; from: number[]; matrix: Float64Array } {
    const half = (i: number, j: number): number =>
      points[i].asset === points[j].asset ? 0 : covariance.overlap(i, j) / 2;
    return { to, from, matrix: scratch.copy(to.flatMap((i) => from.map((j) => half(i, j)))) };
  }
  function changesBy({ index, other }: Parameter): ReturnType<typeof change>[] {
    const [a, b] = [spans.get(index), spans.get(other)];
    if (index < 0) return [change(all, all)];
    return a && b ? [change(a, b), change(b, a)] : [];
  }
  const moved = new Map(
    parameters
      .filter(({ family }) => family === 'correlation')
      .map((parameter) => [parameter, { changes: changesBy(parameter), sums: scratch.doubles(rowCount) }]),
  );
  const [solved, moves, derivative] = [scratch.rows(points.length), scratch.rows(points.length), scratch.rows(1)];

  return {
    add(_block, bridges, slopes, weights) {
      inverse?.(solved, bridges);
      for (const { changes, sums } of moved.values()) {
        if (!changes.length) continue;
        derivative.fill(0);
        for (const { to, from, matrix } of changes) {
          multiplyBlock(rowsOf(moves, 0, to.length), matrix, rowsOf(solved, from[0], from.length));
          to.forEach((row, i) => addProduct(derivative, rowsOf(slopes, row), rowsOf(moves, i)));
        }
        addRowProducts(sums, weights, derivative);
      }
    },
    sumOf: (parameter, row) => (inverse ? (moved.get(parameter)?.sums[row] ?? NaN) : NaN),
  };
}
