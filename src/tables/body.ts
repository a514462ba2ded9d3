// Gathers the rows of data into columns, and leaves out notes, totals and repeated headers.
import { quote } from '../problems/problem.js';
import { countFilled } from './cells.js';
import { addsUp, isCommentOrHeading, isNamedSummary, isTotal, firstText, mayBeNote, mayBeTotal } from './footer.js';
import type { Header } from './header.js';
import { type Body, ColumnPacker } from './packer.js';
import type { Profile } from './profile.js';
import { type Grid, LISTED_ROWS, listRows, type ReadContext, refuseFile, type Row } from './context.js';

/** Enough of a row that was left out to recognise it by. */
const QUOTED_CHARACTERS = 40;

/** A longer run of rows that look like notes is taken for data. This also bounds the rows that are held back. */
const MOST_FOOTER_ROWS = 200;

/** A report ends with a few totals at most, so a longer run of rows that look like totals is taken for data. */
const MOST_TOTALS = 5;

export function readBody(grid: Grid, header: Header, profile: Profile, context: ReadContext): Body {
  const titles = grid.head.filter(({ number }) => number < header.firstDataRow);
  const reader = new BodyReader(header, titles, profile, context);
  grid.scan(header.firstDataRow, (row) => reader.take(row));
  return reader.finish();
}

/**
 * Takes the rows in order. One that may be a note or a total is held back until what follows shows whether it is a
 * footer.
 */
class BodyReader {
  private readonly packer: ColumnPacker;
  /** Rows that are a footer if no data follows. */
  private held: { row: Row; kind: 'note' | 'total' }[] = [];
  private lastKept: Row | undefined;
  private lastRowNumber: number | undefined;
  private nextTableRow: number | undefined;
  private readonly leftOut = { count: 0, examples: [] as string[] };

  constructor(
    private readonly header: Header,
    /** Everything above the data. */
    private readonly titles: Row[],
    private readonly profile: Profile,
    private readonly context: ReadContext,
  ) {
    this.packer = new ColumnPacker(header.names.length, gapMarks(titles, context), context.maxBytes);
  }

  take(row: Row): void {
    const { lastRow } = this.context.options;
    if (this.nextTableRow !== undefined || row.number > (lastRow ?? Infinity)) return;
    const setApart = this.held.length > 0 || row.number > (this.lastRowNumber ?? Infinity) + 1;
    this.lastRowNumber = row.number;

    if (this.header.rows.some(({ cells }) => cells.every((name, index) => name === (row.cells[index] ?? '')))) {
      this.passHeader(row);
    } else if (lastRow !== undefined) this.keep(row);
    else if (isTotal(row, this.lastKept, this.profile)) this.leaveOut(row);
    else if (mayBeTotal(row, this.lastKept, this.profile)) this.held.push({ row, kind: 'total' });
    else if (mayBeNote(row, setApart, this.profile)) this.held.push({ row, kind: 'note' });
    else {
      this.release();
      this.keep(row);
    }
    if (this.held.length > MOST_FOOTER_ROWS) this.release();
  }

  /** The header comes again on each page of a report, or, under a new title, over another table. */
  private passHeader(header: Row): void {
    const isNewTitle = (row: Row): boolean =>
      countFilled(row.cells) === 1 &&
      !/\bpage\b|^[-=_]+$/i.test(firstText(row)) &&
      !this.titles.some((title) => firstText(title) === firstText(row));
    const title = this.held.findIndex(({ row }) => isNewTitle(row));
    if (title >= 0 && this.lastKept) {
      this.nextTableRow = this.held.splice(title)[0].row.number;
      return;
    }
    for (const { row, kind } of this.held.splice(0)) {
      if (kind === 'note' || isNamedSummary(row)) this.leaveOut(row);
      else this.keep(row);
    }
    this.leaveOut(header);
  }

  /** Data has followed the rows that were held back, so they are not a footer. */
  private release(): void {
    if (this.held.length === 0) return;
    for (const { row } of this.held.splice(0)) {
      if (isCommentOrHeading(row, this.profile)) this.leaveOut(row);
      else this.keep(row);
    }
  }

  private keep(row: Row): void {
    const width = this.header.names.length;
    if (row.cells.length > width && row.cells.slice(width).some(Boolean)) {
      refuseFile(
        'invalid-table',
        `Row ${row.number} has ${row.cells.length} cells, and the header has ${width}. Put quotation marks around ` +
          'cells that hold the separator, such as "1,234.5"; or set ?delimiter=, ?headerRow= or ?lastRow=.',
      );
    }
    this.packer.add(row);
    this.lastKept = row;
  }

  private leaveOut(row: Row): void {
    if (this.leftOut.count++ < LISTED_ROWS)
      this.leftOut.examples.push(`${row.number} (${quote(firstText(row).slice(0, QUOTED_CHARACTERS))})`);
  }

  finish(): Body {
    const manyTotals = this.held.filter(({ kind }) => kind === 'total').length > MOST_TOTALS;
    for (const { row, kind } of this.held) {
      if (kind === 'note' || (!manyTotals && this.endsAsTotal(row))) this.leaveOut(row);
      else this.keep(row);
    }
    const body = this.packer.finish();
    if (body.rowNumbers.length === 0) refuseFile('invalid-table', 'The file has no rows of data. Check the export.');
    this.report(body);
    return body;
  }

  /** Whether a row at the end is a total: it is the sum of the rows above, or is named like a summary. */
  private endsAsTotal(row: Row): boolean {
    if (addsUp(row, this.packer.finish().packedColumns)) return true;
    if (!isNamedSummary(row)) return false;
    const doubt = `Row ${row.number}, ${quote(firstText(row))}, is not the sum of the rows above, but is left out as a summary.`;
    this.context.doubts.push(`${doubt} If it is data, send the file with ?lastRow=${row.number}.`);
    return true;
  }

  private report({ rowNumbers }: Body): void {
    const { guesses, doubts } = this.context;
    const { count, examples } = this.leftOut;
    if (count > 0) {
      const message = `Left out as notes, totals or repeated headers: ${listRows(examples, count)}.`;
      guesses.push({ option: 'lastRow', message });
    }
    const spanned = rowNumbers[rowNumbers.length - 1] - (this.header.rows.at(-1)?.number ?? rowNumbers[0] - 1);
    if (this.header.names.length === 1 && spanned > rowNumbers.length + count) {
      guesses.push({ option: 'gap', message: 'Empty rows in a table of one column are skipped, not taken for gaps.' });
    }
    if (this.nextTableRow !== undefined) {
      doubts.push(
        `Another table starts at row ${this.nextTableRow}, and is left out. Choose with ?headerRow= and ?lastRow=.`,
      );
    }
    guesses.push(...doubts.map((message) => ({ option: 'lastRow' as const, message })));
  }
}

/** Kenneth French's files say in their title which numbers stand for gaps. */
function gapMarks(titles: Row[], { options, guesses }: ReadContext): string[] {
  if (options.gap !== undefined) return [options.gap];
  const text = titles.map(({ cells }) => cells.join(' ')).join('\n');
  const sentence = /missing (?:data|values) are \w+ (?:by|as|with) (.{1,80})/i.exec(text);
  const marks = sentence?.[1].match(/-\d+(?:\.\d+)?/g) ?? [];
  if (marks.length) guesses.push({ option: 'gap', message: `As the title says, ${marks.join(' and ')} mark gaps.` });
  return marks;
}
