// Fits a proxy at the Chebyshev nodes, and checks it against full revaluation where the error of interpolation peaks.
import type { Tape } from '../../../autodiff/tape.js';
import type { Asset } from '../../../market/asset.js';
import { BLOCK, rowsOf } from '../../../numerics/block.js';
import {
  addPiecewise,
  CHEBYSHEV_NODES,
  CHEBYSHEV_PEAKS,
  interpolator,
  pointsAt,
  TERMS,
} from '../../../numerics/piecewise.js';
import { normalPdf } from '../../../numerics/special.js';
import type { SubBook } from '../book.js';
import { revalue, type ValuedBook } from '../valuation/revalue.js';
import { NO_OUTPUTS, type ValuationOutputs } from '../valuation/valuation.js';
import { DRIVER_RANGE, MOST_ROWS, type Proxy, rowsNeeded, valuationAt } from './proxy.js';

/** The largest error allowed at a check, as a share of the loss's scale. It is half of the 1e-8 that is promised. */
const TOLERANCE = 5e-9;
/** What rounding may leave of the amounts that were added up: about a thousand units in the last place. */
const ROUNDING = 2e-13;

/** The points of one size of proxy, and room to work on it. */
interface Workspace {
  nodes: Float64Array;
  peaks: Float64Array;
  /** Roughly the probability that each node stands for. */
  probabilities: Float64Array;
  /** The losses at the nodes, and then the coefficients. */
  values: Float64Array;
  exactAtPeaks: Float64Array;
  fittedAtPeaks: Float64Array;
  /** How much of each node's loss may be rounding. */
  noise: Float64Array;
}

export class ProxyFitter {
  private readonly interpolate: (values: Float64Array) => void;
  private readonly workspaces = new Map<number, Workspace>();

  constructor(
    private readonly valued: ValuedBook,
    private readonly tape: Tape,
  ) {
    this.interpolate = interpolator(tape.scratch);
  }

  /** Halves the pieces until the check passes. Undefined if even the finest fail it. */
  fit(asset: Asset, subBook: SubBook): Proxy | undefined {
    const { horizon } = this.valued.book;
    const fewestRows = subBook.positions.reduce((most, each) => Math.max(most, rowsNeeded(each, asset, horizon)), 1);
    for (let rows = fewestRows; rows <= MOST_ROWS; rows *= 2) {
      const coefficients = this.fitIn(this.workspaceOf(rows), subBook);
      if (coefficients) return { asset, subBook, coefficients };
    }
    return undefined;
  }

  private fitIn(workspace: Workspace, subBook: SubBook): Float64Array | undefined {
    const { nodes, probabilities, values, noise } = workspace;
    noise.fill(ROUNDING * this.valued.presentValues.grossOf(subBook.positions));
    this.revalueAt(subBook, nodes, values, (row) => addingRoundingTo(rowsOf(noise, row)));
    const isFlat = flatten(values, noise);
    const standardDeviation = standardDeviationOf(values, probabilities);
    this.interpolate(values);
    return isFlat || this.passesCheck(workspace, subBook, standardDeviation) ? values.slice() : undefined;
  }

  /** The scale of the loss is its standard deviation, or far out, its distance from the loss when nothing moves. */
  private passesCheck(workspace: Workspace, subBook: SubBook, standardDeviation: number): boolean {
    const { peaks, values: coefficients, exactAtPeaks, fittedAtPeaks, noise } = workspace;
    this.revalueAt(subBook, peaks, exactAtPeaks, () => NO_OUTPUTS);
    fittedAtPeaks.fill(0);
    for (let row = 0; row < peaks.length / BLOCK; row++) {
      addPiecewise(rowsOf(fittedAtPeaks, row), rowsOf(peaks, row), DRIVER_RANGE, coefficients);
    }
    const centralLoss = coefficients[coefficients.length / 2];
    return exactAtPeaks.every((exact, i) => {
      const scale = Math.max(standardDeviation, Math.abs(exact - centralLoss));
      return Math.abs(fittedAtPeaks[i] - exact) <= TOLERANCE * scale + noise[i];
    });
  }

  private revalueAt(
    subBook: SubBook,
    drivers: Float64Array,
    out: Float64Array,
    outputsOf: (row: number) => ValuationOutputs,
  ): void {
    out.fill(0);
    for (let row = 0; row < drivers.length / BLOCK; row++) {
      revalue(valuationAt(this.valued, this.tape, rowsOf(drivers, row)), subBook, outputsOf(row), rowsOf(out, row));
    }
  }

  private workspaceOf(rows: number): Workspace {
    const known = this.workspaces.get(rows);
    if (known) return known;
    const { scratch } = this.tape;
    const nodes = pointsAt(scratch, DRIVER_RANGE, CHEBYSHEV_NODES, rows);
    const width = DRIVER_RANGE.upper - DRIVER_RANGE.lower;
    const workspace = {
      nodes,
      peaks: pointsAt(scratch, DRIVER_RANGE, CHEBYSHEV_PEAKS, rows),
      probabilities: nodes.map((driver) => (normalPdf(driver) * width) / nodes.length),
      values: scratch.rows(rows),
      exactAtPeaks: scratch.rows(rows),
      fittedAtPeaks: scratch.rows(rows),
      noise: scratch.rows(rows),
    };
    this.workspaces.set(rows, workspace);
    return workspace;
  }
}

function addingRoundingTo(noise: Float64Array): ValuationOutputs {
  const addRounding = (losses: Float64Array): void => {
    for (let s = 0; s < BLOCK; s++) noise[s] += ROUNDING * Math.abs(losses[s]);
  };
  return { ...NO_OUTPUTS, lossOf: () => addRounding };
}

/** If the values differ by rounding alone, as for a perfect hedge, makes them exactly equal, and 0 if they are near it. */
function flatten(values: Float64Array, noise: Float64Array): boolean {
  const middle = values.length / 2 + TERMS - 1;
  const level = Math.abs(values[middle]) <= noise[middle] ? 0 : values[middle];
  if (!values.every((value, i) => Math.abs(value - level) <= noise[i] + noise[middle])) return false;
  values.fill(level);
  return true;
}

/** The moments are taken about the middle value, so that a large constant loss does not cost their digits. */
function standardDeviationOf(values: Float64Array, probabilities: Float64Array): number {
  let mass = 0;
  let firstMoment = 0;
  let secondMoment = 0;
  for (let i = 0; i < values.length; i++) {
    const value = values[i] - values[values.length / 2];
    mass += probabilities[i];
    firstMoment += probabilities[i] * value;
    secondMoment += probabilities[i] * value * value;
  }
  return Math.sqrt(Math.max(secondMoment / mass - (firstMoment / mass) ** 2, 0));
}
