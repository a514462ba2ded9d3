// The closed-form positions on one asset make one smooth function of its driver. It is fitted once and checked against
// full revaluation, and a scenario then costs one look-up however many positions there are.
import { BLOCK, rowsOf } from '../../../numerics/block.js';
import { normalPdf } from '../../../numerics/special.js';
import type { Tape } from '../../../autodiff/tape.js';
import { type Asset, earlyDatesOf, type Position } from '../book.js';
import { pathThrough } from '../paths/layout.js';
import { revalue, type Valued } from '../valuation/revalue.js';
import { NO_SINKS, type Sinks } from '../valuation/sinks.js';
import {
  addPiecewise,
  CHEBYSHEV_NODES,
  CHEBYSHEV_PEAKS,
  interpolator,
  type Interval,
  pointsAt,
  TERMS,
} from '../../../numerics/piecewise.js';

/** The drivers that the tables cover. */
export const DRIVER_RANGE: Interval = { lower: -8, upper: 8 };
/** The largest error allowed at a check, as a share of the loss's scale: half of what is promised. */
const TOLERANCE = 5e-9;
/** What rounding may leave of the amounts that were added up. */
const ROUNDING = 2e-13;
/** A table has 1, 2, 4, … rows of 16 pieces. */
const MOST_ROWS = 32;

export interface Table {
  /** The asset with just the positions in the table. */
  asset: Asset;
  coefficients: Float64Array;
}

/** The rows that make a piece about as narrow as the bend in the position's value; Infinity at a kink. */
export function rowsFor({ instrument, impliedVolatility }: Position, { volatility }: Asset, horizon: number): number {
  const { settlement } = instrument;
  if (settlement === undefined || settlement === 0 || volatility === 0) return 1;
  const bend = ((impliedVolatility ?? volatility) / volatility) * Math.sqrt(Math.max(settlement / horizon - 1, 0));
  return 2 ** Math.max(Math.ceil(-Math.log2(bend)), 0);
}

/** Its loss depends on the driver alone, and smoothly enough. */
export function suitsTable(position: Position, asset: Asset, horizon: number): boolean {
  const { instrument, nested } = position;
  if (nested || instrument.watch || (asset.shock && instrument.settlement !== undefined)) return false;
  return earlyDatesOf(instrument, horizon).length === 0 && rowsFor(position, asset, horizon) <= MOST_ROWS / 2;
}

/** Fits tables on one tape. */
export class TableFitter {
  private readonly interpolate: (values: Float64Array) => void;
  private readonly grids = new Map<number, Grid>();

  constructor(
    private readonly valued: Valued,
    private readonly tape: Tape,
  ) {
    this.interpolate = interpolator(tape.scratch);
  }

  /** Undefined if even the finest pieces fail the check. */
  fit(asset: Asset): Table | undefined {
    const least = asset.positions.reduce(
      (most, position) => Math.max(most, rowsFor(position, asset, this.valued.book.horizon)),
      1,
    );
    for (let rows = least; rows <= MOST_ROWS; rows *= 2) {
      const coefficients = this.fitOn(this.gridOf(rows), asset);
      if (coefficients) return { asset, coefficients };
    }
    return undefined;
  }

  private fitOn(grid: Grid, asset: Asset): Float64Array | undefined {
    const { nodes, peaks, values, exact, fitted, noise } = grid;
    noise.fill(ROUNDING * this.valued.today.sizeOf(asset.positions));
    this.revalueAt(asset, nodes, values, (row) => noiseSinks(rowsOf(noise, row)));
    if (flatten(values, noise)) {
      this.interpolate(values);
      return values.slice();
    }
    const scale = deviationOf(values, grid.probabilities);
    this.interpolate(values);
    this.revalueAt(asset, peaks, exact, () => NO_SINKS);
    fitted.fill(0);
    for (let row = 0; row < peaks.length / BLOCK; row++)
      addPiecewise(rowsOf(fitted, row), rowsOf(peaks, row), DRIVER_RANGE, values);
    for (let i = 0; i < exact.length; i++) {
      const allowed = TOLERANCE * Math.max(scale, Math.abs(exact[i] - values[values.length / 2])) + noise[i];
      if (!(Math.abs(fitted[i] - exact[i]) <= allowed)) return undefined;
    }
    return values.slice();
  }

  private revalueAt(asset: Asset, drivers: Float64Array, out: Float64Array, sinksOf: (row: number) => Sinks): void {
    const valuation = { ...this.valued, tape: this.tape };
    out.fill(0);
    for (let row = 0; row < drivers.length / BLOCK; row++) {
      revalue(valuation, asset, pathThrough(rowsOf(drivers, row)), sinksOf(row), rowsOf(out, row));
    }
  }

  private gridOf(rows: number): Grid {
    const known = this.grids.get(rows);
    if (known) return known;
    const { scratch } = this.tape;
    const [nodes, peaks] = [
      pointsAt(scratch, DRIVER_RANGE, CHEBYSHEV_NODES, rows),
      pointsAt(scratch, DRIVER_RANGE, CHEBYSHEV_PEAKS, rows),
    ];
    const probabilities = nodes.map((driver) => (normalPdf(driver) * 2 * DRIVER_RANGE.upper) / nodes.length);
    const [values, exact, fitted, noise] = [0, 0, 0, 0].map(() => scratch.rows(rows));
    const grid = { nodes, peaks, probabilities, values, exact, fitted, noise };
    this.grids.set(rows, grid);
    return grid;
  }
}

/** The points of one size of table, and room to work on it. */
type Grid = Record<'nodes' | 'peaks' | 'probabilities' | 'values' | 'exact' | 'fitted' | 'noise', Float64Array>;

function noiseSinks(noise: Float64Array): Sinks {
  const addNoise = (loss: Float64Array): void => {
    for (let s = 0; s < BLOCK; s++) noise[s] += ROUNDING * Math.abs(loss[s]);
  };
  return { of: (quantity) => (quantity === 'loss' ? addNoise : undefined) };
}

/** If the values differ by rounding alone, as for a perfect hedge, makes them exactly equal, and 0 if they are near it. */
function flatten(values: Float64Array, noise: Float64Array): boolean {
  const middle = values.length / 2 + TERMS - 1;
  const level = Math.abs(values[middle]) <= noise[middle] ? 0 : values[middle];
  if (!values.every((value, i) => Math.abs(value - level) <= noise[i] + noise[middle])) return false;
  values.fill(level);
  return true;
}

function deviationOf(values: Float64Array, probabilities: Float64Array): number {
  let [mass, first, second] = [0, 0, 0];
  for (let i = 0; i < values.length; i++) {
    const value = values[i] - values[values.length / 2];
    mass += probabilities[i];
    first += probabilities[i] * value;
    second += probabilities[i] * value * value;
  }
  return Math.sqrt(Math.max(second / mass - (first / mass) ** 2, 0));
}
