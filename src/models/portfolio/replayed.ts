// A book under past returns. The scenarios are fixed, so no event has a probability that moves, and no jump has a term.
import { BLOCK } from '../../numerics/block.js';
import { type Scratch, withScratch } from '../../numerics/scratch.js';
import { descendingOrder } from '../../numerics/sorting.js';
import { addEachScaled, isZero, range } from '../../numerics/vectors.js';
import type { Addresses, Stream } from '../../sampling/stream.js';
import type { History } from '../../scenarios/history/window.js';
import { Replay } from '../../scenarios/replay.js';
import { type Accumulator, type Model, type Simulator, SMOOTH_LOSS } from '../model.js';
import { type Book, observationsOf } from './book.js';
import { costWithoutProxies, nanosecondsPerDraw, together, usualOutputsOf } from './cost.js';
import { factorsOf } from './factors.js';
import { bytesToCache, keptByStream, MOST_REPLAY_BYTES_KEPT, ScenarioCache } from './replay-cache.js';
import { bookOfUnits, unitLossesOf } from './unit-losses.js';
import { AMPLE_DRAWS } from './valuation/inner-draws.js';
import { keptByOutputs, type OutputIndex } from './valuation/output-index.js';
import { PresentValues } from './valuation/present-values.js';
import { Revaluer } from './valuation/revaluer.js';
import { NO_OUTPUTS, type ValuationOutputs } from './valuation/valuation.js';
import { WeightedSums } from './valuation/weighted-sums.js';
import { largestReplayedMoves, withNetting } from './with-netting.js';

/** Revalues the whole book in a block of the replay's scenarios, and adds the losses to `out`. */
type RevalueBlock = (block: Addresses, outputs: ValuationOutputs, out?: Float64Array) => void;

export function underReplayedScenarios(given: Book, history: History): Omit<Model, 'parts'> {
  const { weights, decay, rowsPerReturn, dates } = history;
  const count = weights.length;
  const replay = new Replay(given.horizon, observationsOf(given), history);
  const book = withNetting(given, () => largestReplayedMoves(given, replay, count));
  const presentValues = new PresentValues(book);
  const revaluer = new Revaluer({ book, presentValues }, book.subBooks, AMPLE_DRAWS);
  const revalueBlock: RevalueBlock = (block, outputs, out) =>
    revaluer.revalue(replay.pathsFrom(block.indices), block, outputs, out);

  const lossesOf = keptByStream((stream) => lossCache(stream, count, revalueBlock));
  const noted = keptByStream((): { losses?: Float64Array } => ({}));
  const orderOf = (stream: Stream): Uint32Array =>
    descendingOrder(noted(stream).losses ?? Float64Array.from(range(count), (s) => lossesOf(stream).valueOf(s)));
  const derivativesFor = keptByOutputs(book, (index) => ({
    index,
    cacheOf: keptByStream((stream) => outputCache(stream, orderOf(stream), index, revalueBlock)),
  }));

  function open(): Simulator {
    return {
      losses({ stream, indices }, out) {
        const losses = lossesOf(stream);
        for (let s = 0; s < BLOCK; s++) out[s] = losses.valueOf(indices[s]);
      },
      noteLosses(stream, losses) {
        noted(stream).losses ??= losses.slice();
      },
      unitLosses(parts) {
        const revalueUnits = unitLossesOf(book, parts, AMPLE_DRAWS);
        return (block, out) => revalueUnits(replay.pathsFrom(block.indices), block, out);
      },
      accumulator(scratch, weightFunctions, outputs) {
        const { index, cacheOf } = derivativesFor(outputs);
        return replayAccumulator(scratch, cacheOf, index, weightFunctions.length, revalueBlock);
      },
      presentValue: (stream) => presentValues.ofBook(stream),
    };
  }

  const innerAndCacheCost = {
    nanosecondsPerScenario: AMPLE_DRAWS.draws * nanosecondsPerDraw(book.positions, book.elapsed),
    bytes: Math.min(bytesToCache(count, usualOutputsOf(book)), MOST_REPLAY_BYTES_KEPT),
  };
  return {
    dimension: 0,
    factors: factorsOf(book, () => (block) => replay.pathsFrom(block.indices)),
    families: book.parameters.families(false),
    cost: together([replay.cost, costWithoutProxies(book, replay.grid), innerAndCacheCost]),
    scenarios: {
      kind: 'given',
      count,
      probabilities: decay < 1 ? weights : undefined,
      // Returns of several rows overlap.
      dependent: rowsPerReturn > 1,
      derivativesKept: MOST_REPLAY_BYTES_KEPT / bytesToCache(1, usualOutputsOf(book)),
      labelOf: (scenario) => dates?.[scenario + rowsPerReturn] ?? scenario + 1,
    },
    loss: SMOOTH_LOSS,
    nanosecondsForUnits: (parts) => costWithoutProxies(bookOfUnits(book, parts), replay.grid).nanosecondsPerScenario,
    describe: () => ({}),
    open,
  };
}

function lossCache(stream: Stream, count: number, revalueBlock: RevalueBlock): ScenarioCache {
  return new ScenarioCache(stream, Uint32Array.from(range(count)), 1, (block, page) =>
    withScratch((scratch) => {
      const losses = scratch.rows(1);
      revalueBlock(block, NO_OUTPUTS, losses);
      page.set(losses);
    }),
  );
}

/** `order` has the largest loss first, so that a measure of the tail needs only the first few pages. */
function outputCache(
  stream: Stream,
  order: Uint32Array,
  index: OutputIndex,
  revalueBlock: RevalueBlock,
): ScenarioCache {
  return new ScenarioCache(stream, order, index.count, (block, page) => {
    // It adds, because each sub-book gives its own part of a derivative by a parameter that they share, such as the rate.
    const addToPage = index.sendTo((first, rows) => {
      for (let row = 0; row < rows.length / BLOCK; row++)
        for (let s = 0; s < BLOCK; s++) page[s * index.count + first + row] += rows[row * BLOCK + s];
    });
    revalueBlock(block, addToPage);
  });
}

/** It reads the cache, and revalues the scenarios that the cache has no room for. */
function replayAccumulator(
  scratch: Scratch,
  cacheOf: (stream: Stream) => ScenarioCache,
  index: OutputIndex,
  weightRows: number,
  revalueBlock: RevalueBlock,
): Accumulator {
  const ofCache = new Float64Array(weightRows * index.count);
  const sums = new WeightedSums(scratch, index, weightRows);
  const weightsLeft = scratch.rows(weightRows);
  return {
    add(block) {
      const { indices, count, weights } = block;
      const cache = cacheOf(block.stream);
      weightsLeft.fill(0);
      for (let row = 0; row < weightRows; row++) {
        const scales: number[] = [];
        const vectors: Float64Array[] = [];
        for (let s = 0, at = row * BLOCK; s < count; s++, at++) {
          if (!cache.hasRoomFor(indices[s])) weightsLeft[at] = weights[at];
          else if (weights[at] !== 0) {
            scales.push(weights[at]);
            vectors.push(cache.numbersOf(indices[s]));
          }
        }
        addEachScaled(ofCache.subarray(row * index.count, (row + 1) * index.count), scales, vectors);
      }
      if (!isZero(weightsLeft)) revalueBlock(block, sums.under(weightsLeft));
    },
    finish() {
      for (let row = 0; row < weightRows; row++)
        for (let output = 0; output < index.count; output++) sums.add(output, row, ofCache[row * index.count + output]);
      return sums.answer();
    },
  };
}
