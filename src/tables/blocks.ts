// A file may hold several blocks of rows, each under its own title. Under the same header they are one table, such as
// the accounts of one book, unless they are the same dates or scenarios over again.
import { countFilled, isScenarioColumnName, kindOf, writtenText } from './cells.js';
import type { Row } from './context.js';
import type { Header } from './header.js';
import type { ColumnPacker } from './packer.js';
import { fitOf, isValue, type Profile } from './profile.js';
import { CELL_END } from './table.js';

export function repeatsHeader({ cells }: Row, { rows }: Header): boolean {
  const isSame = (a: string, b = ''): boolean =>
    a === b || (a.length === b.length && a.toLowerCase() === b.toLowerCase());
  return rows.some((row) => row.cells.every((name, index) => isSame(name, cells[index])));
}

/** Whether a row has only words, and has them over the table's numbers, as the header of another table does. */
export function isOtherHeader(row: Row, profile: Profile): boolean {
  return fitOf(row, profile).mismatches > 1 && !row.cells.some((cell) => isValue(kindOf(cell)));
}

export class Blocks {
  /** The index of the first row of each block after the first. */
  readonly starts = new Set<number>();
  /** The titles that have no header under them. */
  readonly headings: Row[] = [];
  private readonly titles: Row[];
  /** The row of a header under a new title, until its block has had a row. */
  private untested: number | undefined;
  private readonly keys = new Set<string>();
  private keysRead = 0;

  /** `above` is everything above the data. */
  constructor(
    private readonly header: Header,
    private readonly above: Row[],
    private readonly profile: Profile,
    private readonly packer: ColumnPacker,
  ) {
    this.titles = above.filter(({ number }) => number < header.rows[0]?.number).slice(-1);
  }

  /** Whether the row has one cell, in a file whose first block has a title. A date alone is a row of gaps. */
  mayBeTitle({ cells }: Row): boolean {
    const { filled, isDated } = this.profile;
    return this.titles.length > 0 && filled > 1 && !isDated && countFilled(cells) === 1;
  }

  /** `notes` are the rows just above a repeated header. */
  startUnderHeader(header: Row, notes: Row[]): void {
    this.starts.add(this.packer.rows);
    const startsPage = (text: string): boolean =>
      /\bpage\b|^[-=_]+$/i.test(text) || this.above.some((title) => titleOf(title) === text);
    const title = notes.findLast((row) => countFilled(row.cells) <= 2 && !startsPage(titleOf(row)));
    if (title) this.titles.push(title);
    if ((title ?? this.untested) && this.packer.rows > 0 && this.holdsSeries()) this.untested = header.number;
  }

  startUnderHeading(heading: Row): void {
    this.starts.add(this.packer.rows);
    this.headings.push(heading);
    this.titles.push(heading);
  }

  /** If the row starts a block that does not carry on the table's series, the number of that block's header. */
  headerOfOtherSeries({ cells }: Row): number | undefined {
    const header = this.untested;
    if (header === undefined) return undefined;
    this.untested = undefined;
    const earlier = this.packer.cellsFrom(this.keysRead, this.profile.first);
    this.keysRead = this.packer.rows;
    for (const key of earlier) this.keys.add(key);
    const key = cells[this.profile.first] ?? '';
    return !this.keys.has(key) && isSameForm(key, earlier.at(-1) ?? '') ? undefined : header;
  }

  /** Whether each row is a scenario, and not an item of a list. */
  private holdsSeries(): boolean {
    const { kinds, first } = this.profile;
    const hasWords = kinds.some((kind, index) => kind === 'text' && index !== first);
    return !hasWords && (isValue(kinds[first]) || isScenarioColumnName(this.header.names[first]?.[0] ?? ''));
  }

  /** The title over each of these rows, as a packed column; none unless the table has several. */
  titlesOf(rowNumbers: Uint32Array): string | undefined {
    const last = rowNumbers[rowNumbers.length - 1];
    const titles = this.titles.filter(({ number }) => number < last).sort((a, b) => a.number - b.number);
    if (!titles.some(({ number }) => number > rowNumbers[0])) return undefined;
    const texts = titles.map(titleOf);
    let passed = 0;
    return Array.from(rowNumbers, (number) => {
      while (passed < titles.length && titles[passed].number < number) passed++;
      return texts[passed - 1] ?? '';
    }).join(CELL_END);
  }
}

/** A title is repeated in every row of its block, so a paragraph is cut. */
const LONGEST_TITLE = 64;

function titleOf({ cells }: Row): string {
  return cells.filter(Boolean).map(writtenText).join(' ').slice(0, LONGEST_TITLE);
}

/** Years do not carry on from months, and a number with decimals is no row's name. */
function isSameForm(key: string, earlier: string): boolean {
  if (kindOf(key) !== kindOf(earlier)) return false;
  return kindOf(key) !== 'number' || (/^\d+$/.test(writtenText(key)) && Math.abs(key.length - earlier.length) < 2);
}
