// Digitals that expire by the horizon. Each scenario is moved onto the strike: the asset's Brownian motion W at the expiry
// is set to the value w that ends there, and everything that is correlated with it follows by regression, so what is
// independent of W stays as drawn. The book is then revalued just below and just above, and the density of W at w counts.
import { BLOCK, rowsOf } from '../../../numerics/block.js';
import type { Scratch } from '../../../numerics/scratch.js';
import { normalPdf } from '../../../numerics/special.js';
import type { Correlation } from '../../correlation/correlation.js';
import { influenceAt, weightAt, type Weighting } from '../../weighting.js';
import type { Real } from '../autodiff/real.js';
import { addRow } from '../autodiff/row-kernels.js';
import { withTape } from '../autodiff/tape.js';
import type { Asset, Book, Position } from '../book.js';
import type { Step } from '../instruments/instrument.js';
import { bridgeCovariance } from '../paths/bridge.js';
import { correlationsWith } from '../paths/correlations.js';
import { type Layout, newPaths, pathOf, type Paths } from '../paths/layout.js';
import type { Pricer } from '../pricer.js';
import { AssetState } from '../valuation/asset-state.js';
import { NO_SINKS } from '../valuation/sinks.js';
import type { JumpBlock, JumpTerms } from './jump.js';

/** How far to either side of the strike the book is revalued, in log price. */
const NUDGE = 1e-11;
/** No scenario comes this many standard deviations out. */
const FARTHEST = 10;

/** The digitals that jump at one price and time. */
export interface Boundary {
  /** The asset with just those positions. */
  asset: Asset;
  time: number;
  /** The value of the asset's Brownian motion there. */
  brownian: number;
  /** The asset's correlation with every asset. */
  correlations: Float64Array;
}

/** A step is still a step at the horizon if it has expired, or if it is priced with no volatility. */
export function hasLiveStep({ instrument, impliedVolatility }: Position, horizon: number): boolean {
  const { step, maturity } = instrument;
  return step !== undefined && maturity > 0 && (maturity <= horizon || impliedVolatility === 0);
}

export function boundariesOf(book: Book, layout: Layout, correlation: Correlation): Boundary[] {
  const groups = new Map<string, Asset>();
  for (const asset of book.assets.filter(({ volatility }) => volatility > 0)) {
    for (const position of asset.positions.filter((held) => hasLiveStep(held, book.horizon))) {
      const key = `${asset.index} ${position.instrument.maturity} ${position.strike}`;
      const group = groups.get(key) ?? { ...asset, positions: [] };
      groups.set(key, group);
      group.positions.push(position);
    }
  }
  const assets = [...groups.values()];
  if (!assets.length) return [];
  const correlations = correlationsWith(
    correlation,
    assets.map(({ index }) => index),
  );
  const boundaries = withTape((tape) => {
    const still = newPaths(tape.scratch, layout, false);
    return assets.map((asset, i) => {
      const time = Math.min(asset.positions[0].instrument.maturity, book.horizon);
      const margin = tape.scratch.rows(1);
      tape.evaluate(() => {
        const state = new AssetState(tape, book, asset, NO_SINKS, pathOf(still, layout, asset.index));
        return stepOf(state, asset.positions[0], time).margin;
      }, margin);
      return { asset, time, brownian: -margin[0] / asset.volatility, correlations: correlations[i] };
    });
  });
  return boundaries.filter(({ brownian, time }) => Math.abs(brownian) < FARTHEST * Math.sqrt(time));
}

/** `jump` is what the position's loss gains as the margin rises through 0. */
function stepOf(state: AssetState, position: Position, time: number): { margin: Real; jump: number } {
  const step = position.instrument.step as Step;
  const market = state.marketAt(time, state.hold(position));
  return { margin: step.margin(market), jump: -position.quantity * state.carried(step.height(market), time).scalar };
}

/** The mean weight between two losses. Positions that jump together share the change in H by the sizes of their jumps. */
function meanWeight(weighting: Weighting, below: number, above: number, size: number): number {
  const isFlat = Math.abs(above - below) <= 1e-8 * (Math.abs(above) + Math.abs(below) + size);
  if (isFlat) return weightAt(weighting, above);
  return (influenceAt(weighting, above) - influenceAt(weighting, below)) / (above - below);
}

export function stepJumps(scratch: Scratch, pricer: Pricer, boundaries: readonly Boundary[]): JumpTerms {
  const { book, layout } = pricer.prepared;
  const { horizon } = book;
  const moved = newPaths(scratch, layout, false);
  const [distance, below, above] = [scratch.rows(1), scratch.rows(1), scratch.rows(1)];

  function moveOnto(paths: Paths, { asset, time, brownian, correlations }: Boundary, nudge: number): void {
    for (const name of ['drivers', 'bridges', 'crossings', 'shocks'] as const) moved[name].set(paths[name]);
    const { driver, bridges, track } = pathOf(paths, layout, asset.index);
    addRow(distance.fill(brownian + nudge / asset.volatility), driver, -time / Math.sqrt(horizon));
    if (time < horizon) addRow(distance, rowsOf(bridges, track.dates.indexOf(time)), -1);
    layout.tracks.forEach(({ dates, firstBridge }, other) => {
      addRow(rowsOf(moved.drivers, other), distance, correlations[other] / Math.sqrt(horizon));
      dates.forEach((date, i) => {
        const slope = (correlations[other] * bridgeCovariance(date, time, horizon)) / time;
        addRow(rowsOf(moved.bridges, firstBridge + i), distance, slope);
      });
    });
  }

  function addBoundary(
    { valuation: { tape }, block, paths, rows, weights, sinks }: JumpBlock,
    boundary: Boundary,
  ): void {
    const { asset, time, brownian } = boundary;
    moveOnto(paths, boundary, -NUDGE);
    pricer.losses(moved, block, below);
    moveOnto(paths, boundary, NUDGE);
    pricer.losses(moved, block, above);

    const marginDensity = normalPdf(brownian / Math.sqrt(time)) / (asset.volatility * Math.sqrt(time));
    const size = asset.positions.reduce((total, { quantity }) => total + Math.abs(quantity), 0);
    rows.forEach(({ jumps: weighting }, row) => {
      for (let s = 0; s < BLOCK; s++) {
        weights[row * BLOCK + s] = block.masses[s] * marginDensity * meanWeight(weighting, below[s], above[s], size);
      }
    });
    tape.evaluate(() => {
      const state = new AssetState(tape, book, asset, sinks, pathOf(moved, layout, asset.index));
      return tape.sum(asset.positions.length, (i) => {
        const { margin, jump } = stepOf(state, asset.positions[i], time);
        return margin.times(jump);
      });
    });
  }

  return (jumps) => boundaries.forEach((boundary) => addBoundary(jumps, boundary));
}
