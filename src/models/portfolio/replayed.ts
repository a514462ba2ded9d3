// A book under past returns. The scenarios are fixed, so no event has a probability that moves, and no jump has a term.
import { type Model, SMOOTH_LOSS } from '../model.js';
import { type Book, positionsOf } from './book.js';
import { nanosecondsPerDraw, pricingCost, together } from './cost.js';
import { greeksCache, MOST_BYTES_KEPT } from './gradients/table-greeks.js';
import { remembered } from './history/remembered.js';
import type { History } from './history/window.js';
import { buildReplay } from './paths/replay.js';
import { Pricer } from './pricer.js';
import { priceAllDirectly } from './pricing-plan.js';
import { QUIET_DRAWS, simulatorOf } from './simulator.js';
import { Today } from './valuation/today.js';

const USUAL_COLUMNS_PER_POSITION = 3;

export function replayed(book: Book, history: History): Omit<Model, 'parts'> {
  const replay = buildReplay(book, history);
  const prepared = { book, today: new Today(book), plan: priceAllDirectly(book) };
  const greeksFor = greeksCache(prepared);
  const positions = positionsOf(book);
  const innerTime = QUIET_DRAWS.draws * nanosecondsPerDraw(positions, book.horizon);
  return {
    dimension: 0,
    families: [],
    scenarios: { kind: 'given', ...replay.given },
    loss: SMOOTH_LOSS,
    describe: () => ({}),
    cost: together(replay.cost, pricingCost(book, replay.layout, false), {
      nanosecondsPerScenario: innerTime,
      bytes: Math.min(8 * replay.given.count * USUAL_COLUMNS_PER_POSITION * positions.length, MOST_BYTES_KEPT),
    }),
    open(scratch) {
      const pricer = new Pricer(scratch, prepared, QUIET_DRAWS);
      const source = replay.open(scratch);
      const plain = simulatorOf(pricer, source, (_own, _rows, columns) => ({ greeks: greeksFor(columns), jumps: [] }));
      return remembered({
        plain,
        pricer,
        source,
        count: replay.given.count,
        indexOf: (columns) => greeksFor(columns).index,
      });
    },
  };
}
