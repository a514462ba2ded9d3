// Says how the numbers and dates of each column were read, where that had to be worked out.
import { quoteSome } from '../problems/problem.js';
import type { ReadContext } from './context.js';
import type { DateForm } from './dates.js';
import { mostVoted, type Survey } from './survey.js';
import type { Column } from './table.js';

const DATE_FORMS: Record<DateForm, string> = {
  dmy: 'day first',
  mdy: 'month first',
  ymd: 'year first',
  yyyymmdd: 'as YYYYMMDD',
  yyyymm: 'as YYYYMM',
  excel: "as Excel's serial numbers, in its 1900 system",
  unix: 'as Unix time',
};

export function reportGuesses(surveys: Survey[], columns: Column[], { options, guesses }: ReadContext): void {
  const report = (
    option: 'decimal' | 'dateOrder',
    text: string,
    applies: (survey: Survey, column: Column) => unknown,
  ): void => {
    const settled = (column: Column, index: number): unknown => !column.ambiguous && applies(surveys[index], column);
    const names = columns.filter(settled).map(({ name }) => name);
    if (names.length > 0) guesses.push({ option, message: `${text}, in ${quoteSome(names)}.` });
  };
  for (const option of ['decimal', 'dateOrder'] as const) {
    const names = columns.filter(({ ambiguous }) => ambiguous?.[option]).map(({ name }) => name);
    const message = `Nothing settles ${quoteSome(names)}. A job that uses those values needs this option.`;
    if (names.length > 0) guesses.push({ option, message });
  }
  for (const mark of options.decimal ? [] : (['point', 'comma'] as const)) {
    report('decimal', `The decimal mark is a ${mark}`, ({ decimal }, column) => {
      const doubtful = decimal.ambiguous && decimal.votes[mark] === 0;
      const marked = decimal.ambiguous ?? decimal.votes[mark] > 0;
      return column.type === 'number' && column.decimal === mark && (mark === 'comma' ? marked : doubtful);
    });
  }
  report('decimal', 'Percentages are divided by 100', (_, { type, packedCells }) => {
    return type === 'number' && packedCells.includes('%');
  });
  for (const [form, words] of Object.entries(DATE_FORMS)) {
    report('dateOrder', `Dates are read ${words}`, ({ numericDates, order }, { type, dateForm }) => {
      const guessed = numericDates ?? (!options.dateOrder && (order.ambiguous ?? mostVoted(order)));
      return type === 'date' && dateForm === form && guessed;
    });
  }
  report('dateOrder', 'Two-digit years run from 1969 to 2068', ({ type, shortYears }) => type === 'date' && shortYears);
}
