// Settles each column's type, decimal mark and order of dates. Its own cells decide. Where they cannot, the other
// columns do, and if those cannot either, the file is refused as ambiguous.
import { quote, quoteSome } from '../problems/problem.js';
import { isGap, writtenText } from './cells.js';
import { type DateForm, type DateOrder, formatClock, parseDate } from './dates.js';
import { type DecimalMark, parseNumber } from './numbers.js';
import type { Body } from './packer.js';
import { type Grid, type ReadContext, refuseFile } from './context.js';
import { type Evidence, type Survey, surveyColumn } from './survey.js';
import { type Column, dateIn, forEachCell } from './table.js';

/** Enough of an unreadable cell to recognise it by, while the dataset's summary stays small. */
const QUOTED_CHARACTERS = 120;

/** A column with the evidence of its cells, before its reading is settled. */
interface DraftColumn extends Survey {
  name: string;
  aliases: string[];
  packedCells: string;
}

const DATE_FORMS: Record<DateForm, string> = {
  dmy: 'day first',
  mdy: 'month first',
  ymd: 'year first',
  yyyymmdd: 'as YYYYMMDD',
  yyyymm: 'as YYYYMM',
  excel: "as Excel's serial numbers, in its 1900 system",
  unix: 'as Unix time',
};

export function typeColumns(
  names: string[][],
  body: Body,
  delimiter: Grid['delimiter'],
  context: ReadContext,
): Column[] {
  const isBlank = (index: number): boolean => !names[index][0] && !/[^\0]/.test(body.packedColumns[index]);
  const kept = [...names.keys()].filter((index) => !isBlank(index));
  const drafts = kept.map((index, place): DraftColumn => {
    const [name, ...aliases] = names[index];
    const packedCells = body.packedColumns[index];
    // Numbers in a first column may be dates, but not if it is the only column, which must hold the values.
    const survey = surveyColumn(packedCells, name, place === 0 && kept.length > 1);
    return { ...survey, name: name || `column ${index + 1}`, aliases, packedCells };
  });

  const fileMark = agreed(drafts.filter(({ type }) => type === 'number').map(({ decimal }) => decimal));
  const fileOrder = agreed(drafts.filter(({ type }) => type === 'date').map(({ order }) => order));
  const columns = drafts.map((draft) => {
    const { name, aliases, type, gaps, packedCells } = draft;
    const decimal = context.options.decimal ?? decimalOf(draft, fileMark, delimiter, body);
    const dateForm = draft.numericDates ?? context.options.dateOrder ?? orderOf(draft, fileOrder, body);
    return withRangeAndBadCells({ name, aliases, type, decimal, dateForm, gaps, packedCells }, draft, body);
  });
  reportGuesses(drafts, columns, context);
  return columns;
}

function mostVoted<Choice extends string>({ votes }: Evidence<Choice>): Choice | undefined {
  const [[choice, count]] = (Object.entries(votes) as [Choice, number][]).sort((a, b) => b[1] - a[1]);
  return count > 0 ? choice : undefined;
}

/** The one choice that every column with evidence makes. */
function agreed<Choice extends string>(evidence: Evidence<Choice>[]): Choice | undefined {
  const choices = new Set(evidence.flatMap((column) => mostVoted(column) ?? []));
  return choices.size === 1 ? [...choices][0] : undefined;
}

function decimalOf(
  draft: DraftColumn,
  fileMark: DecimalMark | undefined,
  delimiter: Grid['delimiter'],
  body: Body,
): DecimalMark {
  const mark = mostVoted(draft.decimal) ?? fileMark;
  const { ambiguous } = draft.decimal;
  if (mark || !ambiguous || draft.type !== 'number') return mark ?? 'point';
  // A locale that writes a thousand as 1.000 does not separate cells with commas.
  if (delimiter === 'comma' && !draft.packedCells.includes(',')) return 'point';
  const { text, index } = ambiguous;
  return refuseFile(
    'ambiguous',
    `The numbers in column ${quote(draft.name)} can be read in two ways. ${quote(text)} in row ${body.rowNumbers[index]} ` +
      `is ${parseNumber(text, 'point')} with ?decimal=point and ${parseNumber(text, 'comma')} with ?decimal=comma. ` +
      'Send the file again with one of them.',
  );
}

function orderOf(draft: DraftColumn, fileOrder: DateOrder | undefined, body: Body): DateOrder {
  const order = draft.order.votes.ymd > 0 && inSequence(draft, 'ymd') ? 'ymd' : (mostVoted(draft.order) ?? fileOrder);
  if (draft.type !== 'date') return order ?? 'dmy';
  // 24-01-15 could also have the year first. That counts as ambiguous only if year first alone puts the rows in order.
  if (draft.shortYears && order === 'dmy' && !inSequence(draft, 'dmy') && inSequence(draft, 'ymd')) {
    refuseOrder(draft, 0, ['dmy', 'ymd'], body);
  }
  if (!order && draft.order.ambiguous) refuseOrder(draft, draft.order.ambiguous.index, ['dmy', 'mdy'], body);
  return order ?? 'dmy';
}

/** Whether every cell is a date in that order, and they only rise or only fall. */
function inSequence({ packedCells }: DraftColumn, order: DateOrder): boolean {
  const directions = new Set<number>();
  let previous: number | undefined;
  forEachCell(packedCells, (cell) => {
    if (isGap(cell)) return;
    const instant = parseDate(cell, order)?.instant ?? NaN;
    if (previous !== undefined && instant !== previous) directions.add(Math.sign(instant - previous));
    previous = instant;
  });
  return directions.size <= 1 && !directions.has(NaN);
}

function refuseOrder({ name, packedCells }: DraftColumn, index: number, orders: DateOrder[], body: Body): never {
  const text = packedCells.split('\0', index + 1)[index];
  const readings = orders.map((order) => {
    const timestamp = parseDate(text, order);
    return `${timestamp ? formatClock(timestamp.clock) : 'no date'} with ?dateOrder=${order}`;
  });
  refuseFile(
    'ambiguous',
    `The dates in column ${quote(name)} can be read in two ways. ${quote(text)} in row ${body.rowNumbers[index]} ` +
      `is ${readings.join(' and ')}. Send the file again with one of them.`,
  );
}

/** Adds the range of dates and the unreadable cells, which are known only once the reading is settled. */
function withRangeAndBadCells(column: Column, draft: DraftColumn, { rowNumbers }: Body): Column {
  const otherMark = column.decimal === 'point' ? 'comma' : 'point';
  const allNumbers = draft.numbers + draft.gaps === rowNumbers.length && draft.decimal.votes[otherMark] === 0;
  if (column.type !== 'date' && (column.type !== 'number' || allNumbers)) return column;

  let first = Infinity;
  let last = -Infinity;
  forEachCell(column.packedCells, (cell, index) => {
    const value = column.type === 'date' ? (dateIn(column, cell)?.clock ?? NaN) : parseNumber(cell, column.decimal);
    if (!Number.isNaN(value)) {
      first = Math.min(first, value);
      last = Math.max(last, value);
    } else if (!isGap(cell)) {
      column.unreadable ??= {
        count: 0,
        firstRow: rowNumbers[index],
        firstText: writtenText(cell).slice(0, QUOTED_CHARACTERS),
      };
      column.unreadable.count++;
    }
  });
  if (column.type === 'date' && first <= last)
    column.dateRange = { first: formatClock(first), last: formatClock(last) };
  return column;
}

function reportGuesses(drafts: DraftColumn[], columns: Column[], { options, guesses }: ReadContext): void {
  const report = (
    option: 'decimal' | 'dateOrder',
    text: string,
    applies: (draft: DraftColumn, column: Column) => unknown,
  ): void => {
    const names = columns.filter((column, index) => applies(drafts[index], column)).map(({ name }) => name);
    if (names.length > 0) guesses.push({ option, message: `${text}, in ${quoteSome(names)}.` });
  };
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
