// Where the loss steps: the prices and times at which digitals are decided by the horizon.
import type { Real } from '../../../autodiff/real.js';
import { withTape } from '../../../autodiff/tape.js';
import type { Asset, Book, Position } from '../book.js';
import type { Step } from '../instruments/instrument.js';
import { bridgeCovariance } from '../paths/bridge.js';
import { correlationsWith } from '../paths/correlations.js';
import type { Diffusion } from '../paths/diffusion.js';
import { type AssetPath, type Layout, pathThrough } from '../paths/layout.js';
import { AssetState } from '../valuation/asset-state.js';
import { NO_SINKS } from '../valuation/sinks.js';

/** No scenario comes this many standard deviations out. */
const FARTHEST = 10;

/** The digitals that are decided at one price and time, and so by one value of the asset's Brownian motion W. */
export interface Boundary {
  /** The asset with just those positions. */
  asset: Asset;
  time: number;
  brownian: number;
  /** What the book's loss gains as W rises through that value. */
  jump: number;
  /** The asset's correlation with each asset. */
  correlations: Float64Array;
  /** The regression on W(time) of each row of the bridges. */
  bridgeSlopes: Float64Array;
}

type Place = Pick<Boundary, 'asset' | 'time' | 'brownian' | 'jump'>;

/** A step is still a step at the horizon if it has expired, or if it is priced with no volatility. */
export function hasLiveStep({ instrument, impliedVolatility }: Position, horizon: number): boolean {
  const { step, maturity } = instrument;
  return step !== undefined && maturity > 0 && (maturity <= horizon || impliedVolatility === 0);
}

/** `jump` is what the position's loss gains as the margin rises through 0. */
export function stepOf(state: AssetState, position: Position, time: number): { margin: Real; jump: number } {
  const step = position.instrument.step as Step;
  const market = state.marketAt(time, state.hold(position));
  return { margin: step.margin(market), jump: -position.quantity * state.carried(step.height(market), time).scalar };
}

/** A path that has `time` as its only date, and `driver` as its driver. */
export function pathTo(
  time: number,
  horizon: number,
  rows: { driver: Float64Array; zeros: Float64Array },
  bridgeRow = 0,
): AssetPath {
  const path = pathThrough(rows.driver);
  if (time === horizon) return path;
  return { ...path, track: { ...path.track, dates: [time], firstBridge: bridgeRow }, bridges: [rows.zeros] };
}

function groupsOf({ assets, horizon }: Book): Asset[] {
  const groups = new Map<string, Asset>();
  for (const asset of assets.filter(({ volatility }) => volatility > 0)) {
    for (const position of asset.positions.filter((held) => hasLiveStep(held, horizon))) {
      const key = `${asset.index} ${position.instrument.maturity} ${position.strike}`;
      const group = groups.get(key) ?? { ...asset, positions: [] };
      groups.set(key, group);
      group.positions.push(position);
    }
  }
  return [...groups.values()];
}

function locate(book: Book, asset: Asset): Place {
  const time = Math.min(asset.positions[0].instrument.maturity, book.horizon);
  return withTape((tape) => {
    const zeros = tape.rowOf(0);
    const state = new AssetState(tape, book, asset, NO_SINKS, pathTo(time, book.horizon, { driver: zeros, zeros }));
    const steps = asset.positions.map((position) => stepOf(state, position, time));
    const jump = steps.reduce((total, step) => total + step.jump, 0);
    return { asset, time, brownian: -steps[0].margin.values()[0] / asset.volatility, jump };
  });
}

export function boundariesOf(book: Book, { layout, correlation }: Diffusion): Boundary[] {
  const places = groupsOf(book)
    .map((asset) => locate(book, asset))
    .filter(({ brownian, time }) => Math.abs(brownian) < FARTHEST * Math.sqrt(time));
  if (!places.length) return [];
  const columns = correlationsWith(
    correlation,
    places.map(({ asset }) => asset.index),
  );

  const slopes = new Map<string, Float64Array>();
  const moments = new Map<string, Place[]>();
  const momentOf = ({ time, brownian }: Place): string => `${time} ${Math.abs(brownian).toFixed(11)}`;
  for (const place of places) moments.set(momentOf(place), [...(moments.get(momentOf(place)) ?? []), place]);

  return places.map((place, i) => {
    const { asset, time } = place;
    const correlations = columns[i];
    const key = `${asset.index} ${time}`;
    const bridgeSlopes = slopes.get(key) ?? bridgeSlopesOf(layout, correlations, time, book.horizon);
    slopes.set(key, bridgeSlopes);
    const jump = jointJump(place, moments.get(momentOf(place)) ?? [], correlations);
    return { ...place, jump, correlations, bridgeSlopes };
  });
}

/** Digitals on assets that move as one, or exactly against each other, can be decided at the same moment. */
function jointJump({ brownian }: Place, candidates: readonly Place[], correlations: Float64Array): number {
  let jump = 0;
  for (const other of candidates) {
    const sign = correlations[other.asset.index];
    const coincides = Math.abs(sign) > 1 - 1e-12 && Math.abs(other.brownian - sign * brownian) < 1e-11;
    if (coincides) jump += Math.sign(sign) * other.jump;
  }
  return jump;
}

function bridgeSlopesOf({ tracks }: Layout, correlations: Float64Array, time: number, horizon: number): Float64Array {
  const slopes = tracks.flatMap(({ dates }, asset) =>
    dates.map((date) => (correlations[asset] * bridgeCovariance(date, time, horizon)) / time),
  );
  return Float64Array.from(slopes);
}
