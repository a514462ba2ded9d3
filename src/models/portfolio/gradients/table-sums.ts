// The second pass over the tables. A scenario adds only to the moments of the piece that it falls in, whatever the number
// of positions and parameters; those are multiplied out once, at the end.
import { BLOCK, rowsOf } from '../../../numerics/block.js';
import { addRowProducts } from '../../../numerics/kernels.js';
import { type Scratch, withScratch } from '../../../numerics/scratch.js';
import { withTape } from '../../../autodiff/tape.js';
import { type Paths, pathThrough } from '../paths/layout.js';
import type { Prepared } from '../pricer.js';
import { DRIVER_RANGE, type Table } from '../lookup/fit.js';
import { addMoments, addPiecewise, derivativeOf, isOutside, type SparseWeights } from '../../../numerics/piecewise.js';
import { revalue } from '../valuation/revalue.js';
import type { Sums } from './sums.js';
import type { TableGreeks } from './table-greeks.js';

export class TableSums {
  private readonly tables: { table: Table; moments: Float64Array; slope?: Float64Array }[];
  private readonly places: Uint32Array;

  constructor(
    scratch: Scratch,
    private readonly prepared: Prepared,
    private readonly greeks: TableGreeks,
    private readonly sums: Sums,
  ) {
    this.places = scratch.words(sums.rowCount * BLOCK);
    this.tables = prepared.plan.tables.map((table) => ({
      table,
      moments: scratch.doubles(sums.rowCount * table.coefficients.length),
      slope: sums.index.hasCorrelations ? scratch.copy(derivativeOf(DRIVER_RANGE, table.coefficients)) : undefined,
    }));
  }

  /** Also adds ∂loss/∂driver to `slopes`, if that is given. */
  add(paths: Paths, weights: Float64Array, slopes?: Float64Array): void {
    if (!this.tables.length) return;
    const sparse = this.sparse(weights);
    for (const { table, moments, slope } of this.tables) {
      const { driver } = paths.assets[table.asset.index];
      const slopeRow = slopes && rowsOf(slopes, table.asset.index);
      if (slope && slopeRow) addPiecewise(slopeRow, driver, DRIVER_RANGE, slope);
      if (addMoments(moments, driver, DRIVER_RANGE, sparse)) this.addOutOfReach(table, driver, weights, slopeRow);
    }
  }

  finish(): void {
    const { values, rowCount } = this.sums;
    withScratch((scratch) => {
      let [copies, products] = [scratch.rows(0), scratch.rows(0)];
      for (const { table, moments } of this.tables) {
        this.greeks.forEachSheet(table, ({ row, columns, coefficients }) => {
          if (copies.length < coefficients.length) {
            [copies, products] = [scratch.rows(2 * columns.length), scratch.doubles(2 * columns.length * rowCount)];
          }
          copies.set(coefficients);
          products.fill(0, 0, columns.length * rowCount);
          addRowProducts(products, rowsOf(copies, 0, columns.length), rowsOf(moments, row * rowCount, rowCount));
          for (let i = 0; i < columns.length; i++) {
            for (let r = 0; r < rowCount; r++) values[columns[i] * rowCount + r] += products[i * rowCount + r];
          }
        });
      }
    });
  }

  private sparse(weights: Float64Array): SparseWeights {
    const { places } = this;
    let count = 0;
    for (let place = 0; place < places.length; place++) if (weights[place] !== 0) places[count++] = place;
    return { weights, places, count };
  }

  private addOutOfReach({ asset }: Table, driver: Float64Array, weights: Float64Array, slopeRow?: Float64Array): void {
    withTape((tape) => {
      const outside = tape.scratch.copy(
        weights.map((weight, at) => (isOutside(DRIVER_RANGE, driver[at % BLOCK]) ? weight : 0)),
      );
      const addSlope = (slope: Float64Array): void => {
        for (let s = 0; slopeRow && s < BLOCK; s++) if (isOutside(DRIVER_RANGE, driver[s])) slopeRow[s] += slope[s];
      };
      const sinks = { ...this.sums.sinksUnder(outside), ofDriver: () => addSlope };
      revalue({ ...this.prepared, tape }, asset, pathThrough(driver), sinks);
    });
  }
}
