// The derivatives of the book's value today.
import { withTape } from '../../../autodiff/tape.js';
import type { Position } from '../../../instruments/position.js';
import { partitionBy } from '../../../numerics/lists.js';
import type { Stream } from '../../../sampling/stream.js';
import type { Parameter } from '../../../schemas/parameters.js';
import { type Book } from '../book.js';
import { OutputIndex } from './output-index.js';
import { PresentValues } from './present-values.js';
import { inBaseCurrency } from './revalue.js';
import { hold, marketPathOf } from './valuation.js';

/** One row of derivatives if every position has a closed form. Otherwise an independent estimate for each stream. */
export function greeksOf(book: Book, parameters: readonly Parameter[], streams: readonly Stream[]): Float64Array[] {
  const index = new OutputIndex({ parameters, contributions: false }, book);
  const presentValues = new PresentValues(book);

  function addGreeks(greeks: Float64Array, positions: readonly Position[], stream?: Stream): Float64Array {
    // Today's market is the same in every column of a block, and so is each derivative.
    const outputs = { ...index.sendTo((output, row) => (greeks[output] += row[0])), holdsSettlements: true };
    withTape((tape) => {
      for (const alike of partitionBy(positions, ({ factors }) => factors)) {
        tape.evaluate(() => {
          const market = marketPathOf(tape, book.market, alike[0].factors, outputs);
          return tape.sum(alike.length, (i) => {
            const position = alike[i];
            const quantity = tape.input(position.quantity.value, outputs.byParameter(position.quantity));
            const unit = presentValues.ofUnit(market, hold(tape, position, outputs), stream);
            return inBaseCurrency(market.today, position, unit).times(quantity);
          });
        });
      }
    });
    return greeks;
  }

  const closedForms = book.positions.filter(({ instrument }) => instrument.closedForm !== undefined);
  const simulated = book.positions.filter(({ instrument }) => !instrument.closedForm);
  const exact = addGreeks(new Float64Array(index.count), closedForms);
  return simulated.length ? streams.map((stream) => addGreeks(exact.slice(), simulated, stream)) : [exact];
}
