// One pass over a column: what its cells are, and what they say about decimal marks and the order of dates.
import { isGap, isDateColumnName, writtenText } from './cells.js';
import { type DateOrder, needsOrder, type NumericDateForm, parseDate } from './dates.js';
import { decimalMarkOf } from './numbers.js';
import { type Column, forEachCell } from './table.js';

export interface Example {
  index: number;
  text: string;
}

/** How many cells fit each reading alone, and the first that fits several with different results. */
export interface Evidence<Choice extends string> {
  votes: Record<Choice, number>;
  ambiguous?: Example;
}

export interface Survey {
  type: Column['type'];
  gaps: number;
  numbers: number;
  decimal: Evidence<'point' | 'comma'>;
  order: Evidence<DateOrder>;
  /** Whether some date has a year of two digits. */
  shortYears: boolean;
  numericDates?: NumericDateForm;
}

export function surveyColumn(packedCells: string, name: string, isInDatesPlace: boolean): Survey {
  const decimal: Survey['decimal'] = { votes: { point: 0, comma: 0 } };
  const order: Survey['order'] = { votes: { dmy: 0, mdy: 0, ymd: 0 } };
  const counts = { gaps: 0, numbers: 0, dates: 0, texts: 0 };
  let shortYears = false;
  forEachCell(packedCells, (text, index) => {
    const mark = decimalMarkOf(text);
    if (mark) {
      counts.numbers++;
      if (mark === 'ambiguous') decimal.ambiguous ??= { index, text };
      else if (mark !== 'same') decimal.votes[mark]++;
    } else if (isGap(text)) counts.gaps++;
    else if (!needsOrder(text)) counts[parseDate(text, 'ymd') ? 'dates' : 'texts']++;
    else {
      counts[voteOnOrder(order, { index, text }) ? 'dates' : 'texts']++;
      shortYears ||= !/\d{4}/.test(text.slice(0, 12));
    }
  });

  const { gaps, numbers, dates, texts } = counts;
  const numericDates = numbers > texts + dates ? numericDateForm(packedCells, name, isInDatesPlace) : undefined;
  let type: Column['type'] = 'text';
  if (numbers + dates + texts === 0) type = 'empty';
  else if (numericDates || (dates >= texts && dates > numbers)) type = 'date';
  else if (numbers >= texts && numbers >= dates) type = 'number';
  return { type, gaps, numbers, decimal, order, shortYears, numericDates };
}

/** Returns whether the cell is a date in any order. */
function voteOnOrder(order: Survey['order'], example: Example): boolean {
  const dayFirst = parseDate(example.text, 'dmy');
  const monthFirst = parseDate(example.text, 'mdy');
  if (dayFirst && monthFirst) {
    if (dayFirst.clock !== monthFirst.clock) order.ambiguous ??= example;
  } else if (dayFirst ?? monthFirst) order.votes[dayFirst ? 'dmy' : 'mdy']++;
  else if (parseDate(example.text, 'ymd')) order.votes.ymd++;
  else return false;
  return true;
}

/** A number is a date only if the column's name or place says so too: 45300 may well be a price. */
function numericDateForm(packedCells: string, name: string, isInDatesPlace: boolean): NumericDateForm | undefined {
  const named = isDateColumnName(name);
  if (!named && !isInDatesPlace) return undefined;
  const forms: NumericDateForm[] = ['yyyymmdd'];
  if (named || !name) forms.push('yyyymm', 'excel');
  if (named) forms.push('unix');
  return forms.find((form) => {
    let dates = 0;
    let others = 0;
    forEachCell(packedCells, (cell) => {
      const text = writtenText(cell);
      if (!/^[-\d]/.test(text) || isGap(text) || (others > 0 && !named)) return;
      if (parseDate(text, form) && (named || /^\d+$/.test(text))) dates++;
      else others++;
    });
    // Under a name such as "Date" a majority is enough, so one mistyped day does not turn the dates into numbers.
    return named ? dates > others : dates > 0 && others === 0;
  });
}

export function mostVoted<Choice extends string>({ votes }: Evidence<Choice>): Choice | undefined {
  const [[choice, count]] = (Object.entries(votes) as [Choice, number][]).sort((a, b) => b[1] - a[1]);
  return count > 0 ? choice : undefined;
}
