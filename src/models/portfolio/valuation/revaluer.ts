import { withTape } from '../../../autodiff/tape.js';
import type { Addresses } from '../../../sampling/stream.js';
import type { Paths } from '../../../scenarios/paths.js';
import type { InnerDraws } from '../../model.js';
import type { SubBook } from '../book.js';
import { InnerSimulation } from './inner-draws.js';
import { revalue, type Valuation, type ValuedBook } from './revalue.js';
import { revalueNetted } from './revalue-netted.js';
import type { ValuationOutputs } from './valuation.js';

/** Revalues some sub-books in full, and the book's netted trades, a block at a time. */
export class Revaluer {
  constructor(
    private readonly valued: ValuedBook,
    private readonly subBooks: readonly SubBook[],
    private readonly innerDraws: InnerDraws,
  ) {}

  /** Adds their loss to `out`, and gives the outputs what they ask for. */
  revalue(paths: Paths, block: Addresses, outputs: ValuationOutputs, out?: Float64Array): void {
    if (!this.subBooks.length && !this.valued.book.netted) return;
    this.withValuation(paths, block, (valuation) => {
      for (const subBook of this.subBooks) revalue(valuation, subBook, outputs, out);
      revalueNetted(valuation, outputs, out);
    });
  }

  /** Runs `work` with a fresh tape and the block's inner draws. */
  withValuation(paths: Paths, block: Addresses, work: (valuation: Valuation) => void): void {
    const { book, presentValues } = this.valued;
    withTape((tape) =>
      work({ book, presentValues, tape, paths, inner: new InnerSimulation(tape, this.innerDraws, block) }),
    );
  }
}
