// A result as one table: a row for each estimate, at full precision.
import { stringify } from 'csv-stringify/sync';
import type { Result } from '../engine/result.js';
import { type Estimate, measureName } from './format.js';
import { entriesOf } from './lists.js';

type Cell = string | number | null;

const HEADER = 'kind,measure,measureName,name,estimate,standardError,lower,upper,message\r\n';

export function resultCsv(result: Result): string {
  const { presentValue, greeks = [], measures, warnings } = result;
  const rows: Cell[][] = [];
  measures.forEach((measure, index) => {
    const add = (kind: string, name: string | null, { estimate, standardError, interval }: Estimate): void => {
      rows.push([
        kind,
        index,
        measureName(measure),
        name,
        estimate,
        standardError,
        ...(interval ?? [null, null]),
        null,
      ]);
    };
    add('measure', null, measure);
    for (const item of measure.sensitivities ?? []) add('sensitivity', item.parameter, item);
    for (const item of measure.contributions ?? []) add('contribution', item.id, item);
    for (const item of measure.groups ?? []) add('group', item.group, item);
  });
  if (presentValue !== undefined) rows.push(['presentValue', null, null, null, presentValue, null, null, null, null]);
  for (const { parameter, value, standardError = null } of greeks) {
    rows.push(['greek', null, null, parameter, value, standardError, null, null, null]);
  }
  for (const { code, message } of warnings) rows.push(['warning', null, null, code, null, null, null, null, message]);
  return (
    HEADER +
    stringify([...rows, ...historyRows(result), ...listRows(result)], {
      record_delimiter: '\r\n',
      quoted_match: /[\r\n]/,
      cast: { string: escapeFormulas },
    })
  );
}

/** They follow the warnings, so that the rows of a table without them keep their places. */
function historyRows({ worst = [], model = {} }: Result): Cell[][] {
  const row = (kind: string, name: string | number, figure: number | null, text: string | null = null): Cell[] => [
    kind,
    null,
    null,
    name,
    figure,
    null,
    null,
    null,
    text,
  ];
  const { latest = [], datasets = [], moves, ...dates } = model.data ?? {};
  return [
    ...worst.map(({ scenario, loss }) => row('worst', scenario, loss)),
    ...Object.entries(dates).map(([name, date]) => row('data', name, null, date)),
    ...(moves === undefined ? [] : [row('data', 'moves', moves)]),
    ...latest.map(({ id, date, value }) => row('latest', id, value, date)),
    ...datasets.map(({ name, version }) => row('dataset', name, null, version)),
    ...(model.filter ?? []).flatMap(({ id, ...figures }) =>
      Object.entries(figures).map(([name, figure]) => row('filter', `${name}[${id}]`, figure)),
    ),
  ];
}

function listRows({ lists = [] }: Result): Cell[][] {
  return lists.flatMap((reading) =>
    entriesOf(reading).map(({ kind, field, text }) => {
      const name = field ? `${reading.list}.${field}` : reading.list;
      return [kind, null, null, name, null, null, null, null, text];
    }),
  );
}

/**
 * A spreadsheet runs a cell that starts with one of these signs, unless an apostrophe comes first. It may also start a
 * new cell at a semicolon or a tab, whatever the quotation marks say, depending on the user's locale.
 */
function escapeFormulas(text: string): string {
  return text.replace(/(^|[;\t\r\n])(?=[ "]*[=+\-@＝＋－＠])|^(?=[\t\r\n])/g, "$1'");
}
