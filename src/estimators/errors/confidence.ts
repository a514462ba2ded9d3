// Intervals and joint regions from replicates (Lei, Alexopoulos, Peng and Wilson).
import { Matrix } from 'ml-matrix';
import { BLOCK } from '../../numerics/block.js';
import { multiplyBlock } from '../../numerics/kernels.js';
import { uniformsToNormals } from '../../numerics/normal-draws.js';
import { rememberLast } from '../../numerics/lazy.js';
import { descendingOrder } from '../../numerics/sorting.js';
import { withScratch } from '../../numerics/scratch.js';
import { fQuantile, normalCdf, studentQuantile } from '../../numerics/special.js';
import { spectrumOf } from '../../numerics/spectrum.js';
import { clamp, dot, mean, norm, range, sampleVariance } from '../../numerics/vectors.js';
import { SUBSTREAM } from '../../sampling/stream.js';
import { scenarioUniforms } from '../../sampling/uniforms.js';

/** How replicates relate to the estimate. */
export interface Spread {
  level: number;
  /** The estimate's variance over a replicate's: 1/b for b batches, 1 for a bootstrap. */
  varianceFactor: number;
  degreesOfFreedom: number;
}

/** One coordinate of a region. */
export interface Coordinate {
  centre: number;
  replicates: ArrayLike<number>;
}

export interface Ellipsoid {
  center: number[];
  covariance: number[][];
  precision: number[][];
  rank: number;
  radiusSquared: number;
}

/** An ellipsoid's matrices grow as the square of this. */
export const MOST_ELLIPSOID_COMPONENTS = 200;
/**
 * Eigenvalues of the replicates' correlation under this count as zero. Along such a direction the components are tied by
 * an identity, or so nearly that what is left is second-order error, which the replicates do not measure.
 */
const RANK_TOLERANCE = 1e-5;
const BOX_BLOCKS = 16;

export function criticalValue({ level, degreesOfFreedom }: Pick<Spread, 'level' | 'degreesOfFreedom'>): number {
  return studentQuantile((1 + level) / 2, degreesOfFreedom);
}

export function standardErrorOf(replicates: ArrayLike<number>, { varianceFactor }: Spread): number {
  return Math.sqrt(varianceFactor * sampleVariance(replicates));
}

/** The replicates less their mean, scaled so that dot products are covariances of the estimates. */
function deviationsOf(replicates: ArrayLike<number>, { varianceFactor }: Spread): Float64Array {
  const centre = mean(replicates);
  const scale = Math.sqrt(varianceFactor / (replicates.length - 1));
  const deviations = new Float64Array(replicates.length);
  for (let i = 0; i < deviations.length; i++) deviations[i] = scale * (replicates[i] - centre);
  return deviations;
}

/** The coordinates as standard errors and unit vectors. One that varies by rounding alone is a constant. */
function standardise(
  coordinates: readonly Coordinate[],
  spread: Spread,
): { errors: number[]; varying: number[]; units: Float64Array[] } {
  const deviations = coordinates.map(({ replicates }) => deviationsOf(replicates, spread));
  const errors = deviations.map(norm);
  const varying = range(errors.length).filter((i) => errors[i] > 1e-12 * Math.abs(coordinates[i].centre) + 1e-150);
  return { errors, varying, units: varying.map((i) => deviations[i].map((deviation) => deviation / errors[i])) };
}

/** The same Sobol normals for every job with this many replicates. */
const boxNormals = rememberLast((count: number): Float64Array[] =>
  withScratch((scratch) => {
    const normals = scratch.rows(count);
    const source = scenarioUniforms(scratch, 'sobol', SUBSTREAM.outer, count);
    const addresses = { stream: { seed: 0, purpose: 0, batch: 0 }, indices: scratch.words(BLOCK) };
    return range(BOX_BLOCKS).map((block) => {
      for (let s = 0; s < BLOCK; s++) addresses.indices[s] = block * BLOCK + s;
      source.fill(normals, addresses);
      uniformsToNormals(normals, normals);
      return normals.slice();
    });
  }),
);

/** The level for each of several intervals at which all cover at once: by simulating their largest |z|. */
function simultaneousLevel(units: readonly Float64Array[], { level, degreesOfFreedom }: Spread): number {
  const independent = level ** (1 / Math.max(units.length, 1));
  // With few replicates their correlation is too noisy to lean on. Šidák's level is right whatever it is.
  if (units.length < 2 || units.length > Math.min(degreesOfFreedom, MOST_ELLIPSOID_COMPONENTS) || level > 0.995)
    return independent;
  const largest = withScratch((scratch) => {
    const count = units[0].length;
    const [normals, scores, matrix] = [
      scratch.rows(count),
      scratch.rows(units.length),
      scratch.doubles(units.length * count),
    ];
    units.forEach((unit, i) => matrix.set(unit, i * count));
    const maxima = new Float64Array(BOX_BLOCKS * BLOCK);
    boxNormals(count).forEach((block, b) => {
      normals.set(block);
      multiplyBlock(scores, matrix, normals);
      for (let s = 0; s < BLOCK; s++) {
        let most = 0;
        for (let at = s; at < scores.length; at += BLOCK) most = Math.max(most, scores[at] * scores[at]);
        maxima[b * BLOCK + s] = most;
      }
    });
    return Math.sqrt(maxima[descendingOrder(maxima)[Math.floor((1 - level) * maxima.length)]]);
  });
  return clamp(2 * normalCdf(largest) - 1, level, independent);
}

export function boxOf(coordinates: readonly Coordinate[], spread: Spread): [number, number][] {
  const { errors, units } = standardise(coordinates, spread);
  const critical = criticalValue({ ...spread, level: simultaneousLevel(units, spread) });
  return coordinates.map(({ centre }, i) => [centre - critical * errors[i], centre + critical * errors[i]]);
}

/** Hotelling's region, on the rank of the covariance. null if the replicates are too few to show that rank. */
export function ellipsoidOf(coordinates: readonly Coordinate[], spread: Spread): Ellipsoid | null {
  if (coordinates.length > MOST_ELLIPSOID_COMPONENTS) return null;
  const { errors, varying, units } = standardise(coordinates, spread);
  const correlation = units.map((a) => units.map((b) => dot(a, b)));
  const { values, vectors } = units.length
    ? spectrumOf(new Matrix(correlation))
    : { values: [], vectors: new Matrix(0, 0) };
  const rank = values.filter((value) => value > RANK_TOLERANCE).length;
  const freedom = spread.degreesOfFreedom;
  if (rank >= freedom && varying.length > freedom) return null;

  const zeros = (): number[][] => coordinates.map(() => coordinates.map(() => 0));
  const [covariance, precision] = [zeros(), zeros()];
  const whitened = vectors.to2DArray().map((row) => row.slice(0, rank).map((entry, k) => entry / Math.sqrt(values[k])));
  varying.forEach((i, a) => {
    varying.forEach((j, b) => {
      covariance[i][j] = correlation[a][b] * (errors[i] * errors[j]);
      precision[i][j] = dot(whitened[a], whitened[b]) / (errors[i] * errors[j]);
    });
  });
  const remaining = freedom - rank + 1;
  const radiusSquared = rank ? ((rank * freedom) / remaining) * fQuantile(spread.level, rank, remaining) : 0;
  return { center: coordinates.map(({ centre }) => centre), covariance, precision, rank, radiusSquared };
}
