// Reads a panel's numbers. A gap is refused or its scenario is dropped: it is never a zero.
import { quote, type Warning } from '../problems/problem.js';
import { isDateColumnName } from '../tables/cells.js';
import { listRows } from '../tables/context.js';
import { labelOf, NO_ROW, type Panel, type Series } from './panel.js';

export interface Values {
  /** The scenarios of the panel that are kept. */
  kept: number[];
  /** For each series, its value in each of those. */
  series: number[][];
}

interface Rules {
  missing: 'refuse' | 'drop';
  /** How many of the first series are prices. */
  prices: number;
  /** Only this many of the latest scenarios are needed, so older faults do not matter. */
  latest?: number;
}

export function readValues(panel: Panel, { missing, prices, latest = Infinity }: Rules, warnings: Warning[]): Values {
  const { source, rows, labels, unlabelled } = panel;
  if (unlabelled.length > 0 && missing === 'refuse') {
    const detail =
      'the cell is a gap, so the row has no place. Fill it, or set `missing` to "drop" to leave the row out.';
    source.refuseCell(labels, unlabelled[0], detail);
  }
  const values = panel.series.map((series, index) => {
    const numbers = Float64Array.from(series.rows, (row) => (row === NO_ROW ? NaN : source.number(series.column, row)));
    if (panel.series[index + 1]?.column !== series.column) source.forget(series.column);
    return numbers;
  });

  const kept: number[] = [];
  const dropped: number[] = [];
  for (let scenario = rows.length - 1; scenario >= 0 && kept.length < latest; scenario--) {
    (values.some((numbers) => Number.isNaN(numbers[scenario])) ? dropped : kept).push(scenario);
  }
  kept.reverse();
  dropped.reverse();
  if (dropped.length > 0 && missing === 'refuse') refuseGap(panel, values, dropped);
  if (kept.length < (prices > 0 ? 2 : 1)) refuseTooFew(panel, values, kept.length);

  panel.series.slice(0, prices).forEach((series, index) => {
    const scenario = kept.find((at) => values[index][at] <= 0);
    if (scenario === undefined) return;
    source.refuse(
      `In ${placeOf(panel, series, scenario)}: the price is ${values[index][scenario]}, and a return needs prices above 0. ` +
        'Correct it or leave the row out; for a series that can be negative, give its changes as P&L.',
    );
  });

  const droppedRows = [...unlabelled, ...dropped.map((scenario) => rows[scenario])];
  if (droppedRows.length > 0) warnings.push(droppedWarning(panel, droppedRows, kept.length, prices > 0));
  if (prices > 0 && !labels) warnOfUnreadDates(panel, warnings);
  return { kept, series: values.map((numbers) => kept.map((scenario) => numbers[scenario])) };
}

function placeOf({ source, labels }: Panel, { column, rows }: Series, scenario: number): string {
  const label = labels ? ` (${labelOf(source, labels, rows[scenario])})` : '';
  return `${source.place(rows[scenario], column)}${label}`;
}

function refuseGap(panel: Panel, values: Float64Array[], dropped: number[]): never {
  const { source, labels, rows } = panel;
  const [scenario] = dropped;
  const series = panel.series[values.findIndex((numbers) => Number.isNaN(numbers[scenario]))];
  const fault =
    labels && series.rows[scenario] === NO_ROW
      ? `In ${source.title}, ${quote(series.name)} has no row for ${labelOf(source, labels, rows[scenario])}, which row ${source.table.rowNumbers[rows[scenario]]} has.`
      : `In ${placeOf(panel, series, scenario)}: there is a gap.`;
  const others = dropped.length > 1 ? ` ${dropped.length} scenarios have one.` : '';
  return source.refuse(`${fault}${others} Fill it, or set \`missing\` to "drop" to leave such scenarios out.`);
}

function refuseTooFew({ source, series, rows }: Panel, values: Float64Array[], count: number): never {
  const gaps = values.map((numbers) => numbers.filter(Number.isNaN).length);
  const most = gaps.reduce((a, b) => Math.max(a, b));
  const cause = most > 0 ? ` ${quote(series[gaps.indexOf(most)].name)} has a gap in ${most} of ${rows.length}.` : '';
  return source.refuse(
    `The ${source.title} has ${count === 0 ? 'no row' : 'only one row'} with all the values that are needed.${cause} Give more rows, or use other series.`,
  );
}

function droppedWarning({ source }: Panel, rows: number[], kept: number, prices: boolean): Warning {
  const numbers = rows.map((row) => source.table.rowNumbers[row]).sort((a, b) => a - b);
  const returns = prices ? ' A return across a dropped row spans more than one period.' : '';
  return {
    code: 'rows-dropped',
    message: `${rows.length} of ${rows.length + kept} rows of the ${source.title} had a gap and were dropped: ${listRows(numbers)}.${returns}`,
  };
}

/** Prices in the wrong order give returns of the wrong sign. */
function warnOfUnreadDates({ source }: Panel, warnings: Warning[]): void {
  const column = source.table.columns.find(({ name, type }) => type === 'text' && isDateColumnName(name));
  if (!column) return;
  warnings.push({
    code: 'dates-not-read',
    message: `Column ${quote(column.name)} of the ${source.title} was not understood as dates, so its prices are taken to be oldest first. Write dates as 2024-01-31 to have them put in order.`,
  });
}
