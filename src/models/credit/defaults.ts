// Draws a scenario's defaults, given its factors, by thinning a Poisson process. numerics/assembly/defaults.ts states
// the method; this file lays out its tables. The random numbers depend only on the scenario's stream and index, so the
// second pass finds the same defaults as the first.
import { lazy } from '../../numerics/lazy.js';
import { address, kernelExports, type Scratch } from '../../numerics/scratch.js';
import { normalCdf } from '../../numerics/special.js';
import { range, sum } from '../../numerics/vectors.js';
import { SUBSTREAM, type Stream, StreamKey } from '../../sampling/stream.js';
import type { Book } from './book.js';
import type { Bucket } from './buckets.js';

interface Kernels {
  drawDefaults(
    out: number,
    buckets: number,
    bucketCount: number,
    thresholds: number,
    cells: number,
    factors: number,
    stride: number,
    key: number,
    index: number,
    batch: number,
  ): number;
  sumAmounts(list: number, count: number, amounts: number): number;
  flagDefaults(list: number, count: number, words: number, bit: number): void;
}

const kernels = kernelExports as Kernels;

// These must match the kernel's CELLS, CELL_ROUNDER, BUCKET_BYTES and SECTOR.
const CELLS = 2048;
const CELLS_PER_UNIT = 128;
const BUCKET_WORDS = 20;
const SECTOR_WORD = 12;

/** Defaults are flagged by bits, in words of the size of a double. */
export const FLAGS_PER_WORD = 64;
/** Stands in for an infinite hazard. The kernel's exponentials, which come from 31 bits, are all under 23. */
const CERTAIN_HAZARD = 64;

/** −log(1 − Φ(t)), in the form that keeps its digits on each side of 0. */
function hazardAt(t: number): number {
  return t < 0 ? -Math.log1p(-normalCdf(t)) : -Math.log(normalCdf(-t));
}

/** For each short range of thresholds: the least hazard, the most, and the reciprocal of the most. */
const cellTable = lazy(() =>
  Float64Array.from(
    range(CELLS).flatMap((cell) => {
      const least = cell === 0 ? 0 : hazardAt((cell - CELLS / 2 - 0.5) / CELLS_PER_UNIT);
      const most = cell === CELLS - 1 ? CERTAIN_HAZARD : hazardAt((cell - CELLS / 2 + 0.5) / CELLS_PER_UNIT);
      return [least, most, 1 / most];
    }),
  ),
);

function bucketTable(scratch: Scratch, buckets: readonly Bucket[]): Uint32Array {
  const words = scratch.words(BUCKET_WORDS * buckets.length);
  const doubles = new Float64Array(words.buffer, words.byteOffset, words.length / 2);
  let start = 0;
  buckets.forEach(({ sector, pools, bounds: [first, second] }, i) => {
    const size = sum(pools.map(({ members }) => members.length));
    doubles.set([first.intercept, second.intercept, first.slope, second.slope, start, size], (BUCKET_WORDS / 2) * i);
    words[BUCKET_WORDS * i + SECTOR_WORD] = sector;
    start += size;
  });
  return words;
}

/** The sector factors of some scenarios of one stream: a row of `indices.length` for each sector. */
export interface FactorScenarios {
  stream: Stream;
  indices: Uint32Array;
  factors: Float64Array;
}

export class DefaultSampler {
  private readonly key: StreamKey;
  private readonly bucketCount: number;
  /** Addresses in scratch memory. */
  private readonly buckets: number;
  private readonly thresholds: number;
  private readonly amounts: number;
  private readonly cells: number;
  private readonly list: number;

  constructor(scratch: Scratch, book: Book) {
    this.key = new StreamKey(scratch, SUBSTREAM.model);
    this.bucketCount = book.buckets.length;
    this.buckets = address(bucketTable(scratch, book.buckets));
    this.thresholds = address(scratch.copy(book.thresholds));
    this.amounts = address(scratch.copy(book.amounts));
    this.cells = address(scratch.copy(cellTable()));
    this.list = address(scratch.words(book.obligors.length + 1));
  }

  /** Writes the losses of the first `count` scenarios to `out`. */
  losses(scenarios: FactorScenarios, count: number, out: Float64Array): void {
    const draw = this.drawFor(scenarios);
    for (let s = 0; s < count; s++) out[s] = kernels.sumAmounts(this.list, draw(s), this.amounts);
  }

  /**
   * Sets a bit for each default in the scenarios from `first` up to `end`. For each 64 scenarios in turn, `flags` has a
   * word for each obligor, in the order of drawing.
   */
  flagDefaults(
    scenarios: FactorScenarios,
    first: number,
    end: number,
    flags: Float64Array,
    obligorCount: number,
  ): void {
    const draw = this.drawFor(scenarios);
    const start = address(flags);
    for (let s = first; s < end; s++) {
      const words = start + 8 * obligorCount * Math.floor(s / FLAGS_PER_WORD);
      kernels.flagDefaults(this.list, draw(s), words, s % FLAGS_PER_WORD);
    }
  }

  /** Makes a function that writes one scenario's defaults to `list`, and returns their number. */
  private drawFor({ stream, indices, factors }: FactorScenarios): (scenario: number) => number {
    const { list, buckets, bucketCount, thresholds, cells } = this;
    const key = address(this.key.of(stream));
    const start = address(factors);
    const stride = 8 * indices.length;
    return (s) =>
      kernels.drawDefaults(
        list,
        buckets,
        bucketCount,
        thresholds,
        cells,
        start + 8 * s,
        stride,
        key,
        indices[s],
        stream.batch,
      );
  }
}
