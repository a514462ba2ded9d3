import type { Real } from '../../../autodiff/real.js';
import type { Tape } from '../../../autodiff/tape.js';
import type { Asset, Book, Position } from '../book.js';
import type { Market } from '../instruments/instrument.js';
import type { AssetPath } from '../paths/layout.js';
import type { Sinks } from './sinks.js';

/** A position with its own parameters on the tape. */
export interface Holding {
  position: Position;
  strike: Real;
  /** What it is priced at, before any shock. */
  volatility: Real;
}

/** An asset's parameters on a tape and, given a path, its prices in a block of scenarios. */
export class AssetState {
  readonly rate: Real;
  readonly spot: Real;
  readonly volatility: Real;
  readonly dividendYield: Real;
  private readonly logSpots = new Map<number, Real>();
  private finalSpot?: Real;
  private multiplier?: Real;

  constructor(
    readonly tape: Tape,
    readonly book: Book,
    readonly asset: Asset,
    readonly sinks: Sinks,
    path?: AssetPath,
  ) {
    this.rate = tape.input(book.rate, sinks.of('rate', 0));
    this.spot = this.parameter('spot');
    this.volatility = this.parameter('volatility');
    this.dividendYield = this.parameter('dividendYield');
    this.logSpots.set(0, this.spot.log());
    if (path) this.follow(path);
  }

  readonly logSpotAt = (time: number): Real => {
    const logSpot = this.logSpots.get(time);
    if (!logSpot) throw new RangeError(`No price was drawn for the time ${time}.`);
    return logSpot;
  };

  hold(position: Position): Holding {
    const { tape, sinks } = this;
    const { index, strike = 0, impliedVolatility } = position;
    return {
      position,
      strike: tape.input(strike, sinks.of('strike', index)),
      volatility:
        impliedVolatility === undefined
          ? this.volatility
          : tape.input(impliedVolatility, sinks.of('impliedVolatility', index)),
    };
  }

  marketAt(time: number, { position, strike, volatility }: Holding): Market {
    const atHorizon = time === this.book.horizon;
    return {
      time,
      left: position.instrument.maturity - time,
      spot: time === 0 ? this.spot : (atHorizon && this.finalSpot) || this.logSpotAt(time).exp(),
      logSpotAt: this.logSpotAt,
      rate: this.rate,
      dividendYield: this.dividendYield,
      volatility: atHorizon && this.multiplier ? volatility.times(this.multiplier) : volatility,
      strike,
    };
  }

  /** What money paid at `time` has grown to at the horizon. */
  carried(money: Real, time: number): Real {
    const { horizon } = this.book;
    return time === horizon ? money : money.times(this.rate.times(horizon - time).exp());
  }

  private parameter(name: 'spot' | 'volatility' | 'drift' | 'dividendYield'): Real {
    return this.tape.input(this.asset[name], this.sinks.of(name, this.asset.index));
  }

  private follow({ replayed, track, driver: driverRow, bridges, shock }: AssetPath): void {
    const { tape, sinks, volatility } = this;
    const { horizon } = this.book;
    const driver = tape.input(driverRow, sinks.ofDriver?.(this.asset.index));
    const logDrift = this.parameter('drift').plusScaled(volatility.squared(), -0.5);
    const logReturn = (time: number, brownian: Real): Real => volatility.times(brownian).plusScaled(logDrift, time);

    track.dates.forEach((time, i) => {
      const bridge = tape.input(bridges[i], sinks.ofBridge?.(track.firstBridge + i));
      const move = replayed ? bridge : logReturn(time, bridge.plusScaled(driver, time / Math.sqrt(horizon)));
      this.logSpots.set(time, this.logSpotAt(0).plus(move));
    });
    const move = replayed ? driver : logReturn(horizon, driver.times(Math.sqrt(horizon)));
    this.logSpots.set(horizon, this.logSpotAt(0).plus(move));
    this.finalSpot = this.spot.times(move.exp());
    if (shock) this.multiplier = this.multiplierOf(driver, tape.lift(shock));
  }

  /** exp(ν√τ·(ρ·driver + √(1 − ρ²)·own) − ν²τ/2) */
  private multiplierOf(driver: Real, own: Real): Real | undefined {
    const { tape, sinks } = this;
    const { index, shock } = this.asset;
    if (!shock) return undefined;
    const deviation = tape
      .input(shock.volatility, sinks.of('shockVolatility', index))
      .times(Math.sqrt(this.book.horizon));
    const correlation = tape.input(shock.correlation, sinks.of('shockCorrelation', index));
    const normal = correlation.times(driver).plus(correlation.squared().complement().sqrt().times(own));
    return deviation.times(normal).plusScaled(deviation.squared(), -0.5).exp();
  }
}
