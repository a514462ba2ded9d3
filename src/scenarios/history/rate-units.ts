// Whether a history of rates is in percents or in decimals. The size of its moves tells where its level cannot: 0.45 may
// be Japan's 0.45% or Turkey's 45%, but only the first moves by 0.02 a day.
import { LARGEST_RATE } from '../../market/units.js';
import { mean } from '../../numerics/vectors.js';
import { usualSizeOf } from './jumps.js';
import { movesOf } from './levels.js';

/** As decimals, few currencies have had rates above this. As percents, few have stayed under it at every tenor. */
const HIGH_RATE = 0.25;
/** As decimals, rates are not usually outside these. */
const CONCEIVABLE = { lowest: -0.1, highest: 1 };
/** As a decimal, no curve has been this far below zero. */
const LOWEST_SEEN = -0.03;
/** As a decimal this is a whole point, which no rate moves by in an average row. */
const LARGE_MOVE = 0.01;
/**
 * The mean size of a move, times √rowsPerYear, over a month of moves at least. As a decimal this is half a point a day,
 * week after week; Treasury bills in percents passed it even while they paid nothing.
 */
const RESTLESS = { move: 0.08, fewestMoves: 20 };
/** As a percent this is a third of a basis point, which is less than Treasury bills moved by while they paid nothing. */
const SMALL_MOVE = 0.003;

/** The history of each node, with NaN for a gap. */
type Rates = readonly Float64Array[];

function withoutGaps(rates: Rates): Float64Array[] {
  return rates.map((values) => values.filter((value) => !Number.isNaN(value))).filter(({ length }) => length > 0);
}

export interface Evidence {
  /** A value to show the user. */
  value: number;
  /** No real market could have given it in the unit that was claimed. */
  isSure: boolean;
}

/** That rates which were given as decimals are percents. The value is a typical one of some node. */
export function evidenceOfPercents(rates: Rates, rowsPerYear: number): Evidence | undefined {
  const suspects = withoutGaps(rates).flatMap((values) => {
    const median = values.slice().sort()[values.length >> 1];
    const isOutside = median < CONCEIVABLE.lowest || median > CONCEIVABLE.highest;
    const move = usualSizeOf(movesOf(values));
    const isRestless = values.length > RESTLESS.fewestMoves && move * Math.sqrt(rowsPerYear) > RESTLESS.move;
    return isOutside || isRestless || (median > HIGH_RATE && move > LARGE_MOVE) ? [median] : [];
  });
  if (suspects.length === 0) return undefined;
  const value = Math.max(...suspects);
  return { value, isSure: Math.abs(value) > LARGEST_RATE };
}

/** That rates which were given as percents are decimals. The value is the largest. */
export function evidenceOfDecimals(rates: Rates): Evidence | undefined {
  const series = withoutGaps(rates);
  const value = Math.max(
    0,
    ...series.map((values) => values.reduce((most, rate) => Math.max(most, Math.abs(rate)), 0)),
  );
  const isTooLow = series.some((values) => values.some((rate) => rate < LOWEST_SEEN));
  if (value === 0 || value >= HIGH_RATE || isTooLow) return undefined;
  return { value, isSure: !series.some((values) => mean(movesOf(values).map(Math.abs)) > SMALL_MOVE) };
}
