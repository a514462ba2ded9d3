// A replay's scenarios are few, and each resample of them goes through both passes again. So a scenario is revalued once,
// with the others of its page, and its loss and its derivatives are kept.
import { BLOCK } from '../../../numerics/block.js';
import { withScratch } from '../../../numerics/scratch.js';
import type { Stream } from '../../../sampling/stream.js';
import type { Block } from '../../../scenarios/block.js';
import type { Accumulator, RequestedOutputs, Simulator } from '../../model.js';
import type { ColumnIndex } from '../gradients/columns.js';
import { MOST_BYTES_KEPT } from '../gradients/table-greeks.js';
import type { PathSource } from '../paths/layout.js';
import type { Pricer } from '../pricer.js';
import { revalue } from '../valuation/revalue.js';
import type { Sinks } from '../valuation/sinks.js';

export interface Replaying {
  /** Revalues every block that it is given. */
  plain: Simulator;
  pricer: Pricer;
  source: PathSource;
  count: number;
  indexOf(columns: RequestedOutputs): ColumnIndex;
}

/** `width` numbers for each scenario, worked out for BLOCK neighbours at a time. */
class Pages {
  private readonly pages = new Map<string, Float64Array>();
  private last?: { stream: Stream; number: number; page: Float64Array };

  constructor(
    private readonly count: number,
    readonly width: number,
    private readonly fill: (block: Block, page: Float64Array) => void,
  ) {}

  /** The page that holds the scenario, whose own numbers start at (index mod BLOCK)·width. */
  of(stream: Stream, index: number): Float64Array {
    const number = Math.floor(index / BLOCK);
    if (this.last?.stream === stream && this.last.number === number) return this.last.page;
    const key = `${stream.seed} ${stream.purpose} ${stream.batch} ${number}`;
    const page = this.pages.get(key) ?? this.compute(stream, number * BLOCK);
    this.pages.set(key, page);
    this.last = { stream, number, page };
    return page;
  }

  private compute(stream: Stream, first: number): Float64Array {
    const page = new Float64Array(BLOCK * this.width);
    withScratch((scratch) => {
      const count = Math.min(BLOCK, this.count - first);
      const indices = scratch.words(BLOCK);
      for (let s = 0; s < BLOCK; s++) indices[s] = first + Math.min(s, count - 1);
      this.fill({ stream, indices, count, normals: scratch.rows(0) }, page);
    });
    return page;
  }
}

function derivativePages({ pricer, source, count }: Replaying, index: ColumnIndex): Pages {
  return new Pages(count, index.count, (block, page) => {
    const sinks: Sinks = {
      of(quantity, place) {
        const column = index.of(quantity, place);
        if (column === undefined) return undefined;
        return (row) => {
          for (let s = 0; s < BLOCK; s++) page[s * index.count + column] = row[s];
        };
      },
    };
    source.fill(block);
    pricer.withValuation(block, (valuation) => {
      for (const asset of pricer.prepared.plan.direct)
        revalue(valuation, asset, source.paths.assets[asset.index], sinks);
    });
  });
}

function accumulatorOver(pages: Pages, rowCount: number): Accumulator {
  const { width } = pages;
  const sums = new Float64Array(rowCount * width);
  return {
    add({ stream, indices, count, weights }) {
      for (let row = 0; row < rowCount; row++) {
        for (let s = 0; s < count; s++) {
          const weight = weights[row * BLOCK + s];
          if (weight === 0) continue;
          const [page, first] = [pages.of(stream, indices[s]), (indices[s] % BLOCK) * width];
          for (let column = 0; column < width; column++) sums[row * width + column] += weight * page[first + column];
        }
      }
    },
    finish: () => sums,
  };
}

export function remembered(replaying: Replaying): Simulator {
  const { plain, count } = replaying;
  const losses = new Pages(count, 1, (block, page) =>
    withScratch((scratch) => {
      const row = scratch.rows(1);
      plain.losses(block, row);
      page.set(row);
    }),
  );
  let derivatives: { index: ColumnIndex; pages: Pages } | undefined;
  return {
    ...plain,
    losses({ stream, indices }, out) {
      for (let s = 0; s < BLOCK; s++) out[s] = losses.of(stream, indices[s])[indices[s] % BLOCK];
    },
    accumulator(scratch, rows, columns) {
      const index = replaying.indexOf(columns);
      if (8 * (count + BLOCK) * index.count > MOST_BYTES_KEPT) return plain.accumulator(scratch, rows, columns);
      if (derivatives?.index !== index) derivatives = { index, pages: derivativePages(replaying, index) };
      return accumulatorOver(derivatives.pages, rows.length);
    },
  };
}
