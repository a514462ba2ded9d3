// What a scenario must say about each asset, and where in a block's arrays it says it.
import { rowsOf } from '../../../numerics/block.js';
import type { Scratch } from '../../../numerics/scratch.js';
import { range } from '../../../numerics/vectors.js';
import { type Asset, type Book, earlyDatesOf, SAME_TIME } from '../book.js';
import type { Block } from '../../../scenarios/block.js';

/** The barriers on one side of a spot, from one of their early expiries to the next. They share one uniform draw. */
export interface Stretch {
  side: number;
  from: number;
  to: number;
}

/** An asset's part of a scenario. Each `first…` is a row of the array of that name in Paths. */
export interface Track {
  /** The times strictly between today and the horizon at which the price is drawn, ascending. */
  dates: number[];
  stretches: Stretch[];
  firstBridge: number;
  firstCrossing: number;
  /** −1 if its volatility is not shocked. */
  firstShock: number;
}

export interface Layout {
  /** One for each asset. */
  tracks: Track[];
  bridgeRows: number;
  crossingRows: number;
  shockRows: number;
}

/** A block of scenarios. An asset's Brownian motion is W(t) = (t/√τ)·driver + bridge(t), where τ is the horizon. */
export interface Paths {
  /** A row of correlated standard normals for each asset. */
  drivers: Float64Array;
  bridges: Float64Array;
  /** Uniforms: a barrier is hit in a stretch if this is below the probability that it is. */
  crossings: Float64Array;
  /** Independent standard normals. */
  shocks: Float64Array;
  /** The same rows, by asset. */
  assets: AssetPath[];
}

export interface PathSource {
  paths: Paths;
  fill(block: Block): void;
}

/** One asset's rows of Paths. */
export interface AssetPath {
  /** It is a past one, known only at its dates; its driver and bridges then hold the log returns since today. */
  replayed: boolean;
  track: Track;
  driver: Float64Array;
  bridges: Float64Array[];
  crossings: Float64Array[];
  shock?: Float64Array;
}

/** `watchSteps` is the number of equal steps in which an asset with a barrier is drawn. */
export function layOut({ assets, horizon }: Book, watchSteps: (asset: Asset) => number): Layout {
  const layout: Layout = { tracks: [], bridgeRows: 0, crossingRows: 0, shockRows: 0 };
  for (const asset of assets) {
    const stretches = [1, -1].flatMap((side) => stretchesOf(asset, side, horizon));
    const needed = ascending(asset.positions.flatMap(({ instrument }) => earlyDatesOf(instrument, horizon)));
    const steps = stretches.length ? watchSteps(asset) : 0;
    const watchedUntil = Math.max(...stretches.map(({ to }) => to));
    const extra = range(steps)
      .map((step) => (step / steps) * horizon)
      .filter((time) => time > 0 && time < watchedUntil)
      .filter((time) => needed.every((date) => Math.abs(date - time) > SAME_TIME * horizon));
    const dates = ascending([...needed, ...extra]);
    const firstShock = asset.shock ? layout.shockRows++ : -1;
    layout.tracks.push({
      dates,
      stretches,
      firstBridge: layout.bridgeRows,
      firstCrossing: layout.crossingRows,
      firstShock,
    });
    layout.bridgeRows += dates.length;
    layout.crossingRows += stretches.length;
  }
  return layout;
}

export function ascending(times: number[]): number[] {
  return [...new Set(times)].sort((a, b) => a - b);
}

function stretchesOf({ positions }: Asset, side: number, horizon: number): Stretch[] {
  const watched = positions.filter(({ instrument }) => instrument.watch?.side === side && instrument.maturity > 0);
  const ends = ascending(watched.map(({ instrument }) => Math.min(instrument.maturity, horizon)));
  return ends.map((to, i) => ({ side, from: ends[i - 1] ?? 0, to }));
}

export function newPaths(scratch: Scratch, layout: Layout, replayed: boolean): Paths {
  const [drivers, bridges] = [scratch.rows(layout.tracks.length), scratch.rows(layout.bridgeRows)];
  const [crossings, shocks] = [scratch.rows(layout.crossingRows), scratch.rows(layout.shockRows)];
  const assets = layout.tracks.map((track, asset) => ({
    replayed,
    track,
    driver: rowsOf(drivers, asset),
    bridges: track.dates.map((_, i) => rowsOf(bridges, track.firstBridge + i)),
    crossings: track.stretches.map((_, i) => rowsOf(crossings, track.firstCrossing + i)),
    shock: track.firstShock < 0 ? undefined : rowsOf(shocks, track.firstShock),
  }));
  return { drivers, bridges, crossings, shocks, assets };
}

const NO_TRACK: Track = { dates: [], stretches: [], firstBridge: 0, firstCrossing: 0, firstShock: -1 };

/** The path for positions that depend on the driver alone. */
export function pathThrough(driver: Float64Array): AssetPath {
  return { replayed: false, track: NO_TRACK, driver, bridges: [], crossings: [] };
}
