// Where the loss steps: the strikes of the digitals that are decided by the horizon. A digital's log-moneyness is linear
// in its asset's Brownian motion W at the time of decision, with the slope σ, so it changes sign at one value of W.
import type { Real } from '../../../autodiff/real.js';
import { withTape } from '../../../autodiff/tape.js';
import type { PayoffStep } from '../../../instruments/instrument.js';
import { payoffKnownAt, type Position } from '../../../instruments/position.js';
import type { Asset } from '../../../market/asset.js';
import type { MarketPath } from '../../../market/market.js';
import { sum } from '../../../numerics/vectors.js';
import { bridgeCovariance } from '../../../scenarios/bridges/bridge.js';
import { correlationsWith } from '../../../scenarios/correlation/columns.js';
import type { Diffusion } from '../../../scenarios/diffusion.js';
import { straightPath } from '../../../scenarios/lognormal-paths.js';
import type { TimeGrid } from '../../../scenarios/time-grid.js';
import { type Book, partitionBy, type SubBook, subBookOf } from '../book.js';
import { carriedToHorizon } from '../valuation/revalue.js';
import { hold, type Holding, marketPathOf, NO_OUTPUTS } from '../valuation/valuation.js';

/** The density this many standard deviations out is under 1e-22, so a boundary beyond it adds nothing. */
const FARTHEST = 10;
/** Far above the rounding of a log price, and far below the miss of a log-moneyness that is wrongly scaled. */
const SLOPE_TOLERANCE = 1e-9;
/** Values of W that agree to this many decimals differ by rounding alone. */
const DECIMALS_OF_W = 11;
/** A correlation this near to ±1 makes two assets move as one. */
const PERFECT_CORRELATION = 1 - 1e-12;

/** The digitals on one asset that are decided at one time and one strike. */
interface DigitalGroup {
  asset: Asset;
  subBook: SubBook;
  time: number;
  /** The value of W(time) that ends on the strike. */
  brownian: number;
  /** What their loss gains as W rises through that value. */
  jump: number;
}

export interface StrikeBoundary extends DigitalGroup {
  /** What the whole book's loss gains there, counting the digitals on assets that move as one with this one. */
  jump: number;
  /** The asset's correlation with each asset. */
  correlations: Float64Array;
  /** The coefficient of the regression of each row of the bridges on W(time). */
  bridgeSlopes: Float64Array;
}

/** A step in the payoff is still a step at the horizon if it is decided by then, or if it is priced with no volatility. */
export function hasLiveStep({ instrument, parameters }: Position, horizon: number): boolean {
  const knownAt = payoffKnownAt(instrument);
  if (!instrument.step || knownAt === 0) return false;
  return knownAt <= horizon || parameters.impliedVolatility?.value === 0;
}

const stepOf = ({ instrument }: Position): PayoffStep => instrument.step as PayoffStep;

const decisionTimeOf = ({ instrument }: Position, horizon: number): number =>
  Math.min(payoffKnownAt(instrument), horizon);

/** A digital's log-moneyness at its time of decision, and what its loss gains as that rises through 0. */
export function decisionOf(
  path: MarketPath,
  { position, parameters }: Holding,
  horizon: number,
): { logMoneyness: Real; jump: number } {
  const step = stepOf(position);
  const market = path.at(decisionTimeOf(position, horizon));
  const logMoneyness = step.logMoneyness(market, parameters);
  // A boundary has one jump for all scenarios. Should the height differ between them, `constant` throws.
  const height = carriedToHorizon(path, step.height(market, parameters), market.time, horizon).constant();
  return { logMoneyness, jump: -position.quantity.value * height };
}

/** The same as numbers, where W has this value at the time of decision. */
function decisionAt(book: Book, position: Position, brownian: number): { logMoneyness: number; jump: number } {
  const { horizon, market } = book;
  const paths = straightPath(stepOf(position).asset, decisionTimeOf(position, horizon), brownian, horizon);
  return withTape((tape) => {
    const path = marketPathOf(tape, market, position.instrument.factors, NO_OUTPUTS, paths);
    const { logMoneyness, jump } = decisionOf(path, hold(tape, position, NO_OUTPUTS), horizon);
    return { logMoneyness: logMoneyness.constant(), jump };
  });
}

/** The value of W at which the log-moneyness is 0. */
function boundaryOf(book: Book, position: Position): number {
  const volatility = stepOf(position).asset.volatility.value;
  const atZero = decisionAt(book, position, 0).logMoneyness;
  const slope = decisionAt(book, position, 1).logMoneyness - atZero;
  if (!(Math.abs(slope - volatility) < SLOPE_TOLERANCE)) {
    throw new TypeError(`The log-moneyness of ${position.id} does not move one for one with its asset's log price.`);
  }
  return -atZero / volatility;
}

function digitalGroupsOf(book: Book): DigitalGroup[] {
  const { horizon } = book;
  const digitals = book.positions
    .filter((position) => hasLiveStep(position, horizon) && stepOf(position).asset.volatility.value > 0)
    .map((position) => ({
      position,
      asset: stepOf(position).asset,
      time: decisionTimeOf(position, horizon),
      brownian: boundaryOf(book, position),
    }))
    .filter(({ brownian, time }) => Math.abs(brownian) < FARTHEST * Math.sqrt(time));
  const groups = partitionBy(digitals, ({ asset, time, brownian }) => `${asset.index} ${time} ${brownian}`).map(
    (members) => {
      const [{ asset, time, brownian }] = members;
      const positions = members.map(({ position }) => position);
      const jump = sum(positions.map((position) => decisionAt(book, position, brownian).jump));
      return { asset, subBook: subBookOf(positions), time, brownian, jump };
    },
  );
  return groups.sort((a, b) => a.asset.index - b.asset.index);
}

export function strikeBoundariesOf(book: Book, { grid, correlation }: Diffusion): StrikeBoundary[] {
  const groups = digitalGroupsOf(book);
  if (!groups.length) return [];
  const assets = groups.map(({ asset }) => asset.index);
  const correlationsByGroup = correlationsWith(correlation, assets);

  const momentOf = ({ time, brownian }: DigitalGroup): string => `${time} ${Math.abs(brownian).toFixed(DECIMALS_OF_W)}`;
  const byMoment = new Map(partitionBy(groups, momentOf).map((same) => [momentOf(same[0]), same]));
  // The boundaries at one time on one asset share their slopes, which have an entry for every date of the grid.
  const sharedSlopes = new Map<string, Float64Array>();

  return groups.map((group, i) => {
    const correlations = correlationsByGroup[i];
    const key = `${group.asset.index} ${group.time}`;
    const bridgeSlopes = sharedSlopes.get(key) ?? bridgeSlopesOf(grid, correlations, group.time);
    sharedSlopes.set(key, bridgeSlopes);
    const jump = jointJump(group, byMoment.get(momentOf(group)) ?? [], correlations);
    return { ...group, jump, correlations, bridgeSlopes };
  });
}

/** Digitals on assets that move as one, or exactly against each other, can be decided at the same moment. */
function jointJump(
  { brownian }: DigitalGroup,
  candidates: readonly DigitalGroup[],
  correlations: Float64Array,
): number {
  let jump = 0;
  for (const other of candidates) {
    const correlation = correlations[other.asset.index];
    const isSameValue = Math.abs(other.brownian - correlation * brownian) < 10 ** -DECIMALS_OF_W;
    if (Math.abs(correlation) > PERFECT_CORRELATION && isSameValue) jump += Math.sign(correlation) * other.jump;
  }
  return jump;
}

/** Cov(bridge, W(time))/Var(W(time)), for each date of each asset. */
function bridgeSlopesOf({ assets, horizon }: TimeGrid, correlations: Float64Array, time: number): Float64Array {
  const slopes = assets.flatMap(({ dates }, asset) =>
    dates.map((date) => (correlations[asset] * bridgeCovariance(date, time, horizon)) / time),
  );
  return Float64Array.from(slopes);
}
