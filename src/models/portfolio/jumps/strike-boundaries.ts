// Where the loss steps: the strikes of the digitals that are decided by the horizon. A digital's log-moneyness is a normal
// variable, so it changes sign on a plane in the space of the scenario's normals.
import { BLOCK } from '../../../numerics/block.js';
import { partitionBy } from '../../../numerics/lists.js';
import { bridgeCovariance } from '../../../scenarios/bridges/bridge.js';
import { correlationsWith } from '../../../scenarios/correlation/columns.js';
import type { Diffusion } from '../../../scenarios/diffusion.js';
import type { TimeGrid } from '../../../scenarios/time-grid.js';
import { addScaled } from '../../../numerics/vectors.js';
import { type Book, type SubBook, subBookOf } from '../book.js';
import { type Decision, decisionOf, hasLiveStep } from './step-decision.js';

/** The density this many standard deviations out is under 1e-22, so a boundary beyond it adds nothing. */
const FARTHEST = 10;
/** Thresholds that agree to this many decimals differ by rounding alone. */
const DECIMALS_OF_THRESHOLD = 10;
/** A correlation this near to ±1 makes two log-moneynesses move as one. */
const PERFECT_CORRELATION = 1 - 1e-12;

/** The random part X of a log-moneyness, as a sum over the rows of a block. Digitals that differ only in strike share it. */
export interface Direction {
  drivers: { row: number; loading: number }[];
  /** Left out for a decision at the horizon. */
  bridge?: { row: number; loading: number };
  /** That of X. */
  standardDeviation: number;
  /** The coefficient of the regression of each driver on X, and of each row of the bridges. */
  driverSlopes: Float64Array;
  bridgeSlopes: Float64Array;
}

/** The digitals that have one log-moneyness. */
export interface StrikeBoundary extends Decision {
  subBook: SubBook;
  direction: Direction;
  /** They depend on a scenario only by their asset's price at the decision, which on the boundary is known. */
  hasOnePath: boolean;
  /** The boundaries that are crossed with it, itself included, each with 1 if in the same sense and −1 if not. */
  crossed: { boundary: StrikeBoundary; sign: number }[];
}

/** X in column s of these rows, which are `stride` numbers long. */
export function along(
  { drivers, bridge }: Pick<Direction, 'drivers' | 'bridge'>,
  rows: { drivers: Float64Array; bridges: Float64Array },
  s: number,
  stride = BLOCK,
): number {
  let total = bridge ? bridge.loading * rows.bridges[bridge.row * stride + s] : 0;
  for (const { row, loading } of drivers) total += loading * rows.drivers[row * stride + s];
  return total;
}

const directionKeyOf = ({ asset, time, nodes }: Decision): string => JSON.stringify([asset.index, time, nodes]);

export function strikeBoundariesOf(book: Book, { grid, correlation }: Diffusion): StrikeBoundary[] {
  const digitals = book.positions
    .filter((position) => hasLiveStep(position, book.elapsed))
    .map((position) => ({ position, decision: decisionOf(book, position) }));
  if (!digitals.length) return [];
  const rows = digitals.flatMap(({ decision }) => [
    decision.asset.index,
    ...decision.nodes.map(({ driver }) => driver),
  ]);
  const correlations = new Map(correlationsWith(correlation, rows).map((column, i) => [rows[i], column]));

  const boundaries = partitionBy(digitals, ({ decision }) => directionKeyOf(decision))
    .flatMap((parallel) => {
      const direction = directionOf(parallel[0].decision, grid, correlations);
      return partitionBy(parallel, ({ decision }) => decision.mean).map((same): StrikeBoundary => {
        const subBook = subBookOf(same.map(({ position }) => position));
        return { ...same[0].decision, subBook, direction, hasOnePath: !readsOtherFactors(subBook), crossed: [] };
      });
    })
    .filter(({ mean, direction }) => Math.abs(mean) < FARTHEST * direction.standardDeviation)
    .sort((a, b) => a.asset.index - b.asset.index);
  linkCrossed(boundaries);
  return boundaries;
}

function readsOtherFactors({ factors, positions }: SubBook): boolean {
  const isConverted = positions.some(({ currency }) => currency.chain.length);
  return isConverted || factors.some(({ kind, isRandom }) => kind === 'rate' && isRandom);
}

/** `correlations` holds the column of the correlation for each driver that the decision reads. */
function directionOf(
  { asset, time, nodes }: Decision,
  { assets, horizon }: TimeGrid,
  correlations: ReadonlyMap<number, Float64Array>,
): Direction {
  const columnOf = (row: number): Float64Array => correlations.get(row) as Float64Array;
  const volatility = asset.volatility.value;
  const { dates, firstDateRow } = assets[asset.index];
  const loadings = {
    drivers: [
      { row: asset.index, loading: (volatility * time) / Math.sqrt(horizon) },
      ...nodes.map(({ driver, loading }) => ({ row: driver, loading })),
    ],
    bridge: time < horizon ? { row: firstDateRow + dates.indexOf(time), loading: volatility } : undefined,
  };

  // The covariance of each row with X.
  const withAsset = columnOf(asset.index);
  const drivers = new Float64Array(withAsset.length);
  for (const { row, loading } of loadings.drivers) addScaled(drivers, loading, columnOf(row));
  const bridges = Float64Array.from(
    assets.flatMap(({ dates }, other) =>
      dates.map((date) => volatility * withAsset[other] * bridgeCovariance(date, time, horizon)),
    ),
  );
  const variance = along(loadings, { drivers, bridges }, 0, 1);
  return {
    ...loadings,
    standardDeviation: Math.sqrt(variance),
    driverSlopes: drivers.map((covariance) => covariance / variance),
    bridgeSlopes: bridges.map((covariance) => covariance / variance),
  };
}

/** Digitals on assets that move as one, or exactly against each other, can be decided at the same moment. */
function linkCrossed(boundaries: readonly StrikeBoundary[]): void {
  const thresholdOf = ({ mean, direction }: StrikeBoundary): number => -mean / direction.standardDeviation;
  const momentOf = (boundary: StrikeBoundary): string =>
    `${boundary.time} ${Math.abs(thresholdOf(boundary)).toFixed(DECIMALS_OF_THRESHOLD)}`;
  for (const candidates of partitionBy(boundaries, momentOf)) {
    for (const boundary of candidates) {
      const { driverSlopes, bridgeSlopes, standardDeviation } = boundary.direction;
      for (const other of candidates) {
        const slope = along(other.direction, { drivers: driverSlopes, bridges: bridgeSlopes }, 0, 1);
        const correlation = (slope * standardDeviation) / other.direction.standardDeviation;
        const miss = Math.abs(thresholdOf(other) - correlation * thresholdOf(boundary));
        if (Math.abs(correlation) <= PERFECT_CORRELATION || miss >= 10 ** -DECIMALS_OF_THRESHOLD) continue;
        boundary.crossed.push({ boundary: other, sign: Math.sign(correlation) });
      }
    }
  }
}
