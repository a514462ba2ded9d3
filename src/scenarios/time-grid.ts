// The times before the horizon at which a scenario must give each asset's price, and the rows of a block that hold them.
import type { Asset } from '../market/asset.js';
import { SAME_TIME } from '../market/units.js';
import { range } from '../numerics/vectors.js';

export interface MonitoredBarrier {
  /** 1 if it is above the spot, −1 if below. */
  side: number;
  maturity: number;
  /** Money is paid at the hit, so its time matters. */
  paysAtHit: boolean;
}

/** What must be known of an asset's price on the way to the horizon. */
export interface Observations {
  asset: Asset;
  /** Strictly between today and the horizon, in any order. */
  dates: number[];
  barriers: MonitoredBarrier[];
}

/** The time from one expiry of a barrier on this side of the spot to the next. The barriers share one uniform for it. */
export interface MonitoringInterval {
  side: number;
  from: number;
  to: number;
}

export interface AssetGrid {
  /** The times strictly between today and the horizon at which the price is given, ascending. */
  dates: number[];
  intervals: MonitoringInterval[];
  /** The place of its first date among those of all assets. */
  firstDateRow: number;
  /** The same for its first interval. */
  firstIntervalRow: number;
  /** Its place among the assets whose volatility shock has an ε, if it is one. */
  shockRow?: number;
}

export interface TimeGrid {
  horizon: number;
  assets: AssetGrid[];
  dateRows: number;
  intervalRows: number;
  shockRows: number;
}

export function ascending(times: readonly number[]): number[] {
  return [...new Set(times)].sort((a, b) => a - b);
}

/** `observations` has an entry for every asset. One with a barrier is also given at `stepsOf` equal steps. */
export function buildTimeGrid(
  horizon: number,
  observations: readonly Observations[],
  stepsOf: (barriers: readonly MonitoredBarrier[]) => number,
): TimeGrid {
  const grid: TimeGrid = { horizon, assets: [], dateRows: 0, intervalRows: 0, shockRows: 0 };
  for (const { asset, dates: observed, barriers } of observations) {
    const intervals = [1, -1].flatMap((side) => intervalsOf(barriers, side, horizon));
    const needed = ascending(observed);
    const steps = intervals.length ? stepsOf(barriers) : 0;
    const monitoredUntil = Math.max(...intervals.map(({ to }) => to));
    const stepDates = range(steps)
      .map((step) => (step / steps) * horizon)
      .filter((time) => time > 0 && time < monitoredUntil)
      .filter((time) => needed.every((date) => Math.abs(date - time) > SAME_TIME * horizon));
    const dates = ascending([...needed, ...stepDates]);
    const shockRow = asset.volatilityShock?.correlation ? grid.shockRows++ : undefined;
    grid.assets.push({ dates, intervals, firstDateRow: grid.dateRows, firstIntervalRow: grid.intervalRows, shockRow });
    grid.dateRows += dates.length;
    grid.intervalRows += intervals.length;
  }
  return grid;
}

function intervalsOf(barriers: readonly MonitoredBarrier[], side: number, horizon: number): MonitoringInterval[] {
  const live = barriers.filter((barrier) => barrier.side === side && barrier.maturity > 0);
  const ends = ascending(live.map(({ maturity }) => Math.min(maturity, horizon)));
  return ends.map((to, i) => ({ side, from: ends[i - 1] ?? 0, to }));
}
