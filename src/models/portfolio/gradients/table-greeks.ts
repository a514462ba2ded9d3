// The derivatives and the contributions of a table's positions, as piecewise polynomials on the table's own pieces.
import { BLOCK, rowsOf } from '../../../numerics/block.js';
import type { RequestedOutputs } from '../../model.js';
import { withTape } from '../../../autodiff/tape.js';
import { positionsOf } from '../book.js';
import { pathThrough } from '../paths/layout.js';
import { DRIVER_RANGE, type Table } from '../lookup/fit.js';
import { CHEBYSHEV_NODES, interpolator, pointsAt } from '../../../numerics/piecewise.js';
import { revalue, type Valued } from '../valuation/revalue.js';
import { ASSET_FAMILIES, POSITION_FAMILIES, type Sinks } from '../valuation/sinks.js';
import { ColumnIndex } from './columns.js';

/** What does not fit in this is worked out again for each batch. */
export const MOST_BYTES_KEPT = 192 * 2 ** 20;
/** Positions are taken this many at a time, which bounds the working memory. */
const POSITIONS_PER_SHEET = 256;

/** For one row of a table's pieces, and some of its positions: a row of coefficients for each of `columns`. */
export interface Sheet {
  row: number;
  columns: number[];
  coefficients: Float64Array;
}

export class TableGreeks {
  private readonly kept = new Map<Table, Sheet[]>();
  private bytesKept = 0;

  constructor(
    private readonly valued: Valued,
    readonly index: ColumnIndex,
  ) {}

  forEachSheet(table: Table, visit: (sheet: Sheet) => void): void {
    const known = this.kept.get(table);
    if (known) return known.forEach(visit);
    const sheets: Sheet[] = [];
    let bytes = this.bytesKept;
    for (let row = 0; row < table.coefficients.length / BLOCK; row++) {
      for (let first = 0; first < table.asset.positions.length; first += POSITIONS_PER_SHEET) {
        const sheet = this.sheetOf(table, row, first);
        visit(sheet);
        bytes += sheet.coefficients.byteLength;
        if (bytes <= MOST_BYTES_KEPT) sheets.push(sheet);
      }
    }
    if (bytes > MOST_BYTES_KEPT) return;
    this.kept.set(table, sheets);
    this.bytesKept = bytes;
  }

  private sheetOf({ asset, coefficients }: Table, row: number, first: number): Sheet {
    const { valued, index } = this;
    const positions = asset.positions.slice(first, first + POSITIONS_PER_SHEET);
    return withTape((tape) => {
      const { scratch } = tape;
      const nodes = rowsOf(pointsAt(scratch, DRIVER_RANGE, CHEBYSHEV_NODES, coefficients.length / BLOCK), row);
      const values = scratch.rows(1 + ASSET_FAMILIES.length + (1 + POSITION_FAMILIES.length) * positions.length);
      const columns: number[] = [];
      const sinks: Sinks = {
        of(quantity, place) {
          const column = index.of(quantity, place);
          return column === undefined ? undefined : (given) => values.set(given, BLOCK * (columns.push(column) - 1));
        },
      };
      revalue({ ...valued, tape }, { ...asset, positions }, pathThrough(nodes), sinks);
      const filled = rowsOf(values, 0, columns.length);
      interpolator(scratch)(filled);
      return { row, columns, coefficients: filled.slice() };
    });
  }
}

/** Keeps the derivatives from one batch to the next, for as long as the same columns are asked for. */
export function greeksCache(valued: Valued): (columns: RequestedOutputs) => TableGreeks {
  let greeks: TableGreeks | undefined;
  return (columns) => {
    if (greeks?.index.isFor(columns)) return greeks;
    return (greeks = new TableGreeks(valued, new ColumnIndex(columns, positionsOf(valued.book).length)));
  };
}
