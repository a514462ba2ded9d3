// A sparse matrix, in compressed rows of 12 bytes an entry. It is built a row at a time, in pages, so it is never copied to grow.
import { address, kernelExports, type Scratch } from './scratch.js';

/** It multiplies this many vectors at once. Entry i of vector v is at i·VECTORS + v. */
export const VECTORS = 8;

/** A page is closed at the first row's end after this many entries. It then fits in the processor's second cache. */
const PAGE_ENTRIES = 8192;

const { multiplySparse } = kernelExports as {
  multiplySparse: (out: number, ends: number, columns: number, values: number, vectors: number, rows: number) => void;
};

interface Page {
  /** Where each row's entries end. */
  ends: Uint32Array;
  columns: Uint32Array;
  values: Float64Array;
}

/** Gives `add` the entries of one row. */
export type RowWriter = (row: number, add: (column: number, value: number) => void) => void;

export class SparseMatrix {
  private readonly pages: Page[] = [];

  /** Entries that are 0 are left out. */
  constructor(
    readonly rows: number,
    writeRow: RowWriter,
  ) {
    const ends: number[] = [];
    const columns: number[] = [];
    const values: number[] = [];
    const add = (column: number, value: number): void => {
      if (value === 0) return;
      columns.push(column);
      values.push(value);
    };
    for (let row = 0; row < rows; row++) {
      writeRow(row, add);
      ends.push(values.length);
      if (values.length < PAGE_ENTRIES && row < rows - 1) continue;
      this.pages.push({
        ends: new Uint32Array(ends),
        columns: new Uint32Array(columns),
        values: new Float64Array(values),
      });
      ends.length = columns.length = values.length = 0;
    }
  }

  /** The vectors, and their products, are scratch memory. */
  times(scratch: Scratch, vectors: Float64Array): Float64Array {
    const products = scratch.doubles(VECTORS * this.rows);
    const longest = (part: keyof Page): number =>
      this.pages.reduce((most, page) => Math.max(most, page[part].length), 0);
    const ends = scratch.words(longest('ends'));
    const columns = scratch.words(longest('columns'));
    const values = scratch.doubles(longest('values'));
    let firstRow = 0;
    for (const page of this.pages) {
      ends.set(page.ends);
      columns.set(page.columns);
      values.set(page.values);
      const out = address(products.subarray(VECTORS * firstRow));
      multiplySparse(out, address(ends), address(columns), address(values), address(vectors), page.ends.length);
      firstRow += page.ends.length;
    }
    return products;
  }
}
