// A request's past prices, rates and implied volatilities, as series over the same rows, up to the valuation date.
import { checkedTenors, type CurveInput } from '../../market/curve-schema.js';
import { nodeName } from '../../market/tenor.js';
import { type Path, quote, refuse } from '../../problems/problem.js';
import { checkRowDates, dayPartOf, rowsUpTo } from './dates.js';
import { lastValuedRow, withGapsAsNaN } from './gaps.js';
import type { SeriesKind } from './jumps.js';
import type { HistoryRequest } from './schema.js';

export interface PastSeries {
  /** That of its risk factor. */
  name: string;
  kind: SeriesKind;
  /** As quoted, oldest first. NaN is a gap. */
  values: Float64Array;
  /** Where one value is in the request. */
  pathOf: (row: number) => Path;
}

export interface PastCurve {
  input: CurveInput;
  /** In years. */
  tenors: number[];
  nodes: PastSeries[];
}

export interface Past {
  /** The request's valuation date, or else the last date on which a series has a value. */
  asOf?: string;
  dates?: string[];
  /** In the order of the correlation: prices, nodes, implied volatilities. */
  series: PastSeries[];
  curves: PastCurve[];
}

export type PastRequest = Pick<HistoryRequest, 'asOf' | 'assets' | 'curves' | 'history'>;

/** A list in the request that has an item for each row. */
interface RowList {
  owner: string;
  path: Path;
  rows: readonly (number | null | readonly (number | null)[])[];
}

export function volatilityName(assetId: string): string {
  return `${assetId}/volatility`;
}

export function rowListsOf({ assets, curves = [] }: PastRequest): RowList[] {
  const listOf = (owner: string, rows: RowList['rows'] | undefined, ...path: Path): RowList[] =>
    rows ? [{ owner, rows, path: ['model', ...path] }] : [];
  return [
    ...assets.flatMap(({ id, prices }, i) => listOf(id, prices, 'assets', i, 'prices')),
    ...curves.flatMap(({ id, pastRates }, i) => listOf(id, pastRates, 'curves', i, 'pastRates')),
    ...assets.flatMap(({ id, volatilityShock }, i) =>
      listOf(volatilityName(id), volatilityShock?.pastVolatilities, 'assets', i, 'volatilityShock', 'pastVolatilities'),
    ),
  ];
}

/** The last day on which a series has a value, if the history has dates. */
export function lastDateOf(input: PastRequest): string | undefined {
  const dates = input.history?.dates ?? [];
  const lists = rowListsOf(input);
  for (let row = dates.length - 1; row >= 0; row--) {
    const hasValue = lists.some(({ rows }) => [rows[row]].flat().some((value) => Number.isFinite(value)));
    if (hasValue) return dayPartOf(dates[row]);
  }
  return undefined;
}

export function readPast(input: PastRequest): Past {
  const allDates = input.history?.dates;
  const length = commonLength(rowListsOf(input));
  if (allDates) checkRowDates(allDates, length, ['model', 'history', 'dates']);
  const asOf = input.asOf ?? lastDateOf(input);
  const count = allDates && asOf ? rowsUpTo(asOf, allDates) : length;
  if (count === 0 && allDates) {
    refuse(
      ['model', 'asOf'],
      `The history starts on ${allDates[0]}, after the valuation date ${asOf}. Give a later "asOf".`,
    );
  }

  const seriesOf = (name: string, kind: SeriesKind, values: (number | null)[] | undefined, path: Path): PastSeries[] =>
    values ? [{ name, kind, values: withGapsAsNaN(values).subarray(0, count), pathOf: (row) => [...path, row] }] : [];
  const curves = (input.curves ?? []).flatMap((curve, index) => pastCurveOf(curve, ['model', 'curves', index], count));
  const series = [
    ...input.assets.flatMap(({ id, prices }, i) => seriesOf(id, 'price', prices, ['model', 'assets', i, 'prices'])),
    ...curves.flatMap(({ nodes }) => nodes),
    ...input.assets.flatMap(({ id, volatilityShock }, i) => {
      const path = ['model', 'assets', i, 'volatilityShock', 'pastVolatilities'];
      return seriesOf(volatilityName(id), 'volatility', volatilityShock?.pastVolatilities, path);
    }),
  ];
  const dates = allDates?.slice(0, count);
  for (const { name, kind, values, pathOf } of series) {
    if (lastValuedRow(values) >= 0) continue;
    const wayOut = kind === 'rate' ? 'leave that tenor out of the curve\'s "tenors"' : 'use another series';
    refuse(
      pathOf(count - 1),
      `${quote(name)} has no value${dates && asOf ? ` on or before ${asOf}` : ''}. Give its history, or ${wayOut}.`,
    );
  }
  return { asOf, dates, series, curves };
}

function commonLength(lists: readonly RowList[]): number {
  if (lists.length === 0) {
    refuse(
      ['model', 'history'],
      'Nothing in the model has a history. An asset takes one from "history.dataset" or its "prices", and a curve from its own "dataset" or "pastRates". Give one of those, or remove "history".',
    );
  }
  const [first] = lists;
  for (const { owner, rows, path } of lists) {
    if (rows.length === first.rows.length) continue;
    refuse(
      path,
      `The history of ${quote(owner)} has ${rows.length} rows, and that of ${quote(first.owner)} has ${first.rows.length}. Give them on the same dates, with null for a gap.`,
    );
  }
  return first.rows.length;
}

function pastCurveOf(input: CurveInput, path: Path, count: number): PastCurve[] {
  const { id, tenors, pastRates } = input;
  if (!pastRates) return [];
  if (!tenors)
    refuse(
      [...path, 'tenors'],
      `The curve ${quote(id)} has no "tenors". Give one for each rate in a row of "pastRates".`,
    );
  const uneven = pastRates.findIndex(({ length }) => length !== tenors.length);
  if (uneven >= 0) {
    refuse(
      [...path, 'pastRates', uneven],
      `The row has ${pastRates[uneven].length} rates, and the curve ${quote(id)} has ${tenors.length} tenors. Give a row for each date, with a rate or null for each tenor.`,
    );
  }
  const nodes = tenors.map((tenor, node): PastSeries => ({
    name: nodeName(id, tenor),
    kind: 'rate',
    values: new Float64Array(count).map((_, row) => pastRates[row][node] ?? NaN),
    pathOf: (row) => [...path, 'pastRates', row, node],
  }));
  return [{ input, tenors: checkedTenors(tenors, input.quote, path), nodes }];
}
