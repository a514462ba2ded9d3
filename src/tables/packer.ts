import { writtenText } from './cells.js';
import { refuseFile, type Row } from './context.js';
import { CELL_END } from './table.js';

/** In a very wide table a chunk would otherwise be one row, and packing would save nothing. */
const FEWEST_ROWS_PER_CHUNK = 16;

export interface Body {
  packedColumns: string[];
  rowNumbers: Uint32Array;
  /** One more column, if the rows are in blocks with titles. */
  blockTitles?: string;
}

/**
 * Cells wait as separate strings until there are this many. A larger chunk takes more memory; a smaller one, more
 * joins.
 */
const CELLS_PER_CHUNK = 1 << 16;

/** Packs rows into one string for each column, a chunk at a time, so that few cells are strings of their own at once. */
export class ColumnPacker {
  private readonly chunks: string[][];
  private waiting: Row[] = [];
  private rowNumbers = new Uint32Array(1024);
  /** How many have been added. */
  rows = 0;

  constructor(
    width: number,
    private readonly gapMarks: string[],
    /** Short rows are padded, so a wide header could make more cells than the file has bytes. */
    private readonly maxCells: number,
  ) {
    this.chunks = Array.from({ length: width }, () => []);
  }

  add(row: Row): void {
    const width = this.chunks.length;
    if ((this.rows + 1) * width > this.maxCells) {
      refuseFile('too-large', `The table has more than the limit of ${this.maxCells} cells. Send fewer columns.`);
    }
    if (this.rows === this.rowNumbers.length) {
      const grown = new Uint32Array(2 * this.rows);
      grown.set(this.rowNumbers);
      this.rowNumbers = grown;
    }
    this.rowNumbers[this.rows++] = row.number;
    if (this.waiting.push(row) * width >= CELLS_PER_CHUNK && this.waiting.length >= FEWEST_ROWS_PER_CHUNK) this.pack();
  }

  /** The rows so far. More may be added afterwards. */
  finish(): Body {
    if (this.waiting.length > 0) this.pack();
    return {
      packedColumns: this.chunks.map((chunks) => chunks.join(CELL_END)),
      rowNumbers: this.rowNumbers.slice(0, this.rows),
    };
  }

  /** One column's cells, from a row at which this or `finish` was last called. */
  cellsFrom(row: number, column: number): string[] {
    if (this.waiting.length > 0) this.pack();
    const cells: string[][] = [];
    for (let chunk = this.chunks[column].length - 1, first = this.rows; first > row; chunk--) {
      cells.unshift(this.chunks[column][chunk].split(CELL_END));
      first -= cells[0].length;
    }
    return cells.flat();
  }

  private pack(): void {
    const isMarked = (cell: string): boolean => this.gapMarks.length > 0 && this.gapMarks.includes(writtenText(cell));
    this.chunks.forEach((chunks, index) => {
      const cells = this.waiting.map((row) => row.cells[index] ?? '');
      chunks.push(cells.map((cell) => (isMarked(cell) ? '' : cell)).join(CELL_END));
    });
    this.waiting = [];
  }
}

export function withoutRows(body: Body, dropped: Set<number>): Body {
  if (dropped.size === 0) return body;
  const isKept = (_: unknown, index: number): boolean => !dropped.has(index);
  return {
    packedColumns: body.packedColumns.map((packed) => packed.split(CELL_END).filter(isKept).join(CELL_END)),
    rowNumbers: body.rowNumbers.filter(isKept),
  };
}
