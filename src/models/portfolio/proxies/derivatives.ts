// The derivatives and the contributions of a proxy's positions, as piecewise polynomials on the proxy's own pieces.
import { withTape } from '../../../autodiff/tape.js';
import { BLOCK, rowsOf } from '../../../numerics/block.js';
import { CHEBYSHEV_NODES, interpolator, pointsAt } from '../../../numerics/piecewise.js';
import { subBookOf } from '../book.js';
import type { OutputIndex } from '../valuation/output-index.js';
import { revalue, type ValuedBook } from '../valuation/revalue.js';
import { DRIVER_RANGE, type Proxy, valuationAt } from './proxy.js';

/** What a thread may keep of them. What does not fit is worked out again for each batch. */
export const MOST_PROXY_BYTES_KEPT = 192 * 2 ** 20;
/** Positions are taken this many at a time, which keeps the working memory to a few megabytes. */
const POSITIONS_AT_ONCE = 256;

/** For one row of a proxy's pieces, and some of its positions: a row of coefficients for each of `outputs`. */
export interface OutputPolynomials {
  pieceRow: number;
  outputs: number[];
  coefficients: Float64Array;
}

export class ProxyDerivatives {
  private readonly kept = new Map<Proxy, OutputPolynomials[]>();
  private bytesKept = 0;

  constructor(
    private readonly valued: ValuedBook,
    readonly index: OutputIndex,
  ) {}

  /** An output that several positions share, such as the derivative by the spot, is the sum of its polynomials. */
  forEach(proxy: Proxy, visit: (polynomials: OutputPolynomials) => void): void {
    const known = this.kept.get(proxy);
    if (known) return known.forEach(visit);
    const all: OutputPolynomials[] = [];
    let bytes = this.bytesKept;
    for (let pieceRow = 0; pieceRow < proxy.coefficients.length / BLOCK; pieceRow++) {
      for (let first = 0; first < proxy.subBook.positions.length; first += POSITIONS_AT_ONCE) {
        const polynomials = this.fit(proxy, pieceRow, first);
        visit(polynomials);
        bytes += polynomials.coefficients.byteLength;
        if (bytes <= MOST_PROXY_BYTES_KEPT) all.push(polynomials);
      }
    }
    if (bytes > MOST_PROXY_BYTES_KEPT) return;
    this.kept.set(proxy, all);
    this.bytesKept = bytes;
  }

  private fit(proxy: Proxy, pieceRow: number, firstPosition: number): OutputPolynomials {
    const subBook = subBookOf(proxy.subBook.positions.slice(firstPosition, firstPosition + POSITIONS_AT_ONCE));
    return withTape((tape) => {
      const { scratch } = tape;
      const nodes = pointsAt(scratch, DRIVER_RANGE, CHEBYSHEV_NODES, proxy.coefficients.length / BLOCK);
      const interpolate = interpolator(scratch);
      const outputs: number[] = [];
      const rows: Float64Array[] = [];
      const fitEach = this.index.sendTo((output, valuesAtNodes) => {
        const row = scratch.copy(valuesAtNodes);
        interpolate(row);
        outputs.push(output);
        rows.push(row);
      });
      revalue(valuationAt(this.valued, tape, rowsOf(nodes, pieceRow)), subBook, fitEach);
      const coefficients = new Float64Array(rows.length * BLOCK);
      rows.forEach((row, i) => coefficients.set(row, i * BLOCK));
      return { pieceRow, outputs, coefficients };
    });
  }
}
