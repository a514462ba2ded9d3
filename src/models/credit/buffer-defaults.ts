// Who defaulted in each of the buffered scenarios, drawn again once they are sorted.
import { BLOCK } from '../../numerics/block.js';
import { address, kernelExports, type Scratch } from '../../numerics/scratch.js';
import { countWhile } from '../../numerics/sorting.js';
import type { Book } from './book.js';
import type { DefaultSampler, DefaultsVisitor } from './defaults.js';
import type { Pool } from './pools.js';
import type { ScenarioBuffer } from './scenario-buffer.js';

/** See numerics/assembly/defaults.ts. */
interface Kernels {
  flagDefaults(list: number, count: number, words: number, bit: number): void;
}

const kernels = kernelExports as Kernels;

/** Defaults are flagged by bits, in words of the size of a double. */
const FLAGS_PER_WORD = 64;

export class BufferDefaults {
  /** The bytes from one of a borrower's words of flags to its next. */
  readonly flagStride: number;
  /** For each 64 scenarios in turn, a word for each borrower in the order of drawing. Each word is two of these. */
  private readonly flags: Uint32Array;
  private readonly flagsAt: number;
  /** For each twisted name, the scenarios' masses with its own default summed out. */
  private readonly marginalMasses: Float64Array[];
  private readonly losses: Float64Array;

  constructor(
    scratch: Scratch,
    private readonly book: Book,
    private readonly sampler: DefaultSampler,
    private readonly buffer: ScenarioBuffer,
  ) {
    const { count } = book.borrowers;
    this.flagStride = 8 * count;
    this.flags = scratch.words((2 * count * buffer.capacity) / FLAGS_PER_WORD);
    this.flagsAt = address(this.flags);
    this.marginalMasses = Array.from({ length: count - book.firstTwisted }, () => scratch.doubles(buffer.capacity));
    this.losses = scratch.rows(1);
  }

  /** Scenarios whose losses lie outside these may be left with no flags. */
  draw(lowest: number, highest: number): void {
    const { buffer, sampler, flagsAt, flagStride } = this;
    const list = address(sampler.list);
    const flag: DefaultsVisitor = (s, count) =>
      kernels.flagDefaults(list, count, flagsAt + flagStride * Math.floor(s / FLAGS_PER_WORD), s % FLAGS_PER_WORD);
    this.flags.fill(0, 0, (flagStride / 4) * Math.ceil(buffer.count / FLAGS_PER_WORD));

    const { twisted } = sampler;
    if (!twisted) {
      const [first, end] = [lowest, highest].map((loss) => countWhile(buffer.count, (s) => buffer.losses[s] < loss));
      return sampler.visitThinned(buffer, first, end, flag);
    }
    for (let first = 0; first < buffer.count; first += BLOCK) {
      sampler.losses(buffer, first, Math.min(BLOCK, buffer.count - first), this.losses, flag);
      const masses = buffer.masses.subarray(first);
      this.marginalMasses.forEach((own, name) => twisted.marginalMasses(own.subarray(first), masses, name));
    }
  }

  /** The address of the first word of flags of the borrower at this place. */
  flagsOf(place: number): number {
    return this.flagsAt + 8 * place;
  }

  massesFor({ members }: Pool): Float64Array {
    const name = this.book.places[members[0]] - this.book.firstTwisted;
    return name < 0 ? this.buffer.masses : this.marginalMasses[name];
  }

  /** Visits each flagged scenario of the borrower at this place, with what it lost there. */
  forEachDefaultOf(place: number, visit: (scenario: number, loss: number) => void): void {
    const { buffer, flags, sampler } = this;
    for (let half = 0; 32 * half < buffer.count; half++) {
      // `bits & -bits` is the lowest bit that is set, and `bits &= bits - 1` clears it.
      for (let bits = flags[(this.flagStride / 4) * (half >> 1) + 2 * place + (half & 1)] | 0; bits; bits &= bits - 1) {
        const s = 32 * half + 31 - Math.clz32(bits & -bits);
        visit(s, sampler.lossOnDefault(place, buffer.indices[s]));
      }
    }
  }
}
