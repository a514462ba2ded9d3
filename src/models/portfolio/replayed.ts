// A book under past returns. The scenarios are fixed, so no event has a probability that moves, and no jump has a term.
import type { Model } from '../model.js';
import { type Book, positionsOf } from './book.js';
import { nanosecondsPerDraw, pricingCost, together } from './cost.js';
import { greeksCache } from './gradients/table-greeks.js';
import type { History } from './history/window.js';
import { buildReplay } from './paths/replay.js';
import { Pricer } from './pricer.js';
import { priceAllDirectly } from './pricing-plan.js';
import { QUIET_DRAWS, simulatorOf } from './simulator.js';
import { Today } from './valuation/today.js';

export function replayed(book: Book, history: History): Omit<Model, 'parts'> {
  const replay = buildReplay(book, history);
  const prepared = { book, today: new Today(book), plan: priceAllDirectly(book) };
  const greeksFor = greeksCache(prepared);
  const innerTime = QUIET_DRAWS.draws * nanosecondsPerDraw(positionsOf(book), book.horizon);
  return {
    dimension: 0,
    families: [],
    given: replay.given,
    cost: together(replay.cost, pricingCost(book, replay.layout, false), {
      nanosecondsPerScenario: innerTime,
      bytes: 0,
    }),
    open(scratch) {
      const pricer = new Pricer(scratch, prepared, QUIET_DRAWS);
      return simulatorOf(pricer, replay.open(scratch), (_own, _rows, columns) => ({
        greeks: greeksFor(columns),
        jumps: [],
      }));
    },
  };
}
