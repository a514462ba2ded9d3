import type { Asset } from '../market/asset.js';
import type { RiskFactor } from '../market/risk-factor.js';
import { rowsOf } from '../numerics/block.js';
import type { Scratch } from '../numerics/scratch.js';
import { range } from '../numerics/vectors.js';
import { type AssetDraws, LognormalPaths } from './lognormal-paths.js';
import type { Paths } from './paths.js';
import type { TimeGrid } from './time-grid.js';

/** The random numbers of a block of drawn scenarios, in the order of the time grid. */
export class DrawnBlock {
  /** A row of standard normals for each row of the correlation. */
  readonly drivers: Float64Array;
  /** A row for each date of each asset. */
  readonly bridges: Float64Array;
  /** A row for each monitoring interval of each asset. */
  readonly uniforms: Float64Array;
  /** A row of independent standard normals, ε, for each shocked volatility that shares its asset's driver. */
  readonly shocks: Float64Array;
  /** The same rows, by asset. */
  readonly assets: (AssetDraws<Float64Array> & { driver: Float64Array; shock?: Float64Array })[];
  readonly paths: Paths;
  /** The same scenarios, with a derivative by the volatility of a node that has none. */
  readonly pathsOfEveryNode: Paths;
  private readonly driverRows: Float64Array[];

  constructor(scratch: Scratch, timeGrid: TimeGrid, driverCount: number) {
    this.drivers = scratch.rows(driverCount);
    this.bridges = scratch.rows(timeGrid.dateRows);
    this.uniforms = scratch.rows(timeGrid.intervalRows);
    this.shocks = scratch.rows(timeGrid.shockRows);
    this.driverRows = range(driverCount).map((row) => rowsOf(this.drivers, row));
    this.assets = timeGrid.assets.map((grid, asset) => ({
      grid,
      driver: this.driverRows[asset],
      bridges: grid.dates.map((_, i) => rowsOf(this.bridges, grid.firstDateRow + i)),
      uniforms: grid.intervals.map((_, i) => rowsOf(this.uniforms, grid.firstIntervalRow + i)),
      shock: grid.shockRow === undefined ? undefined : rowsOf(this.shocks, grid.shockRow),
    }));
    const normalOf = (factor: RiskFactor): Float64Array => this.normalOf(factor);
    const drawsOf = ({ index }: Asset): AssetDraws => this.assets[index];
    this.paths = new LognormalPaths(timeGrid.horizon, normalOf, drawsOf);
    this.pathsOfEveryNode = new LognormalPaths(timeGrid.horizon, normalOf, drawsOf, true);
  }

  /** The factor's own standard normal: its driver, or the ε of a volatility that shares its asset's driver. */
  normalOf(factor: RiskFactor): Float64Array {
    const shock = factor.kind === 'volatility' ? this.assets[factor.asset.index].shock : undefined;
    return shock ?? this.driverRows[factor.driver];
  }
}
