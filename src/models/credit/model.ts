// The engine draws the sector factors, and may shift them; the defaults come from the scenario's own address.
import { rowsOf } from '../../numerics/block.js';
import { lazy } from '../../numerics/lazy.js';
import type { Scratch } from '../../numerics/scratch.js';
import { addScaled, sum } from '../../numerics/vectors.js';
import { buildCorrelation, type Correlation } from '../../scenarios/correlation/correlation.js';
import { indexIds } from '../../schemas/fields.js';
import { type Cost, type Model, type Simulator, SMOOTH_LOSS } from '../model.js';
import { CreditAccumulator } from './accumulator.js';
import { arrangeBook, type Book, lossOnDefault } from './book.js';
import { chunkSize } from './chunk.js';
import { boundaryWarnings, FAMILIES, largestJump } from './columns.js';
import { weighByProbability } from './conditioning.js';
import { DefaultDrawer } from './defaults.js';
import { defaultsAt, type Kind, kindsOf } from './kinds.js';
import type { CreditInput } from './schema.js';

export function buildCredit(input: CreditInput): Model {
  const { obligors } = input;
  const ids = obligors.map(({ id }) => id);
  indexIds(ids, (index) => ['model', 'obligors', index, 'id']);
  const sectors = indexIds(input.sectors, (index) => ['model', 'sectors', index]);
  const kinds = kindsOf(obligors, sectors);
  const correlation = buildCorrelation(input, input.sectors);
  const book = lazy(() => arrangeBook(obligors, kinds));
  return {
    dimension: correlation.dimension,
    families: FAMILIES.map((name) => ({ name, ids })),
    parts: obligors.map(({ id, group }) => ({ id, group })),
    cost: costOf(kinds, obligors.length, correlation),
    scenarios: { kind: 'independent' },
    loss: {
      ...SMOOTH_LOSS,
      discrete: true,
      rareEvents: () =>
        obligors.map((obligor) => ({ id: obligor.id, probability: obligor.pd, loss: lossOnDefault(obligor) })),
      roughness: 'the loss jumps at each default',
      jumpReach: (columns) => largestJump(obligors, columns),
    },
    describe(columns) {
      const { warnings, findings } = correlation.describe(columns);
      return { warnings: [...warnings, ...boundaryWarnings(obligors, kinds, columns)], findings };
    },
    open: (scratch) => openSimulator(scratch, book(), correlation),
  };
}

function openSimulator(scratch: Scratch, book: Book, correlation: Correlation): Simulator {
  const root = correlation.root(scratch);
  const drawer = new DefaultDrawer(scratch, book);
  const factors = scratch.rows(correlation.size);
  const ones = scratch.rows(1).fill(1);
  const probabilities = scratch.rows(1);
  const kindAmounts = lazy(() =>
    book.kinds.map(({ members }) => sum(members.map((i) => lossOnDefault(book.obligors[i])))),
  );
  return {
    losses({ stream, indices, normals, count }, out) {
      root(factors, normals);
      drawer.losses({ stream, indices, factors }, count, out);
      out.fill(out[count - 1], count);
    },
    smoothLosses({ normals }, out) {
      root(factors, normals);
      out.fill(0);
      book.kinds.forEach((kind, k) => {
        weighByProbability(probabilities, ones, rowsOf(factors, kind.sector), kind);
        addScaled(out, kindAmounts()[k], probabilities);
      });
    },
    accumulator: (passScratch, rows, columns) =>
      new CreditAccumulator(passScratch, { book, sectors: correlation.size, drawer, root }, rows, columns),
  };
}

/** Importance sampling puts the factors about here. */
const TAIL_FACTOR = -2.5;

/** For a scenario in the tail. A kind costs its Φ in the second pass, and an obligor its share of a chunk's sums. */
function costOf(kinds: Kind[], obligors: number, { size, multiplications }: Correlation): Cost {
  return {
    nanosecondsPerScenario:
      100 + 0.2 * multiplications + 12 * defaultsAt(kinds, TAIL_FACTOR) + 3 * kinds.length + 0.2 * obligors,
    bytes: chunkSize(obligors, size).bytes + 100 * obligors + 8 * multiplications + 2048 * size,
  };
}
