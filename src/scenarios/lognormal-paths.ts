// From the random numbers of a drawn scenario to the moves of the factors. With τ the horizon, an asset's Brownian motion
// is W(t) = (t/√τ)·driver + bridge(t). The driver is a standard normal, and the bridge is 0 today and at τ. Then
//   log(S(t)/S) = (drift − σ²/2)·t + σ·W(t),
//   log(multiplier of the volatilities) = ν√τ·(ρ·driver + √(1 − ρ²)·ε) − ν²τ/2,
// where ν and ρ are those of the asset's volatility shock, and ε is a standard normal of its own. A shock with no ρ has
// its own driver in place of that bracket. A curve's node has a driver too, and its zero rate gains volatility·√τ·driver.
import type { Real } from '../autodiff/real.js';
import type { Asset } from '../market/asset.js';
import type { FactorMove, Moves } from '../market/market.js';
import type { ParameterInputs } from '../market/parameter-inputs.js';
import type { AssetFactor, RateFactor, RiskFactor } from '../market/risk-factor.js';
import type { DriverAdjoints, Monitoring, Paths } from './paths.js';
import type { AssetGrid } from './time-grid.js';

/** A random number: a row of a block, or one number for all its scenarios. */
export type Draw = Float64Array | number;

/** The random numbers of one asset on its way to the horizon. */
export interface AssetDraws<Each = Draw> {
  grid: AssetGrid;
  /** For each of the grid's dates. */
  bridges: Each[];
  /** For each of the grid's intervals. */
  uniforms: Each[];
}

/** A factor's own standard normal: its driver, or the ε of a volatility that shares its asset's driver. */
export type NormalOf = (factor: RiskFactor) => Draw;

type DriverOf = (factor: RiskFactor) => Real;

export class LognormalPaths implements Paths {
  constructor(
    private readonly horizon: number,
    private readonly normalOf: NormalOf,
    private readonly drawsOf: (asset: Asset) => AssetDraws,
    /** Even a node of no volatility gets a move, which is 0 but has a derivative. */
    private readonly movesEveryNode = false,
  ) {}

  moves(factors: readonly RiskFactor[], inputs: ParameterInputs, adjoints: DriverAdjoints): Moves {
    let last: { factor: RiskFactor; driver: Real } | undefined;
    // An asset's two factors come one after the other, and so get one input for the driver that they share.
    const driverOf = (factor: RiskFactor): Real => {
      if (last?.factor === factor) return last.driver;
      last = { factor, driver: inputs.tape.input(this.normalOf(factor), adjoints.byDriver?.(factor.driver)) };
      return last.driver;
    };
    const ofFactors = factors.map((factor) => {
      if (factor.kind === 'rate') return this.rateMove(factor, driverOf, inputs);
      if (factor.kind === 'volatility') return this.volatilityMove(factor, driverOf, inputs);
      return this.priceMove(factor.asset, driverOf(factor), inputs, adjoints);
    });
    return { horizon: this.horizon, ofFactors };
  }

  monitoring(asset: Asset, inputs: ParameterInputs): Monitoring {
    const { grid, uniforms } = this.drawsOf(asset);
    return { grid, annualVariance: inputs.of(asset.volatility).squared(), uniforms };
  }

  private priceMove(asset: Asset, driver: Real, inputs: ParameterInputs, adjoints: DriverAdjoints): FactorMove {
    const { horizon } = this;
    const { grid, bridges } = this.drawsOf(asset);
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

  private volatilityMove(factor: AssetFactor, driverOf: DriverOf, inputs: ParameterInputs): FactorMove | undefined {
    const { volatilityShock, priceFactor } = factor.asset;
    if (!volatilityShock) return undefined;
    const totalVolatility = inputs.of(volatilityShock.volatility).times(Math.sqrt(this.horizon));
    const correlated = (correlation: Real): Real => {
      const own = inputs.tape.lift(this.normalOf(factor));
      return correlation.times(driverOf(priceFactor)).plus(correlation.squared().complement().sqrt().times(own));
    };
    const normal = volatilityShock.correlation ? correlated(inputs.of(volatilityShock.correlation)) : driverOf(factor);
    return { atHorizon: totalVolatility.times(normal).plusScaled(totalVolatility.squared(), -0.5) };
  }

  private rateMove(node: RateFactor, driverOf: DriverOf, inputs: ParameterInputs): FactorMove | undefined {
    const { volatility, isRandom } = node;
    if (!volatility || !(isRandom || this.movesEveryNode)) return undefined;
    return { atHorizon: driverOf(node).times(inputs.of(volatility).times(Math.sqrt(this.horizon))) };
  }
}

const NO_DRAWS: AssetDraws = {
  grid: { dates: [], intervals: [], firstDateRow: 0, firstIntervalRow: 0 },
  bridges: [],
  uniforms: [],
};

/** One asset's bridge at one time before the horizon. */
export interface BridgeDraw {
  asset: Asset;
  time: number;
  /** The place of that date in the time grid. */
  row: number;
  bridge: Draw;
}

/** Paths for positions that read the market at the horizon, and before it at most one asset at one time. */
export function pathsThrough(normalOf: NormalOf, horizon: number, earlier?: BridgeDraw): Paths {
  return new LognormalPaths(horizon, normalOf, (asset) => {
    if (asset !== earlier?.asset) return NO_DRAWS;
    const grid = { ...NO_DRAWS.grid, dates: [earlier.time], firstDateRow: earlier.row };
    return { grid, bridges: [earlier.bridge], uniforms: [] };
  });
}
