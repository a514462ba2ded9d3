// Draws a scenario's defaults from its address, on the kernels in assembly/defaults.ts, which explains the method.
import { lazy } from '../../numerics/lazy.js';
import { address, kernelExports, type Scratch } from '../../numerics/scratch.js';
import { normalCdf } from '../../numerics/special.js';
import { range, sum } from '../../numerics/vectors.js';
import { LANE, type Stream, StreamKey } from '../../sampling/stream.js';
import type { Book } from './book.js';
import type { Bucket } from './buckets.js';

interface Kernels {
  drawDefaults(
    out: number,
    buckets: number,
    bucketCount: number,
    lines: number,
    cells: number,
    factors: number,
    stride: number,
    key: number,
    index: number,
    batch: number,
  ): number;
  sumAmounts(list: number, count: number, amounts: number): number;
  markDefaults(list: number, count: number, words: number, bit: number): void;
}

const kernels = kernelExports as Kernels;

// As in the kernel.
const CELLS = 2048;
const CELLS_PER_UNIT = 128;
const BUCKET_WORDS = 20;
/** Longer than any gap. */
const CERTAIN_HAZARD = 64;

function hazardAt(t: number): number {
  return t < 0 ? -Math.log1p(-normalCdf(t)) : -Math.log(normalCdf(-t));
}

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
  buckets.forEach(({ sector, kinds, bounds: [first, second] }, i) => {
    const size = sum(kinds.map(({ members }) => members.length));
    doubles.set([first.intercept, second.intercept, first.slope, second.slope, start, size], (BUCKET_WORDS / 2) * i);
    words[BUCKET_WORDS * i + 12] = sector;
    start += size;
  });
  return words;
}

/** The sector factors of some scenarios of one stream: a row of `indices.length` for each sector. */
export interface Scenarios {
  stream: Stream;
  indices: Uint32Array;
  factors: Float64Array;
}

export class DefaultDrawer {
  private readonly key: StreamKey;
  private readonly bucketCount: number;
  /** Addresses in scratch memory. */
  private readonly buckets: number;
  private readonly lines: number;
  private readonly amounts: number;
  private readonly cells: number;
  private readonly list: number;

  constructor(scratch: Scratch, book: Book) {
    this.key = new StreamKey(scratch, LANE.model);
    this.bucketCount = book.buckets.length;
    this.buckets = address(bucketTable(scratch, book.buckets));
    this.lines = address(scratch.copy(book.lines));
    this.amounts = address(scratch.copy(book.amounts));
    this.cells = address(scratch.copy(cellTable()));
    this.list = address(scratch.words(book.obligors.length + 1));
  }

  /** Fills the first `count` of `out`. */
  losses(scenarios: Scenarios, count: number, out: Float64Array): void {
    const draw = this.drawerOf(scenarios);
    for (let s = 0; s < count; s++) out[s] = kernels.sumAmounts(this.list, draw(s), this.amounts);
  }

  /**
   * Marks the defaults of the scenarios from `first` up to `end`. Each 64 scenarios have a row of `rowLength` doubles
   * in `marks`, in which each obligor has 64 bits.
   */
  mark(scenarios: Scenarios, first: number, end: number, marks: Float64Array, rowLength: number): void {
    const draw = this.drawerOf(scenarios);
    const start = address(marks);
    for (let s = first; s < end; s++)
      kernels.markDefaults(this.list, draw(s), start + 8 * rowLength * (s >> 6), s & 63);
  }

  /** A function that lists one scenario's defaults, and returns their number. */
  private drawerOf({ stream, indices, factors }: Scenarios): (scenario: number) => number {
    const { list, buckets, bucketCount, lines, cells } = this;
    const [key, start, stride] = [address(this.key.of(stream)), address(factors), 8 * indices.length];
    return (s) =>
      kernels.drawDefaults(
        list,
        buckets,
        bucketCount,
        lines,
        cells,
        start + 8 * s,
        stride,
        key,
        indices[s],
        stream.batch,
      );
  }
}
