// Today's spots and rates: each series' own latest value, so that another's holiday does not set it back.
import { nodeName } from '../../market/tenor.js';
import { quote, type Warning } from '../../problems/problem.js';
import { staleWarnings } from './date-warnings.js';
import type { DataUsed } from './findings.js';
import { lastValuedRow } from './gaps.js';
import { checkValue } from './levels.js';
import type { Past } from './past.js';
import { evidenceOfPercents } from './rate-units.js';
import type { HistoryRequest } from './schema.js';

export interface Today {
  fields: Pick<HistoryRequest, 'asOf' | 'assets' | 'curves'>;
  latest: DataUsed['latest'];
  warnings: Warning[];
}

export function todayOf({ assets, curves, holidays }: HistoryRequest, past: Past, rowsPerYear: number): Today {
  const { asOf, dates, series } = past;
  const latest = series.map((one) => {
    const row = lastValuedRow(one.values);
    checkValue(one, row, dates);
    return { id: one.name, row, value: one.values[row] };
  });
  const values = new Map(latest.map(({ id, value }) => [id, value]));
  return {
    fields: {
      asOf,
      assets: assets.map((asset) => ({ ...asset, spot: asset.spot ?? values.get(asset.id) })),
      curves: curves?.map((curve) => {
        if (curve.rates || !curve.pastRates) return curve;
        return { ...curve, rates: curve.tenors?.map((tenor) => values.get(nodeName(curve.id, tenor))!) };
      }),
    },
    latest: dates && latest.map(({ id, row, value }) => ({ id, date: dates[row], value })),
    warnings: [
      ...staleWarnings(series, dates, asOf === undefined ? undefined : { asOf, holidays }),
      ...unitWarnings(past, rowsPerYear),
    ],
  };
}

function unitWarnings({ curves }: Past, rowsPerYear: number): Warning[] {
  return curves.flatMap(({ input, nodes }) => {
    const typical = evidenceOfPercents(
      nodes.map(({ values }) => values),
      rowsPerYear,
    )?.value;
    if (typical === undefined) return [];
    const message = `The past rates of ${quote(input.id)} look like percents, but were read as decimals: ${typical} is ${Number((100 * typical).toPrecision(8))}%. If they are percents, divide them by 100.`;
    return [{ code: 'suspicious-unit', message }];
  });
}
