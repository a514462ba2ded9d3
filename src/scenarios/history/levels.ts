// A factor's level is the thing whose changes are its moves: the logarithm of a price or an implied volatility, or a
// node's zero rate.
import { ParBootstrap } from '../../market/bootstrap.js';
import { LARGEST_RATE } from '../../market/units.js';
import { quote, refuse } from '../../problems/problem.js';
import { type RowDates, whenIs } from './dates.js';
import type { Past, PastCurve, PastSeries } from './past.js';

/** Values from a dataset have met no schema, and only those that are used need to make sense. */
export function checkValue({ name, kind, values, pathOf }: PastSeries, row: number, dates: RowDates): void {
  const value = values[row];
  if (kind === 'rate' ? Math.abs(value) <= LARGEST_RATE : value > 0) return;
  const rule =
    kind === 'rate'
      ? `which is ${Number((100 * value).toPrecision(8))}%. Correct it, or empty it`
      : 'and a log return needs values above 0. Correct it, or empty it';
  refuse(pathOf(row), `${quote(name)} is ${value} ${whenIs(row, dates)}, ${rule} and set "missing" to "drop".`);
}

/** The level of each of `series`, which are the past's with their gaps filled, in the rows that are used. By name. */
export function levelsOf(
  past: Past,
  series: readonly PastSeries[],
  rows: readonly number[],
): Map<string, Float64Array> {
  const levels = new Map<string, Float64Array>();
  for (const one of series) {
    const level = new Float64Array(rows.length);
    rows.forEach((row, at) => {
      checkValue(one, row, past.dates);
      level[at] = one.kind === 'rate' ? one.values[row] : Math.log(one.values[row]);
    });
    levels.set(one.name, level);
  }
  for (const curve of past.curves) {
    const rates = curve.nodes.map(({ name }) => levels.get(name)!);
    if (curve.input.quote === 'par') bootstrapInPlace(curve, rates, rows, past.dates);
  }
  return levels;
}

function bootstrapInPlace(curve: PastCurve, rates: Float64Array[], rows: readonly number[], dates: RowDates): void {
  const bootstrap = new ParBootstrap(curve.tenors, curve.input.frequency);
  rows.forEach((row, at) => {
    const parRates = rates.map((ofNode) => ofNode[at]);
    const zeroRates = bootstrap.zeroRates(parRates);
    const unfit = zeroRates.findIndex(Number.isNaN);
    if (unfit >= 0) {
      const { name, pathOf } = curve.nodes[unfit];
      refuse(
        pathOf(row),
        `No curve fits the par rate ${parRates[unfit]} of ${quote(name)} ${whenIs(row, dates)}, given the shorter ones. Correct it, or empty it and set "missing" to "drop".`,
      );
    }
    rates.forEach((ofNode, node) => (ofNode[at] = zeroRates[node]));
  });
}

export function movesOf(level: Float64Array): Float64Array {
  return level.subarray(1).map((value, row) => value - level[row]);
}

/** The level that starts at 0 and makes these moves. */
export function levelAfter(moves: Float64Array): Float64Array {
  const level = new Float64Array(moves.length + 1);
  moves.forEach((move, row) => (level[row + 1] = level[row] + move));
  return level;
}
