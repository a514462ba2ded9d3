// Default losses in a Gaussian copula (see pools.ts). The engine draws the sector factors, so Sobol points and
// importance sampling act on those. The model draws the defaults itself, given the factors.
import { rowsOf } from '../../numerics/block.js';
import { lazy } from '../../numerics/lazy.js';
import type { Scratch } from '../../numerics/scratch.js';
import { addScaled, sum } from '../../numerics/vectors.js';
import { buildCorrelation, type Correlation } from '../../scenarios/correlation/correlation.js';
import { indexIds } from '../../schemas/fields.js';
import { type Cost, type Model, type Simulator, SMOOTH_LOSS } from '../model.js';
import { CreditAccumulator } from './accumulator.js';
import { arrangeBook, type Book, lossOnDefault } from './book.js';
import { probabilityWeights } from './conditional-sums.js';
import { DefaultSampler } from './defaults.js';
import { boundaryWarnings, FAMILIES, largestJump } from './parameters.js';
import { expectedDefaults, type Pool, poolsOf } from './pools.js';
import { bufferSize } from './scenario-buffer.js';
import type { CreditInput } from './schema.js';

export function buildCredit(input: CreditInput): Model {
  const { obligors } = input;
  const ids = obligors.map(({ id }) => id);
  indexIds(ids, (index) => ['model', 'obligors', index, 'id']);
  const sectors = indexIds(input.sectors, (index) => ['model', 'sectors', index]);
  const pools = poolsOf(obligors, sectors);
  const correlation = buildCorrelation(input, input.sectors);
  const book = lazy(() => arrangeBook(obligors, pools));
  return {
    dimension: correlation.dimension,
    families: Object.keys(FAMILIES).map((name) => ({ name, ids })),
    parts: obligors.map(({ id, group }) => ({ id, group })),
    cost: costOf(pools, obligors.length, correlation),
    scenarios: { kind: 'independent' },
    loss: {
      ...SMOOTH_LOSS,
      discrete: true,
      rareEvents: () =>
        obligors.map((obligor) => ({ id: obligor.id, probability: obligor.pd, loss: lossOnDefault(obligor) })),
      roughness: 'the loss jumps at each default',
      jumpReach: (outputs) => largestJump(obligors, outputs),
    },
    describe(outputs) {
      const { warnings, findings } = correlation.describe(outputs);
      return { warnings: [...warnings, ...boundaryWarnings(obligors, pools, outputs)], findings };
    },
    open: (scratch) => openSimulator(scratch, book(), correlation),
  };
}

function openSimulator(scratch: Scratch, book: Book, correlation: Correlation): Simulator {
  const correlate = correlation.root(scratch);
  const defaults = new DefaultSampler(scratch, book);
  const factors = scratch.rows(correlation.size);
  const ones = scratch.rows(1).fill(1);
  const probabilities = scratch.rows(1);
  const poolAmounts = lazy(() =>
    book.pools.map(({ members }) => sum(members.map((i) => lossOnDefault(book.obligors[i])))),
  );
  return {
    losses({ stream, indices, normals, count }, out) {
      correlate(factors, normals);
      defaults.losses({ stream, indices, factors }, count, out);
      out.fill(out[count - 1], count);
    },
    // E[L | X] = Σ c·p(X)
    smoothLosses({ normals }, out) {
      correlate(factors, normals);
      out.fill(0);
      book.pools.forEach((pool, k) => {
        probabilityWeights(probabilities, ones, rowsOf(factors, pool.sector), pool);
        addScaled(out, poolAmounts()[k], probabilities);
      });
    },
    accumulator: (passScratch, weightFunctions, outputs) =>
      new CreditAccumulator(
        passScratch,
        { book, sectors: correlation.size, defaults, correlate },
        weightFunctions,
        outputs,
      ),
  };
}

/** The cost is that of a scenario in the tail, and importance sampling puts the factors about here. */
const TAIL_FACTOR = -2.5;

/** Rough times for one scenario. A pool costs its Φ in the second pass, and an obligor its share of a buffer's sums. */
const NANOSECONDS = { fixed: 100, perMultiplication: 0.2, perDefault: 12, perPool: 3, perObligor: 0.2 };
/** Beside the buffer: an obligor's tables, an entry of the correlation's factor, and a sector's two rows of a block. */
const BYTES = { perObligor: 100, perMultiplication: 8, perSector: 2048 };

function costOf(pools: Pool[], obligors: number, { size: sectors, multiplications }: Correlation): Cost {
  return {
    nanosecondsPerScenario:
      NANOSECONDS.fixed +
      NANOSECONDS.perMultiplication * multiplications +
      NANOSECONDS.perDefault * expectedDefaults(pools, TAIL_FACTOR) +
      NANOSECONDS.perPool * pools.length +
      NANOSECONDS.perObligor * obligors,
    bytes:
      bufferSize(obligors, sectors).bytes +
      BYTES.perObligor * obligors +
      BYTES.perMultiplication * multiplications +
      BYTES.perSector * sectors,
  };
}
