// Gathers the rows of data into columns, and leaves out notes, totals and repeated headers.
import { quote } from '../models/problem.js';
import { countFilled, isGap, kindOf, writtenText } from './cells.js';
import type { Header } from './header.js';
import { parseNumber } from './numbers.js';
import { ColumnPacker } from './packer.js';
import { fitOf, isValue, type Profile } from './profile.js';
import { type Grid, listRows, type Reading, refuseFile, type Row } from './reading.js';
import { cellsOf } from './table.js';

export interface Body {
  packedColumns: string[];
  rowNumbers: Uint32Array;
  nextTableRow?: number;
}

const TOTAL = /^(?:(?:grand |sub-? ?)?totals?|sum|summe|gesamt|totale?|totaal)\b|\b(?:sub)?total:?$/i;
const STATISTIC = /^(?:average|avg|mean|median|min(?:imum)?|max(?:imum)?|count|std\.? ?dev|highest|lowest)\b/i;
/** A footer longer than this is taken for data, so that what is held back stays small. */
const MOST_HELD_ROWS = 200;

export function readBody(grid: Grid, header: Header, profile: Profile, reading: Reading): Body {
  const { lastRow } = reading.options;
  const packer = new ColumnPacker(header.names.length, gapMarks(grid, header, reading), reading.maxBytes);
  const leftOut: Row[] = [];
  let leftOutCount = 0;
  /** Rows that are a footer if no data follows. */
  let held: Row[] = [];
  let previous: Row | undefined;
  let nextTableRow: number | undefined;

  const leaveOut = (row: Row): void => void (leftOutCount++ < 5 && leftOut.push(row));
  const keep = (row: Row): void => {
    checkWidth(row, header);
    packer.add(row);
    previous = row;
  };
  const release = (): void => {
    for (const row of held) (isAside(row, profile) ? leaveOut : keep)(row);
    held = [];
  };

  grid.scan(header.firstDataRow, (row) => {
    if (nextTableRow !== undefined || row.number > (lastRow ?? Infinity)) return;
    if (repeatsHeader(row, header)) {
      const title = held.find(({ cells }) => countFilled(cells) === 1 && !/\bpage\b|^[-=_]+$/i.test(cells[0]));
      if (title && previous) nextTableRow = title.number;
      else [...held.splice(0), row].forEach(leaveOut);
    } else if (lastRow !== undefined) keep(row);
    else if (isTotal(row, previous, profile)) leaveOut(row);
    else if (mayBeFooter(row, held.at(-1) ?? previous, held.length > 0, profile)) {
      if (held.push(row) > MOST_HELD_ROWS) release();
    } else {
      release();
      keep(row);
    }
  });
  for (const row of held) {
    if (row.number >= (nextTableRow ?? Infinity)) break;
    // Total is also a company: with nothing else to go by, its row is a total only if it adds up.
    const isHolding = TOTAL.test(firstText(row)) && fitOf(row, profile).matches > 0 && !addsUp(row, packer);
    (isHolding ? keep : leaveOut)(row);
  }

  const body = packer.finish();
  if (body.rowNumbers.length === 0) refuseFile('invalid-table', 'The file has no rows of data. Check the export.');
  if (leftOutCount > 0) {
    const rows = leftOut.map((row) => `${row.number} (${quote(firstText(row).slice(0, 40))})`);
    const message = `Left out as notes, totals or repeated headers: ${listRows(rows, leftOutCount)}.`;
    reading.guesses.push({ option: 'lastRow', message });
  }
  const { rowNumbers } = body;
  const emptyRows =
    rowNumbers[rowNumbers.length - 1] - (header.rows.at(-1)?.number ?? rowNumbers[0] - 1) - rowNumbers.length;
  if (header.names.length === 1 && emptyRows > leftOutCount) {
    const message = 'Empty rows in a table of one column are skipped, not taken for gaps.';
    reading.guesses.push({ option: 'gap', message });
  }
  if (nextTableRow === undefined) return body;
  reading.guesses.push({ option: 'lastRow', message: `Another table starts at row ${nextTableRow}, and is left out.` });
  return { ...body, nextTableRow };
}

/** Kenneth French's files say in their title which numbers stand for gaps. */
function gapMarks({ head }: Grid, { firstDataRow }: Header, { options, guesses }: Reading): string[] {
  if (options.gap !== undefined) return [options.gap];
  const titles = head.filter(({ number }) => number < firstDataRow).map(({ cells }) => cells.join(' '));
  const sentence = /missing (?:data|values) are \w+ (?:by|as|with) (.{1,80})/i.exec(titles.join('\n'));
  const marks = sentence?.[1].match(/-\d+(?:\.\d+)?/g) ?? [];
  if (marks.length) guesses.push({ option: 'gap', message: `As the title says, ${marks.join(' and ')} mark gaps.` });
  return marks;
}

function firstText({ cells }: Row): string {
  return writtenText(cells.find(Boolean) ?? '');
}

function repeatsHeader({ cells }: Row, { rows }: Header): boolean {
  return rows.some((header) => header.cells.every((name, index) => name === (cells[index] ?? '')));
}

function checkWidth({ number, cells }: Row, { names }: Header): void {
  if (cells.length <= names.length || !cells.slice(names.length).some(Boolean)) return;
  refuseFile(
    'invalid-table',
    `Row ${number} has ${cells.length} cells, and the header has ${names.length}. Put quotation marks around cells ` +
      'that hold the separator, such as "1,234.5"; or set ?delimiter=, ?headerRow= or ?lastRow=.',
  );
}

/** Its label stands where a date or a number belongs, or it lacks the texts that the row above has. */
function isTotal(row: Row, previous: Row | undefined, { kinds }: Profile): boolean {
  const at = row.cells.findIndex(Boolean);
  const label = row.cells[at];
  if (isValue(kinds[at])) return TOTAL.test(label) || STATISTIC.test(label);
  if (!TOTAL.test(label) || !previous) return false;
  const others = previous.cells.flatMap((cell, index) => (index !== at && kindOf(cell) === 'text' ? index : []));
  return others.length > 0 && others.every((index) => !row.cells[index]) && /^\S+( total)?:?$/i.test(label);
}

function mayBeFooter(row: Row, above: Row | undefined, inFooter: boolean, profile: Profile): boolean {
  const { cells } = row;
  // Nearly every row leaves here, at the cost of one cell.
  const probe = profile.kinds.findIndex(isValue);
  const label = firstText(row);
  if (TOTAL.test(label)) return true;
  if (probe >= 0 && kindOf(cells[probe] ?? '') === profile.kinds[probe] && !label.endsWith(':')) {
    if (probe === 0 || profile.filled <= 2 || countFilled(cells) > 2) return false;
  }
  if (kindOf(label) !== 'text') return false;

  const { matches, clashes, dated } = fitOf(row, profile);
  const filled = countFilled(cells);
  const setApart = inFooter || (above !== undefined && row.number > above.number + 1);
  const prose = /^(#|\*|©|[-=_]{3})|:( |$)|\S+ \S+ \S+ \S|^(source|notes?|end of|copyright)\b/i.test(label);
  if (dated === false) return matches === 0 || filled <= 2 ? true : prose;
  if (profile.filled === 1) return clashes > 0 && (setApart || prose);
  if (matches > 0) return filled <= 2 && (label.endsWith(':') || (setApart && cells.length < profile.kinds.length));
  if (cells.slice(1).some((cell) => cell && isGap(cell))) return false;
  if (filled === 1) return setApart || prose || cells.length === 1 || clashes > 0;
  return (clashes > 0 || filled < profile.filled) && (setApart || (prose && filled <= 2));
}

/** A comment, or a heading between dated rows. Anything else amid the data stays, and is refused if it is used. */
function isAside(row: Row, profile: Profile): boolean {
  const label = firstText(row);
  const heading = profile.filled > 1 && isValue(profile.kinds[0]) && !/^\d/.test(label);
  return /^(# |[-=_]{3})/.test(label) || (countFilled(row.cells) === 1 && (heading || label.startsWith('#')));
}

/** Whether some number in the row is the sum of its column, to the rounding of a report. */
function addsUp({ cells }: Row, packer: ColumnPacker): boolean {
  return packer.finish().packedColumns.some((packedCells, index) =>
    (['point', 'comma'] as const).some((mark) => {
      const total = parseNumber(cells[index] ?? '', mark);
      if (!total) return false;
      const sum = cellsOf({ packedCells }).reduce((sum, cell) => sum + (parseNumber(cell, mark) || 0), 0);
      return Math.abs(sum - total) <= 1e-4 * Math.abs(total);
    }),
  );
}
