// Which positions a proxy is tried on, and which of them are fitted together.
import {
  earlyDatesOf,
  isKinkAhead,
  nanosecondsToValue,
  payoffKnownAt,
  type Position,
} from '../../../instruments/position.js';
import type { Asset } from '../../../market/asset.js';
import { assetsPricedBy } from '../../../market/risk-factor.js';
import { partitionBy } from '../../../numerics/lists.js';
import { sum } from '../../../numerics/vectors.js';
import { type Book, randomFactorsOf, type SubBook, subBookOf } from '../book.js';
import { DRIVER_RANGE, PIECES } from './proxy.js';
import type { Variables } from './variables.js';

/**
 * Drawing a scenario and weighing its loss take a few hundred nanoseconds anyway. So if revaluing in full takes less than
 * this, a fit that is not exact gains too little for its error. Such small books have the least sampling error, too.
 */
const LEAST_NANOSECONDS_SAVED = 600;
/** A piece must be no wider than a bend, and it must be possible to halve it once more. */
const NARROWEST_BEND = (2 * (DRIVER_RANGE.upper - DRIVER_RANGE.lower)) / PIECES.most;

/** A position that a proxy may stand in for. */
interface Suited {
  position: Position;
  asset: Asset;
  bendWidth: number;
}

export interface Candidate extends Variables {
  subBook: SubBook;
  /** That of their sharpest bend, in units of the driver. */
  bendWidth: number;
  /** It is one position whose gamma jumps somewhere, as an American option's does. */
  hasSharpBend: boolean;
  /** Their loss is a function of the driver alone, and so smooth that halving the pieces divides the error by 256. */
  canBeExact: boolean;
}

/** A book's cost is estimated from them, and then they are fitted. */
const KNOWN = new WeakMap<Book, Candidate[]>();

export function candidatesOf(book: Book): Candidate[] {
  if (!KNOWN.has(book)) KNOWN.set(book, findCandidates(book));
  return KNOWN.get(book)!;
}

function findCandidates(book: Book): Candidate[] {
  const candidates = book.subBooks.flatMap(({ positions }) => {
    const suited = positions.map((position) => suitedOf(position, book)).filter((each) => each !== undefined);
    return partitionBy(suited, ({ asset }) => asset).flatMap(candidatesOnAsset);
  });
  const inexact = candidates.flatMap(({ subBook, canBeExact }) => (canBeExact ? [] : subBook.positions));
  const paysOff = sum(inexact.map(nanosecondsToValue)) >= LEAST_NANOSECONDS_SAVED;
  return paysOff ? candidates : candidates.filter(({ canBeExact }) => canBeExact);
}

/**
 * A position whose price is approximate, as an American one is, bends sharply at a place of its own. It is fitted alone,
 * so that it neither fails the others nor makes them pay for its pieces. Where there are many terms to fit, the others
 * are parted by their pieces too.
 */
function candidatesOnAsset(suited: Suited[]): Candidate[] {
  const { asset } = suited[0];
  const others = randomFactorsOf(suited[0].position).filter((factor) => factor !== asset.priceFactor);
  const keyOf = ({ position, bendWidth }: Suited): unknown =>
    position.instrument.priceError ? position : others.length && piecesFor(Math.min(bendWidth, 1));
  return partitionBy(suited, keyOf).map((part) => {
    const hasSharpBend = !!part[0].position.instrument.priceError;
    return {
      price: asset.priceFactor,
      others,
      subBook: subBookOf(part.map(({ position }) => position)),
      bendWidth: part.reduce((least, { bendWidth }) => Math.min(least, bendWidth), Infinity),
      hasSharpBend,
      canBeExact: !others.length && !hasSharpBend,
    };
  });
}

/** Undefined unless it reads one asset, at the horizon alone, and is smooth enough to leave room for finer pieces. */
function suitedOf(position: Position, book: Book): Suited | undefined {
  const { instrument, isNested } = position;
  if (isNested || instrument.barrier || earlyDatesOf(instrument, book.elapsed).length) return undefined;
  const assets = assetsPricedBy(instrument.factors);
  if (assets.length !== 1) return undefined;
  const bendWidth = bendWidthOf(position, assets[0], book);
  return bendWidth >= NARROWEST_BEND ? { position, asset: assets[0], bendWidth } : undefined;
}

/**
 * How far the driver moves while the position's value bends: 0 at a kink, and Infinity if it has no bend. With t years left
 * at the horizon τ, an option bends over σ√t in log price, and one unit of the driver moves that by the asset's σ√τ.
 */
function bendWidthOf({ instrument, parameters }: Position, asset: Asset, { horizon, elapsed }: Book): number {
  const knownAt = payoffKnownAt(instrument);
  const volatility = asset.volatility.value;
  if (!isKinkAhead(instrument, elapsed) || volatility === 0) return Infinity;
  const pricedAt = parameters.impliedVolatility?.value ?? volatility;
  return (pricedAt / volatility) * Math.sqrt(Math.max(knownAt - elapsed, 0) / horizon);
}

/** The fewest pieces that are no wider than this. */
export function piecesFor(width: number): number {
  return Math.max(2 ** Math.ceil(Math.log2((DRIVER_RANGE.upper - DRIVER_RANGE.lower) / width)), PIECES.fewest);
}
