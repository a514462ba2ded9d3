// Takes the positions that are only cash flows out of a book's sub-books, and nets them. Those that have matured go too, since
// a file of trades may hold many, and they add nothing to any sum.
import { withTape } from '../../autodiff/tape.js';
import { MATURED } from '../../instruments/instrument.js';
import { ParameterInputs } from '../../market/parameter-inputs.js';
import type { RateFactor } from '../../market/risk-factor.js';
import { BLOCK } from '../../numerics/block.js';
import { lazy } from '../../numerics/lazy.js';
import type { Replay } from '../../scenarios/replay.js';
import { type Book, subBookOf } from './book.js';
import type { Trade } from './netting/flow-table.js';
import { NettedBook } from './netting/netted-book.js';
import { NO_OUTPUTS } from './valuation/valuation.js';

/**
 * The netting keeps its tolerance while no node moves by more standard deviations than this, even with its neighbour moving as
 * far the other way. Beyond that it has no cliff: its error goes on growing as a power of the move.
 */
const DRAWN_REACH = 5;

/** For each of the market's nodes, the largest change of its zero rate that has to be allowed for. */
type LargestMoves = Map<RateFactor, number>;

export function withNetting(book: Book, largestMoves: () => LargestMoves): Book {
  const trades: Trade[] = [];
  for (const position of book.positions) {
    const { cashFlows } = position.instrument;
    if (cashFlows) trades.push({ position, cashFlows });
  }
  if (!trades.length) return book;
  const subBooks = book.subBooks
    .map(({ positions }) => positions.filter(({ instrument }) => !instrument.cashFlows && instrument !== MATURED))
    .filter((positions) => positions.length)
    .map(subBookOf);
  const netted = lazy(() => {
    const moves = largestMoves();
    return new NettedBook(trades, { elapsed: book.elapsed, largestMove: (node) => moves.get(node) ?? 0 });
  });
  return { ...book, subBooks, netted };
}

export function largestDrawnMoves({ market, horizon }: Book): LargestMoves {
  const reach = DRAWN_REACH * Math.sqrt(horizon);
  return new Map(market.curves.nodes.map((node) => [node, reach * (node.volatility?.value ?? 0)]));
}

export function largestReplayedMoves({ market }: Book, replay: Replay, scenarios: number): LargestMoves {
  const { nodes } = market.curves;
  const largest = nodes.map(() => 0);
  for (let first = 0; first < scenarios; first += BLOCK) {
    const indices = Uint32Array.from({ length: BLOCK }, (_, s) => Math.min(first + s, scenarios - 1));
    withTape((tape) => {
      const moves = replay.pathsFrom(indices).moves(nodes, new ParameterInputs(tape, NO_OUTPUTS), NO_OUTPUTS);
      moves.ofFactors.forEach((move, i) => {
        for (const change of move?.atHorizon.values() ?? []) largest[i] = Math.max(largest[i], Math.abs(change));
      });
    });
  }
  return new Map(nodes.map((node, i) => [node, largest[i]]));
}
