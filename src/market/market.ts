// The market that instruments are priced in: today's data, moved by a block of scenarios. Every answer is a Real, so it
// carries its derivatives by the market's parameters.
import type { Operand, Real } from '../autodiff/real.js';
import type { Tape } from '../autodiff/tape.js';
import type { Asset, RiskFactor } from './asset.js';
import type { MarketData } from './market-data.js';
import type { ParameterInputs } from './parameter-inputs.js';

/** How far a factor has moved since today, as the logarithm of its ratio to today's value. */
export interface FactorMove {
  /** At those times before the horizon that some position reads. */
  earlier?: Map<number, Real>;
  atHorizon: Real;
}

/** What a block of scenarios does to some factors. */
export interface Moves {
  horizon: number;
  /** In the order of the factors. Only one that is not random may have none. */
  ofFactors: (FactorMove | undefined)[];
}

interface PricePath {
  asset: Asset;
  spot: Real;
  dividendYield: Real;
  logSpot: Real;
  earlierLogSpots?: Map<number, Real>;
  logSpotAtHorizon?: Real;
  spotAtHorizon?: Real;
}

interface VolatilityPath {
  asset: Asset;
  volatility: Real;
  multiplierAtHorizon?: Real;
}

function notNamed({ asset, kind }: RiskFactor): never {
  throw new TypeError(`The ${kind} of ${asset.id} was read by an instrument that does not have it among its factors.`);
}

/** Some factors of the market from today to the horizon. With no moves, it knows only today. */
export class MarketPath {
  readonly rate: Real;
  readonly horizon?: number;
  private readonly prices: PricePath[] = [];
  private readonly volatilities: VolatilityPath[] = [];

  /** All that positions share is worked out here, once, because a Real made while pricing one does not outlive it. */
  constructor(
    readonly inputs: ParameterInputs,
    data: MarketData,
    factors: readonly RiskFactor[],
    moves?: Moves,
  ) {
    this.rate = inputs.of(data.rate);
    this.horizon = moves?.horizon;
    factors.forEach((factor, i) => {
      const move = moves?.ofFactors[i];
      if (moves && !move && factor.isRandom) {
        throw new TypeError(`The scenarios do not say how the ${factor.kind} of ${factor.asset.id} moves.`);
      }
      if (factor.kind === 'price') this.addPrice(factor.asset, move);
      else this.addVolatility(factor.asset, move);
    });
  }

  at(time: number): Market {
    return new Market(this, time);
  }

  /** What 1 grows to in `period` years, at the risk-free rate. */
  growth(period: Operand): Real {
    return this.rate.times(period).exp();
  }

  priceOf(asset: Asset): PricePath {
    return this.prices.find((path) => path.asset === asset) ?? notNamed(asset.priceFactor);
  }

  volatilityOf(asset: Asset): VolatilityPath {
    return this.volatilities.find((path) => path.asset === asset) ?? notNamed(asset.volatilityFactor);
  }

  private addPrice(asset: Asset, move?: FactorMove): void {
    const spot = this.inputs.of(asset.spot);
    const logSpot = spot.log();
    const earlier =
      move?.earlier && [...move.earlier].map(([time, logReturn]) => [time, logSpot.plus(logReturn)] as const);
    this.prices.push({
      asset,
      spot,
      dividendYield: this.inputs.of(asset.dividendYield),
      logSpot,
      earlierLogSpots: earlier && new Map(earlier),
      logSpotAtHorizon: move && logSpot.plus(move.atHorizon),
      spotAtHorizon: move && spot.times(move.atHorizon.exp()),
    });
  }

  private addVolatility(asset: Asset, move?: FactorMove): void {
    const volatility = this.inputs.of(asset.volatility);
    this.volatilities.push({ asset, volatility, multiplierAtHorizon: move?.atHorizon.exp() });
  }
}

/** The market at one time of valuation: today, the horizon, or an expiry before it. Times are years from today. */
export class Market {
  constructor(
    private readonly path: MarketPath,
    readonly time: number,
  ) {}

  /** `tape.lift(x)` makes a Real of a number. */
  get tape(): Tape {
    return this.path.inputs.tape;
  }

  /** The risk-free rate, continuously compounded. It is the same for every maturity. */
  get rate(): Real {
    return this.path.rate;
  }

  /** The discount factor: what 1 paid at `maturity` is worth at this market's time, with interest if that is past. */
  discount(maturity: number): Real {
    return this.path.growth(this.time - maturity);
  }

  spot(asset: Asset): Real {
    const { spot, spotAtHorizon } = this.path.priceOf(asset);
    if (this.time === 0) return spot;
    return this.time === this.path.horizon && spotAtHorizon ? spotAtHorizon : this.logSpot(asset).exp();
  }

  /** The logarithm of the price at this market's time, or at an earlier one among the instrument's `fixings`. */
  logSpot(asset: Asset, time = this.time): Real {
    const { logSpot, earlierLogSpots, logSpotAtHorizon } = this.path.priceOf(asset);
    if (time === 0) return logSpot;
    const later = time === this.path.horizon ? logSpotAtHorizon : earlierLogSpots?.get(time);
    if (!later || time > this.time) throw new RangeError(`The price of ${asset.id} at ${time} is not known.`);
    return later;
  }

  dividendYield(asset: Asset): Real {
    return this.path.priceOf(asset).dividendYield;
  }

  /** The forward price for delivery at `maturity`: S·exp((r − q)·(maturity − time)). */
  forward(asset: Asset, maturity: number): Real {
    const carry = this.rate.minus(this.dividendYield(asset));
    return this.spot(asset).times(carry.times(maturity - this.time).exp());
  }

  /** The annual volatility to price an option at: its own implied one, or else its asset's, times any shock. */
  volatility(asset: Asset, impliedVolatility?: Real): Real {
    const { volatility, multiplierAtHorizon } = this.path.volatilityOf(asset);
    const today = impliedVolatility ?? volatility;
    return this.time === this.path.horizon && multiplierAtHorizon ? today.times(multiplierAtHorizon) : today;
  }
}
