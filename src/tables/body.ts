// Gathers the rows of data into columns, and leaves out notes, headings, totals and repeated headers.
import { Blocks, isOtherHeader, repeatsHeader } from './blocks.js';
import { type Grid, type ReadContext, refuseFile, type Row } from './context.js';
import type { Header } from './header.js';
import { LeftOut } from './left-out.js';
import { gapMarks, isCommentOrHeading, isLoneText, mayBeNote } from './notes.js';
import { type Body, ColumnPacker, withoutRows } from './packer.js';
import type { Profile } from './profile.js';
import { type PlacedSuspect, siftTotals } from './sift.js';
import { hasNumbers, isMisplacedSummary, isNamedTotal, type Suspect, suspectOf } from './totals.js';

/** A longer run of rows that look like notes is taken for data. This also bounds the rows that are held back. */
const MOST_FOOTER_ROWS = 200;

export function readBody(grid: Grid, header: Header, profile: Profile, context: ReadContext): Body {
  const above = grid.head.filter(({ number }) => number < header.firstDataRow);
  const reader = new BodyReader(header, above, profile, context);
  grid.scan(header.firstDataRow, (row) => reader.take(row));
  return reader.finish();
}

interface HeldRow {
  row: Row;
  /** Whether an empty row, a note or a total comes before it. */
  setApart: boolean;
  /** If it may be a total. */
  suspect?: Suspect;
  /** It is data, unless the header comes next and shows it to be a title. Any other row may be a note. */
  mayBeTitle?: boolean;
}

/**
 * Takes the rows in order. One that may be a note is held back until what follows shows whether it is. One that may be a
 * total is packed with the data, and judged at the end.
 */
class BodyReader {
  private readonly packer: ColumnPacker;
  private readonly blocks: Blocks;
  private readonly leftOut: LeftOut;
  private readonly suspects: PlacedSuspect[] = [];
  private held: HeldRow[] = [];
  private firstKept: Row | undefined;
  private lastKept: Row | undefined;
  private lastRowNumber = Infinity;
  private followsTotal = false;
  private nextTableRow: number | undefined;

  constructor(
    private readonly header: Header,
    above: Row[],
    private readonly profile: Profile,
    private readonly context: ReadContext,
  ) {
    this.packer = new ColumnPacker(header.names.length, gapMarks(above, context), context.maxBytes);
    this.blocks = new Blocks(header, above, profile, this.packer);
    this.leftOut = new LeftOut(context);
  }

  take(row: Row): void {
    const { lastRow } = this.context.options;
    if (this.nextTableRow !== undefined || row.number > (lastRow ?? Infinity)) return;
    const setApart =
      this.followsTotal ||
      this.held.some((held) => !held.suspect && !held.mayBeTitle) ||
      row.number > this.lastRowNumber + 1;
    this.lastRowNumber = row.number;
    this.followsTotal = false;

    if (repeatsHeader(row, this.header)) return this.passHeader(row);
    if (lastRow !== undefined) return this.keep(row);
    if (isMisplacedSummary(row, this.profile)) return this.leftOut.add(row);
    const suspect = suspectOf(row, this.lastKept, this.profile);
    if (suspect && isNamedTotal(suspect) && hasNumbers(row)) {
      this.followsTotal = true;
      this.held.push({ row, setApart, suspect });
    } else if (mayBeNote(row, setApart, this.profile)) this.held.push({ row, setApart });
    else if (this.blocks.mayBeTitle(row)) {
      this.release();
      this.held.push({ row, setApart: false, mayBeTitle: true });
    } else {
      this.release();
      this.nextTableRow ??= this.blocks.headerOfOtherSeries(row);
      if (this.nextTableRow === undefined) this.keep(row, suspect);
    }
    if (this.held.length > MOST_FOOTER_ROWS) this.release();
  }

  /** The header comes again on each page of a report, and under the title of each block. */
  private passHeader(header: Row): void {
    const last = this.held.at(-1);
    if (last) last.mayBeTitle = false;
    const notes = this.dropNotes();
    if (this.nextTableRow !== undefined) return;
    this.blocks.startUnderHeader(header, notes);
    this.leftOut.add(header);
  }

  /** No data follows the rows that were held back, so the notes among them are notes. */
  private dropNotes(): Row[] {
    this.stopAtOtherTable((later) => later.some(({ row }) => hasNumbers(row)));
    return this.held.splice(0).flatMap(({ row, suspect, mayBeTitle }) => {
      if (suspect) this.pack(row, suspect);
      else if (mayBeTitle) this.keep(row);
      else this.leftOut.add(row);
      return suspect || mayBeTitle ? [] : [row];
    });
  }

  /** Data has followed the rows that were held back, so they are not a footer. */
  private release(): void {
    if (this.held.length === 0) return;
    this.stopAtOtherTable(() => true);
    if (this.nextTableRow !== undefined) return void this.dropNotes();
    for (const { row, setApart, suspect } of this.held.splice(0)) {
      if (suspect) this.pack(row, suspect);
      else if (isCommentOrHeading(row, this.profile)) this.leftOut.add(row);
      else if (setApart && isLoneText(row, this.profile)) this.passHeading(row);
      else this.keep(row);
    }
  }

  private stopAtOtherTable(holdsData: (later: HeldRow[]) => boolean): void {
    const at = this.held.findIndex(({ row, setApart }) => setApart && isOtherHeader(row, this.profile));
    if (at >= 0 && this.lastKept && holdsData(this.held.slice(at + 1))) {
      this.nextTableRow = this.held.splice(at)[0].row.number;
    }
  }

  private passHeading(row: Row): void {
    this.blocks.startUnderHeading(row);
    this.leftOut.add(row);
  }

  private keep(row: Row, suspect?: Suspect): void {
    if (!suspect) this.checkWidth(row);
    this.pack(row, suspect);
    this.firstKept ??= row;
    if (suspect?.naming !== 'unnamed') this.lastKept = row;
  }

  private pack(row: Row, suspect?: Suspect): void {
    if (suspect) this.suspects.push({ ...suspect, index: this.packer.rows });
    this.packer.add(row);
  }

  private checkWidth({ number, cells }: Row): void {
    const width = this.header.names.length;
    if (cells.length <= width || !cells.slice(width).some(Boolean)) return;
    refuseFile(
      'invalid-table',
      `Row ${number} has ${cells.length} cells, and the header has ${width}. Put quotation marks around ` +
        'cells that hold the separator, such as "1,234.5"; or set ?delimiter=, ?headerRow= or ?lastRow=.',
    );
  }

  finish(): Body {
    this.dropNotes();
    const { header, profile, blocks, suspects, leftOut, firstKept } = this;
    const all = this.packer.finish();
    const dropped = new Set<number>();
    // A first row that has only a name is a heading if other rows are. Otherwise it is data with gaps.
    if (blocks.headings.length > 0 && firstKept?.number === all.rowNumbers[0] && isLoneText(firstKept, profile)) {
      this.passHeading(firstKept);
      dropped.add(0);
    }
    const names = header.names.map(([name]) => name);
    siftTotals(suspects, all, { names, profile, blockStarts: blocks.starts, dropped }).forEach((verdict, place) => {
      const suspect = suspects[place];
      if (verdict === 'data') return this.checkWidth(suspect.row);
      dropped.add(suspect.index);
      leftOut.add(suspect.row, suspect.labelAt);
      if (verdict === 'doubtful') leftOut.doubt(suspect.row, suspect.labelAt, 'a total');
    });
    // With no total or first heading to bear it out, a heading may be a row of data that has only its id.
    if (dropped.size === 0) for (const heading of blocks.headings) leftOut.doubt(heading, -1, 'a heading');

    const body = withoutRows(all, dropped);
    if (body.rowNumbers.length === 0) refuseFile('invalid-table', 'The file has no rows of data. Check the export.');
    leftOut.report(body, header, this.nextTableRow);
    return { ...body, blockTitles: blocks.titlesOf(body.rowNumbers) };
  }
}
