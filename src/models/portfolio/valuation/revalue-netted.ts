import { WEIGHT_TERM } from '../netting/netted-book.js';
import type { Valuation } from './revalue.js';
import { marketPathOf, type ValuationOutputs } from './valuation.js';

/** Adds the loss of the book's netted trades, if it has any, to `out`, and gives the outputs what they ask for. */
export function revalueNetted({ tape, book, paths }: Valuation, outputs: ValuationOutputs, out?: Float64Array): void {
  const { onTerm } = outputs;
  onTerm?.(WEIGHT_TERM, tape.rowOf(1));
  for (const { mapped, firstTerm } of book.netted?.().ladders ?? []) {
    tape.evaluate(() => {
      const market = marketPathOf(tape, book.market, mapped.ladder.factors, outputs, paths);
      return mapped.loss(market, onTerm && ((term, losses) => onTerm(firstTerm + term, losses)));
    }, out);
  }
}
