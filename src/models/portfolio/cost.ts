// Rough needs, from timings of one thread. They only have to be right within a factor of about two.
import { sum } from '../../numerics/vectors.js';
import type { Cost } from '../model.js';
import type { Asset, Book, Position } from './book.js';
import { MOST_BYTES_KEPT } from './gradients/table-greeks.js';
import type { Layout, Track } from './paths/layout.js';
import { rowsFor, suitsTable } from './lookup/fit.js';
import { DRAWS_FOR_TODAY } from './valuation/inner.js';

const ROW_BYTES = 1024;
/** The rows of weights that a second pass usually has. */
const USUAL_ROWS = 8;
const NANOSECONDS = {
  lookUp: 2.5,
  asset: 10,
  date: 3,
  closedForm: 30,
  barrier: 160,
  watchStep: 20,
  draw: 12,
  innerDate: 12,
};
/** The rows that the tape holds for one position, and for each of its dates. */
const TAPE_ROWS = { position: 1000, date: 40 };

function directTime({ instrument }: Position, { dates }: Track): number {
  if (instrument.watch) return NANOSECONDS.barrier + NANOSECONDS.watchStep * (dates.length + 1);
  return NANOSECONDS.closedForm + NANOSECONDS.date * Math.min(instrument.fixings?.length ?? 0, dates.length);
}

function assetCost(asset: Asset, track: Track, horizon: number, usesTables: boolean): Cost {
  const isTabled = (position: Position): boolean => usesTables && suitsTable(position, asset, horizon);
  const [tabled, direct] = [asset.positions.filter(isTabled), asset.positions.filter((held) => !isTabled(held))];
  const rows = tabled.reduce((most, position) => Math.max(most, rowsFor(position, asset, horizon)), 0);
  const pathTime = direct.length ? NANOSECONDS.asset + NANOSECONDS.date * track.dates.length : 0;
  return {
    nanosecondsPerScenario:
      (rows ? NANOSECONDS.lookUp : 0) + pathTime + sum(direct.map((held) => directTime(held, track))),
    bytes: ROW_BYTES * rows * (2 + USUAL_ROWS),
  };
}

/** The pricing alone, without drawing the paths or any inner simulation. */
export function pricingCost({ assets, horizon }: Book, { tracks }: Layout, usesTables: boolean): Cost {
  const costs = assets.map((asset) => assetCost(asset, tracks[asset.index], horizon, usesTables));
  const positions = assets.flatMap((asset) => asset.positions);
  const mostDates = positions.reduce((most, { instrument }) => Math.max(most, instrument.fixings?.length ?? 0), 0);
  const mostSteps = tracks.reduce((most, { dates }) => Math.max(most, dates.length), 0);
  const tapeBytes = ROW_BYTES * (TAPE_ROWS.position + TAPE_ROWS.date * (mostDates + mostSteps));
  const greekBytes = usesTables ? Math.min(3 * ROW_BYTES * positions.length, MOST_BYTES_KEPT) : 0;
  return costs.reduce((a, b) => together(a, b), { nanosecondsPerScenario: 0, bytes: tapeBytes + greekBytes });
}

export function nanosecondsPerDraw(positions: readonly Position[], horizon: number): number {
  const timeOf = ({ instrument: { maturity, fixings = [], watch } }: Position): number => {
    if (maturity <= horizon) return 0;
    const dates = fixings.filter((time) => time > horizon).length || (watch ? 6 : 1);
    return NANOSECONDS.draw + NANOSECONDS.innerDate * dates;
  };
  return Math.max(sum(positions.filter(({ nested }) => nested).map(timeOf)), 1);
}

export function together(...costs: Cost[]): Cost {
  return {
    nanosecondsPerScenario: sum(costs.map((cost) => cost.nanosecondsPerScenario)),
    bytes: sum(costs.map((cost) => cost.bytes)),
  };
}

/** Each stream simulates today's value of the positions that have no closed form, and then its derivatives. */
export function nanosecondsPerStream(positions: readonly Position[]): number {
  const simulated = positions.filter(({ instrument }) => !instrument.closedForm);
  return simulated.length ? 3 * DRAWS_FOR_TODAY * nanosecondsPerDraw(simulated, 0) : 0;
}
