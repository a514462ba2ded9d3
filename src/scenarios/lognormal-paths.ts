// From the random numbers of a drawn scenario to the moves of the factors. With τ the horizon, an asset's Brownian motion
// is W(t) = (t/√τ)·driver + bridge(t). The driver is a standard normal, and the bridge is 0 today and at τ. Then
//   log(S(t)/S) = (drift − σ²/2)·t + σ·W(t),
//   log(multiplier of the volatilities) = ν√τ·(ρ·driver + √(1 − ρ²)·ε) − ν²τ/2,
// where ν and ρ are those of the asset's volatility shock, and ε is a standard normal of its own.
import type { Real } from '../autodiff/real.js';
import type { Asset, RiskFactor } from '../market/asset.js';
import type { FactorMove, Moves } from '../market/market.js';
import type { ParameterInputs } from '../market/parameter-inputs.js';
import type { DriverAdjoints, Monitoring, Paths } from './paths.js';
import type { AssetGrid } from './time-grid.js';

/** The random numbers of one asset: each a row of a block, or one number for all its scenarios. */
export interface AssetDraws<Draw = Float64Array | number> {
  grid: AssetGrid;
  driver: Draw;
  /** For each of the grid's dates. */
  bridges: Draw[];
  /** For each of the grid's intervals. */
  uniforms: Draw[];
  /** ε */
  shock?: Draw;
}

export class LognormalPaths implements Paths {
  constructor(
    private readonly horizon: number,
    private readonly drawsOf: (asset: Asset) => AssetDraws,
  ) {}

  moves(factors: readonly RiskFactor[], inputs: ParameterInputs, adjoints: DriverAdjoints): Moves {
    let shared: { asset: Asset; driver: Real } | undefined;
    const ofFactors = factors.map(({ kind, asset, isRandom }) => {
      if (!isRandom) return undefined;
      const draws = this.drawsOf(asset);
      // An asset's two factors come one after the other, and share its driver.
      if (shared?.asset !== asset) {
        shared = { asset, driver: inputs.tape.input(draws.driver, adjoints.byDriver?.(asset.index)) };
      }
      return kind === 'price'
        ? this.priceMove(asset, shared.driver, draws, inputs, adjoints)
        : this.volatilityMove(asset, shared.driver, draws, inputs);
    });
    return { horizon: this.horizon, ofFactors };
  }

  monitoring(asset: Asset, inputs: ParameterInputs): Monitoring {
    const { grid, uniforms } = this.drawsOf(asset);
    return { grid, annualVariance: inputs.of(asset.volatility).squared(), uniforms };
  }

  private priceMove(
    asset: Asset,
    driver: Real,
    { grid, bridges }: AssetDraws,
    inputs: ParameterInputs,
    adjoints: DriverAdjoints,
  ): FactorMove {
    const { horizon } = this;
    const volatility = inputs.of(asset.volatility);
    const logDrift = inputs.of(asset.drift).plusScaled(volatility.squared(), -0.5);
    const logReturn = (time: number, brownian: Real): Real => volatility.times(brownian).plusScaled(logDrift, time);

    const earlier = grid.dates.length ? new Map<number, Real>() : undefined;
    grid.dates.forEach((time, i) => {
      const bridge = inputs.tape.input(bridges[i], adjoints.byBridge?.(grid.firstDateRow + i));
      earlier?.set(time, logReturn(time, bridge.plusScaled(driver, time / Math.sqrt(horizon))));
    });
    return { earlier, atHorizon: logReturn(horizon, driver.times(Math.sqrt(horizon))) };
  }

  private volatilityMove(
    { volatilityShock }: Asset,
    driver: Real,
    { shock }: AssetDraws,
    inputs: ParameterInputs,
  ): FactorMove | undefined {
    if (!volatilityShock || shock === undefined) return undefined;
    const totalVolatility = inputs.of(volatilityShock.volatility).times(Math.sqrt(this.horizon));
    const correlation = inputs.of(volatilityShock.correlation);
    const own = inputs.tape.lift(shock);
    const normal = correlation.times(driver).plus(correlation.squared().complement().sqrt().times(own));
    return { atHorizon: totalVolatility.times(normal).plusScaled(totalVolatility.squared(), -0.5) };
  }
}

const NO_DATES: AssetGrid = { dates: [], intervals: [], firstDateRow: 0, firstIntervalRow: 0 };

/** Paths for positions that depend on one asset's price at the horizon, and on nothing else. */
export function pathsThrough(driver: Float64Array, horizon: number): Paths {
  const draws = { grid: NO_DATES, driver, bridges: [], uniforms: [] };
  return new LognormalPaths(horizon, () => draws);
}

/**
 * One path, on which an asset's Brownian motion goes straight through `brownian` at `time`, and its ε is 0. `dateRow` is
 * the place of that time in the time grid, if it is before the horizon. It says nothing of any other asset.
 */
export function straightPath(asset: Asset, time: number, brownian: number, horizon: number, dateRow = 0): Paths {
  const dates = time < horizon ? [time] : [];
  const draws = {
    grid: { ...NO_DATES, dates, firstDateRow: dateRow },
    driver: (brownian * Math.sqrt(horizon)) / time,
    bridges: dates.map(() => 0),
    uniforms: [],
    shock: 0,
  };
  return new LognormalPaths(horizon, (wanted) => {
    if (wanted !== asset) throw new TypeError(`A path of ${asset.id} alone was asked how ${wanted.id} moves.`);
    return draws;
  });
}
