import { addRowProducts } from '../../../numerics/kernels.js';
import type { Scratch } from '../../../numerics/scratch.js';
import type { Sinks } from '../valuation/sinks.js';
import type { ColumnIndex } from './columns.js';

/** The weighted sums, with the rows of a column side by side. */
export class Sums {
  readonly values: Float64Array;

  constructor(
    scratch: Scratch,
    readonly index: ColumnIndex,
    readonly rowCount: number,
  ) {
    this.values = scratch.doubles(index.count * rowCount);
  }

  /** Sinks that add up what they are given under a block of weights. */
  sinksUnder(weights: Float64Array): Sinks {
    const { values, index, rowCount } = this;
    return {
      of(quantity, place) {
        const column = index.of(quantity, place);
        if (column === undefined) return undefined;
        return (row) => addRowProducts(values.subarray(column * rowCount), weights, row);
      },
    };
  }

  /** A plain array, with the columns of a row side by side. */
  byRow(): Float64Array {
    const { values, rowCount } = this;
    const { count } = this.index;
    const out = new Float64Array(values.length);
    for (let column = 0; column < count; column++) {
      for (let row = 0; row < rowCount; row++) out[row * count + column] = values[column * rowCount + row];
    }
    return out;
  }
}
