// The rows of a history that are used: the latest in which every series has a value, once `missing` has had its say.
import { listSome } from '../../problems/lists.js';
import { quote, quoteSome, refuse, type Warning } from '../../problems/problem.js';
import { whenIs } from './dates.js';
import { carriedForward, lastValuedRow, latestCompleteRows, LONGEST_FILL, type RowChoice } from './gaps.js';
import type { Past, PastSeries } from './past.js';
import type { HistoryInput } from './schema.js';

export interface Rows {
  /** The past's series, with any gaps that were filled. */
  series: PastSeries[];
  /** Oldest first. */
  used: number[];
  warnings: Warning[];
}

export interface RowsWanted {
  missing: NonNullable<HistoryInput['missing']>;
  /** In moves. */
  window: number;
  rowsPerReturn: number;
}

export function chooseRows(past: Past, wanted: RowsWanted): Rows {
  const { missing, window, rowsPerReturn } = wanted;
  const series = missing === 'fill' ? filled(past.series) : past.series;
  const choice = choose(series, wanted);
  if (choice.incomplete.length > 0 && missing !== 'drop') refuseGap({ ...past, series }, choice, wanted);

  const used = choice.complete;
  const available = used.length - rowsPerReturn;
  const cause = choice.incomplete.length > 0 ? ` ${gapsOf(past, choice.incomplete)}` : '';
  if (available < 2) {
    refuse(
      ['model', 'history'],
      `There are ${used.length} rows of history${past.dates ? ` up to ${past.asOf}` : ''}, and two moves of ${rowsPerReturn} need ${rowsPerReturn + 2}.${cause} Give more rows.`,
    );
  }
  const warnings = [...droppedWarnings(past, choice), ...(missing === 'fill' ? filledWarnings(past, used) : [])];
  if (window < Infinity && window > available) {
    const message = `The window is ${window} moves, but the history gives only ${available}. All of those were used.${cause}`;
    warnings.push({ code: 'short-history', message });
  }
  return { series, used, warnings };
}

function filled(series: readonly PastSeries[]): PastSeries[] {
  return series.map((one) => ({ ...one, values: carriedForward(one.values) }));
}

function choose(series: readonly PastSeries[], { window, rowsPerReturn }: RowsWanted): RowChoice {
  return latestCompleteRows(
    series.map(({ values }) => values),
    window + rowsPerReturn,
  );
}

function firstValuedRow({ values }: PastSeries): number {
  return values.findIndex((value) => !Number.isNaN(value));
}

/** Says which series have gaps in these rows, those with the most first. */
function gapsOf({ series, dates }: Past, rows: readonly number[]): string {
  const phrases = series
    .map((one) => ({ one, gaps: rows.filter((row) => Number.isNaN(one.values[row])).length }))
    .filter(({ gaps }) => gaps > 0)
    .sort((a, b) => b.gaps - a.gaps)
    .map(({ one, gaps }) => {
      const start = firstValuedRow(one);
      return `${gaps} in ${quote(one.name)}${start > rows[0] ? ` (it starts ${whenIs(start, dates)})` : ''}`;
    });
  return `The gaps are ${listSome(phrases)}.`;
}

function namesOf(rows: readonly number[], { dates }: Past): string {
  // The latest are the ones that matter most, and the ones that a reader remembers.
  const latestFirst = [...rows].reverse();
  return dates
    ? listSome(latestFirst.map((row) => dates[row]))
    : `${rows.length > 1 ? 'rows' : 'row'} ${listSome(latestFirst.map((row) => String(row + 1)))}, counted from the oldest`;
}

function droppedWarnings(past: Past, { complete, incomplete }: RowChoice): Warning[] {
  if (incomplete.length === 0) return [];
  const message =
    `${incomplete.length} of ${incomplete.length + complete.length} rows of the history had a gap and were dropped: ${namesOf(incomplete, past)}. ` +
    `${gapsOf(past, incomplete)} A move across a dropped row spans more than one period.`;
  return [{ code: 'rows-dropped', message }];
}

function filledWarnings(past: Past, used: readonly number[]): Warning[] {
  const rows = used.filter((row) => past.series.some(({ values }) => Number.isNaN(values[row])));
  if (rows.length === 0) return [];
  const message = `${rows.length} of ${used.length} rows of the history had a gap, over which the last value was carried: ${namesOf(rows, past)}. ${gapsOf(past, rows)}`;
  return [{ code: 'rows-filled', message }];
}

/** It points at the oldest gap, and offers only those ways out that would get past all of them. */
function refuseGap(past: Past, { complete, incomplete }: RowChoice, wanted: RowsWanted): never {
  const { dates, series } = past;
  const [row] = incomplete;
  const gappy = series.filter(({ values }) => incomplete.some((at) => Number.isNaN(values[at])));
  const culprit = gappy.find(({ values }) => Number.isNaN(values[row]))!;
  const start = firstValuedRow(culprit);
  const lastBefore = lastValuedRow(culprit.values, row);

  let fault = `${quote(culprit.name)} has a gap ${whenIs(row, dates)}`;
  if (start > row) fault += `: it starts ${whenIs(start, dates)}`;
  else if (wanted.missing === 'fill') fault += `, and a value is carried over ${LONGEST_FILL} rows at most`;
  else if (lastBefore === lastValuedRow(culprit.values)) fault += `: it ends ${whenIs(lastBefore, dates)}`;
  const others =
    incomplete.length > 1
      ? ` ${incomplete.length} rows have a gap, in ${quoteSome(gappy.map(({ name }) => name))}.`
      : '';

  const waysOut = ['set "missing" to "drop", which leaves such rows out'];
  if (wanted.missing === 'refuse' && choose(filled(series), wanted).incomplete.length === 0) {
    waysOut.push('set it to "fill", which carries the last value forward');
  }
  const latestGap = incomplete[incomplete.length - 1];
  const window = complete.filter((at) => at > latestGap).length - wanted.rowsPerReturn;
  if (window >= 2) waysOut.push(`give a "window" of at most ${window}`);
  const isLateTenor = (one: PastSeries): boolean => one.kind === 'rate' && firstValuedRow(one) > row;
  if (gappy.every(isLateTenor)) waysOut.push('list the curve\'s "tenors" without those that start late');
  return refuse(culprit.pathOf(row), `${fault}.${others} Give the missing values; or ${waysOut.join('; or ')}.`);
}
