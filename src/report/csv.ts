// A result as one table: a row for each estimate, at full precision.
import { stringify } from 'csv-stringify/sync';
import type { Result } from '../engine/result.js';
import { type Estimate, measureName } from './format.js';

type Cell = string | number | null;

const HEADER = 'kind,measure,measureName,name,estimate,standardError,lower,upper,message\r\n';

export function resultCsv({ presentValue, greeks = [], measures, warnings }: Result): string {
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
    HEADER + stringify(rows, { record_delimiter: '\r\n', quoted_match: /[\r\n]/, cast: { string: escapeFormulas } })
  );
}

/**
 * A spreadsheet runs a cell that starts with one of these signs, unless an apostrophe comes first. It may also start a
 * new cell at a semicolon or a tab, whatever the quotation marks say, depending on the user's locale.
 */
function escapeFormulas(text: string): string {
  return text.replace(/(^|[;\t\r\n])(?=[ "]*[=+\-@＝＋－＠])|^(?=[\t\r\n])/g, "$1'");
}
