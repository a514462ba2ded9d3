// The line through the origin of the normals along which the mean loss climbs fastest in the tail. The twist is planned
// on that line alone. A poor plan costs variance, and never bias.
import { BLOCK } from '../../../numerics/block.js';
import { withScratch } from '../../../numerics/scratch.js';
import { normalPdf } from '../../../numerics/special.js';
import { norm, range } from '../../../numerics/vectors.js';
import type { Portfolio } from '../book.js';
import { type Copula, factorCount, factorMap } from '../copula.js';
import { type Pool, valueAt } from '../pools.js';

/** Each costs as much as a scenario does, at every use. The correlations put the normals that matter most first. */
const MOST_NORMALS = 8 * BLOCK;
/** Each takes the gradient where the last one pointed. The direction is needed only roughly. */
const ITERATIONS = 3;
/** Of the central difference of S by its normal. */
const STEP = 0.01;

export interface TailLine {
  /** Among the leading normals: of length 1, or 0 if the factors do not move the loss. */
  direction: Float64Array;
  /** Each pool's threshold, at this distance along the line. */
  thresholdsAt: (radius: number) => (pool: Pool) => number;
}

/** The gradients in the leading normals of some functions Σ weight·X, each given by its weights on the sectors. */
export function gradientsInNormals(copula: Copula, functions: readonly Map<number, number>[]): Float64Array[] {
  const { correlation, scaleNormals } = copula;
  const width = Math.min(correlation.dimension, MOST_NORMALS);
  const gradients = functions.map(() => new Float64Array(scaleNormals + width));
  withScratch((scratch) => {
    const correlate = correlation.root(scratch);
    const axes = scratch.rows(correlation.dimension);
    const factors = scratch.rows(correlation.size);
    for (let first = 0; first < width; first += BLOCK) {
      const columns = range(Math.min(BLOCK, width - first));
      axes.fill(0);
      for (const s of columns) axes[(first + s) * BLOCK + s] = 1;
      correlate(factors, axes);
      functions.forEach((weights, f) => {
        for (const [sector, weight] of weights)
          for (const s of columns) gradients[f][scaleNormals + first + s] += weight * factors[sector * BLOCK + s];
      });
    }
  });
  return gradients;
}

function lineAlong(copula: Copula, direction: Float64Array): TailLine {
  const factors = withScratch((scratch) => {
    const normals = scratch.rows(copula.scaleNormals + copula.correlation.dimension);
    const rows = scratch.rows(factorCount(copula));
    direction.forEach((entry, row) => (normals[row * BLOCK] = entry));
    factorMap(scratch, copula)(rows, normals);
    return range(copula.correlation.size).map((sector) => rows[sector * BLOCK]);
  });
  function thresholdsAt(radius: number): (pool: Pool) => number {
    const scale = copula.scaleAt(radius * (direction[0] ?? 0));
    return ({ threshold, sector }) => valueAt(threshold, radius * factors[sector], scale);
  }
  return { direction, thresholdsAt };
}

/** `amounts` has each pool's loss if all of it defaults. */
export function tailLineOf({ copula, pools }: Portfolio, amounts: readonly number[], radius: number): TailLine {
  let line = lineAlong(copula, new Float64Array());
  for (let iteration = 0; iteration < ITERATIONS; iteration++) {
    const thresholdOf = line.thresholdsAt(radius);
    const bySector = new Map<number, number>();
    let byScale = 0;
    pools.forEach((pool, k) => {
      const byThreshold = amounts[k] * normalPdf(thresholdOf(pool));
      bySector.set(pool.sector, (bySector.get(pool.sector) ?? 0) - byThreshold * pool.threshold.slope);
      byScale += byThreshold * pool.threshold.intercept;
    });
    const [gradient] = gradientsInNormals(copula, [bySector]);
    if (copula.scaleNormals) {
      const normal = radius * (line.direction[0] ?? 0);
      gradient[0] = (byScale * (copula.scaleAt(normal + STEP) - copula.scaleAt(normal - STEP))) / (2 * STEP);
    }
    const slope = norm(gradient);
    if (!(slope > 0)) break;
    line = lineAlong(
      copula,
      gradient.map((entry) => entry / slope),
    );
  }
  return line;
}
