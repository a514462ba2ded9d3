// Tells the user which rows were left out: as a guess if they are surely no data, and as a doubt if they may be.
import { quote } from '../problems/problem.js';
import { writtenText } from './cells.js';
import { LISTED_ROWS, listRows, type ReadContext, type Row } from './context.js';
import type { Header } from './header.js';
import { firstText } from './notes.js';
import type { Body } from './packer.js';

/** Enough of a row to recognise it by. */
const QUOTED_CHARACTERS = 40;

interface Example {
  number: number;
  label: string;
}

function exampleOf(row: Row, labelAt: number): Example {
  const text = labelAt < 0 ? firstText(row) : writtenText(row.cells[labelAt]);
  return { number: row.number, label: quote(text.slice(0, QUOTED_CHARACTERS)) };
}

export class LeftOut {
  private count = 0;
  /** The topmost few. */
  private examples: Example[] = [];
  private readonly doubtful: (Example & { takenFor: string })[] = [];

  constructor(private readonly context: ReadContext) {}

  /** `labelAt` is the column of the row's name, if that is not its first cell. */
  add(row: Row, labelAt = -1): void {
    this.count++;
    this.examples = [...this.examples, exampleOf(row, labelAt)]
      .sort((a, b) => a.number - b.number)
      .slice(0, LISTED_ROWS);
  }

  doubt(row: Row, labelAt: number, takenFor: string): void {
    this.doubtful.push({ ...exampleOf(row, labelAt), takenFor });
  }

  report({ rowNumbers }: Body, header: Header, nextTableRow: number | undefined): void {
    const { guesses, doubts } = this.context;
    const { count, examples } = this;
    const lastData = rowNumbers[rowNumbers.length - 1];
    if (count > 0) {
      const rows = examples.map(({ number, label }) => `${number} (${label})`);
      guesses.push({
        option: 'lastRow',
        message: `Left out as notes, totals or repeated headers: ${listRows(rows, count)}.`,
      });
    }
    const spanned = lastData - (header.rows.at(-1)?.number ?? rowNumbers[0] - 1);
    if (header.names.length === 1 && spanned > rowNumbers.length + count) {
      guesses.push({ option: 'gap', message: 'Empty rows in a table of one column are skipped, not taken for gaps.' });
    }
    for (const { number, label, takenFor } of this.doubtful.slice(0, LISTED_ROWS)) {
      // ?lastRow= keeps every row above it, so it is no way out if one of those had to be left out.
      const lastRow = Math.max(number, lastData);
      const isOnlyOne = examples.every((other) => other.number === number || other.number > lastRow);
      const wayOut = isOnlyOne
        ? `send the file with ?lastRow=${lastRow}`
        : 'take the other totals and headings out of the file, and send it with ?lastRow= set to its last row';
      doubts.push(
        `Row ${number}, ${label}, is left out as ${takenFor}, though it may not be one. ` + `If it is data, ${wayOut}.`,
      );
    }
    if (nextTableRow !== undefined) {
      doubts.push(
        `Another table has its header in row ${nextTableRow}, and is left out. To read that one, send the file with ?headerRow=${nextTableRow}.`,
      );
    }
    guesses.push(...doubts.map((message) => ({ option: 'lastRow' as const, message })));
  }
}
