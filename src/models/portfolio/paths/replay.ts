// Scenarios taken from the past: each starts on one row of the prices, and follows them up to the horizon.
import { BLOCK } from '../../../numerics/block.js';
import type { Scratch } from '../../../numerics/scratch.js';
import type { Cost, GivenScenarios } from '../../model.js';
import type { Book } from '../book.js';
import type { History } from '../history/window.js';
import { type Layout, layOut, newPaths, type PathSource } from './layout.js';

export interface Replay {
  layout: Layout;
  given: GivenScenarios;
  cost: Cost;
  open(scratch: Scratch): PathSource;
}

/** Between two rows the logarithm of a price moves in a straight line. */
function writeReturns(
  out: Float64Array,
  row: number,
  logPrices: Float64Array,
  starts: Uint32Array,
  rowsAhead: number,
): void {
  const whole = Math.ceil(rowsAhead) - 1;
  const share = rowsAhead - whole;
  for (let s = 0; s < BLOCK; s++) {
    const start = starts[s];
    const later = (1 - share) * logPrices[start + whole] + share * logPrices[start + whole + 1];
    out[row * BLOCK + s] = later - logPrices[start];
  }
}

export function buildReplay(book: Book, { logPrices, span, weights, isWeighted }: History): Replay {
  const layout = layOut(book, () => span);
  const rows = book.assets.length + layout.bridgeRows;
  return {
    layout,
    given: { count: weights.length, probabilities: isWeighted ? weights : undefined, dependent: span > 1 },
    cost: { nanosecondsPerScenario: 4 * rows, bytes: 1024 * (rows + layout.crossingRows) },
    open(scratch) {
      const paths = newPaths(scratch, layout, true);
      // A barrier is hit only on a row, so its probability is 0 or 1.
      paths.crossings.fill(0.5);
      return {
        paths,
        fill({ indices }) {
          layout.tracks.forEach(({ dates, firstBridge }, asset) => {
            writeReturns(paths.drivers, asset, logPrices[asset], indices, span);
            dates.forEach((time, i) => {
              writeReturns(paths.bridges, firstBridge + i, logPrices[asset], indices, (time / book.horizon) * span);
            });
          });
        },
      };
    },
  };
}
