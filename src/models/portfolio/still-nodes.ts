// The derivative by the volatility of a node that has none: √τ·driver·∂loss/∂(its zero rate). A still node is in no
// scenario, so the proxies know nothing of it, and the positions that read it are valued again for this alone.
import type { DeclaredParameter } from '../../market/parameters.js';
import type { RateFactor } from '../../market/risk-factor.js';
import { partitionBy } from '../../numerics/lists.js';
import { correlationsWith } from '../../scenarios/correlation/columns.js';
import type { Correlation } from '../../scenarios/correlation/correlation.js';
import type { DrawnBlock } from '../../scenarios/drawn-block.js';
import type { WeightedBlock } from '../model.js';
import { type Book, type SubBook, subBookOf } from './book.js';
import type { OutputIndex } from './valuation/output-index.js';
import { revalue } from './valuation/revalue.js';
import { revalueNetted } from './valuation/revalue-netted.js';
import type { Revaluer } from './valuation/revaluer.js';
import type { ValuationOutputs } from './valuation/valuation.js';
import type { WeightedSums } from './valuation/weighted-sums.js';

/** A correlation that is worked out from its root is no further than this from a true 0. */
const ROUNDED_ZERO = 1e-12;

export class StillNodes {
  private readonly volatilities: Set<DeclaredParameter | undefined>;
  private readonly subBooks: SubBook[];

  constructor({ market, subBooks }: Book, correlation: Correlation, index: OutputIndex) {
    const wanted = market.curves.nodes.filter(
      ({ isRandom, volatility }) => !isRandom && volatility && index.has(volatility),
    );
    const nodes = new Set<unknown>(correlatedOf(wanted, correlation));
    this.volatilities = new Set(wanted.filter((node) => nodes.has(node)).map(({ volatility }) => volatility));
    const positions = nodes.size ? subBooks.flatMap((subBook) => subBook.positions) : [];
    const readers = positions.filter(({ factors }) => factors.some((factor) => nodes.has(factor)));
    this.subBooks = partitionBy(readers, ({ factors }) => factors).map(subBookOf);
  }

  /** Adds those derivatives, and no others, to the sums. */
  add(revaluer: Revaluer, drawn: DrawnBlock, block: WeightedBlock, sums: WeightedSums): void {
    if (!this.volatilities.size) return;
    const all = sums.under(block.weights);
    const outputs: ValuationOutputs = {
      byParameter: (parameter) => (this.volatilities.has(parameter) ? all.byParameter(parameter) : undefined),
    };
    revaluer.withValuation(drawn.pathsOfEveryNode, block, (valuation) => {
      for (const subBook of this.subBooks) revalue(valuation, subBook, outputs);
      revalueNetted(valuation, outputs);
    });
  }
}

/** The driver of any other node is independent of the loss, so the mean of its derivative is exactly 0. */
function correlatedOf(nodes: readonly RateFactor[], correlation: Correlation): RateFactor[] {
  if (!nodes.length) return [];
  const columns = correlationsWith(
    correlation,
    nodes.map(({ driver }) => driver),
  );
  return nodes.filter(({ driver }, i) =>
    columns[i].some((each, row) => row !== driver && Math.abs(each) > ROUNDED_ZERO),
  );
}
