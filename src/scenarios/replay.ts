// Historical simulation. Scenario i starts on row i of the history, and follows them up to the horizon.
import type { Real } from '../autodiff/real.js';
import type { Tape } from '../autodiff/tape.js';
import type { Asset } from '../market/asset.js';
import type { FactorMove, Moves } from '../market/market.js';
import type { ParameterInputs } from '../market/parameter-inputs.js';
import type { RiskFactor } from '../market/risk-factor.js';
import { BLOCK } from '../numerics/block.js';
import { ROW_BYTES, type ScenarioCost } from './cost.js';
import type { History } from './history/window.js';
import type { Monitoring, Paths } from './paths.js';
import { buildTimeGrid, type Observations, type TimeGrid } from './time-grid.js';

/** Two look-ups in the levels, and their interpolation. */
const NANOSECONDS_PER_RETURN = 4;
/** A barrier is hit only on a row, so the probability of a hit is 0 or 1, and any uniform between them decides it. */
const ANY_UNIFORM = 0.5;

export class Replay {
  readonly grid: TimeGrid;
  readonly cost: ScenarioCost;

  constructor(
    horizon: number,
    observations: readonly Observations[],
    private readonly history: History,
  ) {
    // An asset with a barrier is given on every row.
    this.grid = buildTimeGrid(horizon, observations, () => history.rowsPerReturn);
    const returns = history.levels.size + this.grid.dateRows;
    this.cost = {
      nanosecondsPerScenario: NANOSECONDS_PER_RETURN * returns,
      bytes: ROW_BYTES * (returns + this.grid.intervalRows),
    };
  }

  /** The block of scenarios that start on these rows. */
  pathsFrom(startRows: Uint32Array): Paths {
    return {
      moves: (factors, { tape }) => this.moves(factors, tape, startRows),
      monitoring: (asset, inputs) => this.monitoring(asset, inputs),
    };
  }

  private moves(factors: readonly RiskFactor[], tape: Tape, startRows: Uint32Array): Moves {
    const { horizon } = this.grid;
    const { levels, rowsPerReturn } = this.history;
    const ofFactors = factors.map((factor): FactorMove | undefined => {
      const level = factor.isRandom ? levels.get(factor.name) : undefined;
      if (!level) return undefined;
      const moveOver = (rows: number): Real => tape.lift(writeMoves(tape.newRow(), level, startRows, rows));
      if (factor.kind !== 'price') return { atHorizon: moveOver(rowsPerReturn) };
      const { dates } = this.grid.assets[factor.asset.index];
      const earlier = new Map(dates.map((time) => [time, moveOver((time / horizon) * rowsPerReturn)]));
      return { earlier, atHorizon: moveOver(rowsPerReturn) };
    });
    return { horizon, ofFactors };
  }

  private monitoring(asset: Asset, { tape }: ParameterInputs): Monitoring {
    const grid = this.grid.assets[asset.index];
    return { grid, annualVariance: tape.lift(0), uniforms: grid.intervals.map(() => ANY_UNIFORM) };
  }
}

/** `rows` need not be whole: between two rows, a level moves in a straight line. */
function writeMoves(out: Float64Array, level: Float64Array, startRows: Uint32Array, rows: number): Float64Array {
  const wholeRows = Math.ceil(rows) - 1;
  const share = rows - wholeRows;
  for (let s = 0; s < BLOCK; s++) {
    const start = startRows[s];
    const later = (1 - share) * level[start + wholeRows] + share * level[start + wholeRows + 1];
    out[s] = later - level[start];
  }
  return out;
}
