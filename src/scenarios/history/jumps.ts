// The warning `price-jump`: one move that looks like a split or a typing error, and not like the market.
import { mean } from '../../numerics/vectors.js';
import { listSome } from '../../problems/lists.js';
import { quote, type Warning } from '../../problems/problem.js';
import { type RowDates, whenIs } from './dates.js';

export type SeriesKind = 'price' | 'volatility' | 'rate';

export interface CheckedSeries {
  name: string;
  kind: SeriesKind;
  values: Float64Array;
  /** The rows that are used, oldest first. They have values, and a price's are above 0. */
  rows: readonly number[];
}

/**
 * The least move that raises a doubt: in the logarithm, or for a rate in itself. `lasting` is for any move, and
 * `undone` for one that the next row takes back, as it does a mistyped figure. A price's is a split of 2 for 1, less a
 * bad day. The VIX has doubled in a day, and the US Treasury's yields have moved by up to 1 point.
 */
const LEAST_JUMP = {
  price: { lasting: Math.log(1.8), undone: Math.log(1.3) },
  volatility: { lasting: Math.log(3), undone: Math.log(2.5) },
  rate: { lasting: 0.02, undone: 0.01 },
};
/** The smallest of the common splits is 3 for 2. The day's own move may hide it by this much. */
const SMALL_SPLIT = { move: -Math.log(1.5), within: 0.04 };
/** A move is taken back if what is left of it after the next row is under this share. */
const LEFT_IF_UNDONE = 0.15;
/** A jump is also this many times the series' usual move, so that a wild series raises no alarm. */
const TIMES_USUAL = 8;
/** The usual move is the mean size without this share of the largest, and without two at least: a jump and its undoing. */
const TRIMMED = 0.02;

export function jumpWarnings(series: readonly CheckedSeries[], dates: RowDates): Warning[] {
  const jumps = series.flatMap((one) =>
    jumpsIn(one).map((at) => {
      const [before, after] = [at, at + 1].map((place) => Number(one.values[one.rows[place]].toPrecision(8)));
      return `${quote(one.name)} goes from ${before} to ${after} ${whenIs(one.rows[at + 1], dates)}`;
    }),
  );
  if (jumps.length === 0) return [];
  const message =
    `${listSome(jumps, '; ')}. That looks like a split or a typing error, and was taken as a real move. ` +
    'If it is not one, correct the value or give adjusted prices.';
  return [{ code: 'price-jump', message }];
}

/** The places of the suspect moves. Move i goes from `rows[i]` to `rows[i + 1]`. */
function jumpsIn({ kind, values, rows }: CheckedSeries): number[] {
  const moves = new Float64Array(Math.max(rows.length - 1, 0)).map((_, i) =>
    kind === 'rate' ? values[rows[i + 1]] - values[rows[i]] : Math.log(values[rows[i + 1]] / values[rows[i]]),
  );
  const large: number[] = [];
  for (let i = 0; i < moves.length; i++) {
    const size = Math.abs(moves[i]);
    const isUndone = Math.abs(moves[i] + moves[i + 1]) < LEFT_IF_UNDONE * size;
    const isSmallSplit = kind === 'price' && Math.abs(moves[i] - SMALL_SPLIT.move) < SMALL_SPLIT.within;
    if (size < LEAST_JUMP[kind][isUndone ? 'undone' : 'lasting'] && !isSmallSplit) continue;
    large.push(i);
    // The way back is the same fault.
    if (isUndone) i++;
  }
  if (large.length === 0) return large;
  const usual = usualSizeOf(moves);
  return large.filter((i) => Math.abs(moves[i]) > TIMES_USUAL * usual);
}

/** The mean size of the moves, which one wrong value does not change much. It is 0 if they are too few to tell. */
export function usualSizeOf(moves: Float64Array): number {
  const sizes = moves.map(Math.abs).sort();
  const ordinary = sizes.subarray(0, -Math.max(2, Math.ceil(TRIMMED * sizes.length)));
  return ordinary.length > 0 ? mean(ordinary) : 0;
}
