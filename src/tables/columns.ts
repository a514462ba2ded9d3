// Settles each column's type, decimal mark and order of dates. Its own cells decide. Where they cannot, the other
// columns do, and if those cannot either, the column is marked as ambiguous, and a job that uses it is refused.
import { quote } from '../problems/problem.js';
import { isGap, normalizeName, writtenText } from './cells.js';
import { type DateForm, type DateOrder, formatClock, parseDate } from './dates.js';
import { reportGuesses } from './guesses.js';
import { type DecimalMark, parseNumber } from './numbers.js';
import type { Body } from './packer.js';
import { type Grid, type ReadContext, refuseFile } from './context.js';
import { type Evidence, mostVoted, type Survey, surveyColumn } from './survey.js';
import { BLOCK_COLUMN, cellsOf, type Column, dateIn, forEachCell } from './table.js';

/** Enough of an unreadable cell to recognise it by, while the dataset's summary stays small. */
const QUOTED_CHARACTERS = 120;

/** A column with the evidence of its cells, before its reading is settled. */
interface DraftColumn extends Survey {
  name: string;
  aliases: string[];
  place?: number;
  packedCells: string;
}

/** A name that says no more than that the column dates the rows. */
const PLAIN_DATE_NAME =
  /^\W*((as.?of|observation|scenario|cob).?)?(dates?|datum|day|time|period|fecha|data|scenario)(.?(time|stamp|period))?\W*$/i;

/** A column's reading, and why it may be wrong if nothing settles it. */
interface Reading<Choice> {
  choice: Choice;
  doubt?: string;
}

export function typeColumns(
  names: string[][],
  body: Body,
  delimiter: Grid['delimiter'],
  context: ReadContext,
): Column[] {
  const drafts = draftColumns(names, body);
  const ofType = (type: Column['type']): DraftColumn[] => drafts.filter((draft) => draft.type === type);
  const fileMark = agreed(ofType('number').map(({ decimal }) => decimal));
  const fileOrder = agreed(ofType('date').map(({ order }) => order));
  const { decimal: givenMark, dateOrder: givenOrder } = context.options;
  const columns = drafts.map((draft): Column => {
    const { name, aliases, place, type, gaps, packedCells } = draft;
    const mark = givenMark ? { choice: givenMark } : decimalOf(draft, fileMark, delimiter, body);
    const form = draft.numericDates ?? givenOrder;
    const order: Reading<DateForm> = form ? { choice: form } : orderOf(draft, fileOrder, body);
    if (order.doubt && isOwnDates(draft, drafts)) refuseFile('ambiguous', order.doubt);
    const column = { name, aliases, place, type, decimal: mark.choice, dateForm: order.choice, gaps, packedCells };
    if (mark.doubt ?? order.doubt) return { ...column, ambiguous: { decimal: mark.doubt, dateOrder: order.doubt } };
    return withRangeAndBadCells(column, draft, body);
  });
  reportGuesses(drafts, columns, context);
  return columns;
}

function draftColumns(names: string[][], { packedColumns, blockTitles }: Body): DraftColumn[] {
  const isBlank = (index: number): boolean => !names[index][0] && !/[^\0]/.test(packedColumns[index]);
  const kept = [...names.keys()].filter((index) => !isBlank(index));
  let firstForm: Survey['numericDates'];
  const drafts = kept.map((index, at): DraftColumn => {
    const [name, ...aliases] = names[index];
    const packedCells = packedColumns[index];
    // Numbers in a first column may be dates, but not if it is the only column, which must hold the values.
    // After one of 20240131 and the like, another such column holds the dates of the next series.
    const mayBeDates = at === 0 ? kept.length > 1 : firstForm === 'yyyymmdd';
    const survey = surveyColumn(packedCells, name, mayBeDates);
    if (at === 0) firstForm = survey.numericDates;
    const place = index === at ? undefined : index + 1;
    return { ...survey, name: name || `column ${index + 1}`, aliases, place, packedCells };
  });
  if (blockTitles === undefined || drafts.some(({ name }) => normalizeName(name) === BLOCK_COLUMN)) return drafts;
  const titles = { name: BLOCK_COLUMN, aliases: [], place: names.length + 1, packedCells: blockTitles };
  return [...drafts, { ...surveyColumn('', '', false), ...titles, type: 'text', gaps: 0 }];
}

/** Whether these are the dates of the rows themselves, which nearly every job on the table will need. */
function isOwnDates(draft: DraftColumn, drafts: DraftColumn[]): boolean {
  if (draft !== drafts.find(({ type }) => type === 'date')) return false;
  if (draft === drafts[0] && drafts.every(({ type }) => type !== 'text')) return true;
  // A list may have the day of its export in every row.
  const varies = new Set(cellsOf(draft)).size > 1;
  return varies && (PLAIN_DATE_NAME.test(draft.name) || /^column \d+$/.test(draft.name));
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
): Reading<DecimalMark> {
  const mark = mostVoted(draft.decimal) ?? fileMark;
  const { ambiguous } = draft.decimal;
  if (mark || !ambiguous || draft.type !== 'number') return { choice: mark ?? 'point' };
  // A locale that writes a thousand as 1.000 does not separate cells with commas.
  if (delimiter === 'comma' && !draft.packedCells.includes(',')) return { choice: 'point' };
  const { text, index } = ambiguous;
  const doubt =
    `The numbers in column ${quote(draft.name)} can be read in two ways. ${quote(text)} in row ${body.rowNumbers[index]} ` +
    `is ${parseNumber(text, 'point')} with ?decimal=point and ${parseNumber(text, 'comma')} with ?decimal=comma. ` +
    'Send the file again with one of them.';
  return { choice: 'point', doubt };
}

function orderOf(draft: DraftColumn, fileOrder: DateOrder | undefined, body: Body): Reading<DateOrder> {
  const order = draft.order.votes.ymd > 0 && inSequence(draft, 'ymd') ? 'ymd' : (mostVoted(draft.order) ?? fileOrder);
  const choice = order ?? 'dmy';
  // 24-01-15 could also have the year first. That counts as ambiguous only if year first alone puts the rows in order.
  const mayStartWithYear = draft.type === 'date' && draft.shortYears && order === 'dmy';
  if (mayStartWithYear && !inSequence(draft, 'dmy') && inSequence(draft, 'ymd')) {
    return { choice, doubt: twoOrders(draft, 0, ['dmy', 'ymd'], body) };
  }
  const { ambiguous } = draft.order;
  return order || !ambiguous ? { choice } : { choice, doubt: twoOrders(draft, ambiguous.index, ['dmy', 'mdy'], body) };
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

function twoOrders({ name, packedCells }: DraftColumn, index: number, orders: DateOrder[], body: Body): string {
  const text = packedCells.split('\0', index + 1)[index];
  const readings = orders.map((order) => {
    const timestamp = parseDate(text, order);
    return `${timestamp ? formatClock(timestamp.clock) : 'no date'} with ?dateOrder=${order}`;
  });
  return (
    `The dates in column ${quote(name)} can be read in two ways. ${quote(text)} in row ${body.rowNumbers[index]} ` +
    `is ${readings.join(' and ')}. Send the file again with one of them.`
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
