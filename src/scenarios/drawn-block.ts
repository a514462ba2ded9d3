import { rowsOf } from '../numerics/block.js';
import type { Scratch } from '../numerics/scratch.js';
import { type AssetDraws, LognormalPaths } from './lognormal-paths.js';
import type { Paths } from './paths.js';
import type { TimeGrid } from './time-grid.js';

/** The random numbers of a block of drawn scenarios, in the order of the time grid. */
export class DrawnBlock {
  /** A row of correlated standard normals for each asset. */
  readonly drivers: Float64Array;
  /** A row for each date of each asset. */
  readonly bridges: Float64Array;
  /** A row for each monitoring interval of each asset. */
  readonly uniforms: Float64Array;
  /** A row of independent standard normals for each shocked volatility. */
  readonly shocks: Float64Array;
  /** The same rows, by asset. */
  readonly assets: AssetDraws<Float64Array>[];
  readonly paths: Paths;

  constructor(scratch: Scratch, timeGrid: TimeGrid) {
    this.drivers = scratch.rows(timeGrid.assets.length);
    this.bridges = scratch.rows(timeGrid.dateRows);
    this.uniforms = scratch.rows(timeGrid.intervalRows);
    this.shocks = scratch.rows(timeGrid.shockRows);
    this.assets = timeGrid.assets.map((grid, asset) => ({
      grid,
      driver: rowsOf(this.drivers, asset),
      bridges: grid.dates.map((_, i) => rowsOf(this.bridges, grid.firstDateRow + i)),
      uniforms: grid.intervals.map((_, i) => rowsOf(this.uniforms, grid.firstIntervalRow + i)),
      shock: grid.shockRow === undefined ? undefined : rowsOf(this.shocks, grid.shockRow),
    }));
    this.paths = new LognormalPaths(timeGrid.horizon, (asset) => this.assets[asset.index]);
  }
}
