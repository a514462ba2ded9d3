// A replay's scenarios are few, and each resample of them goes through both passes again. So a scenario is revalued once,
// and its loss and its derivatives are kept. This is the one place that holds scenarios × parameters, up to a limit.
import { BLOCK } from '../../numerics/block.js';
import { withScratch } from '../../numerics/scratch.js';
import type { Addresses, Stream } from '../../sampling/stream.js';

/** What a thread may keep of the derivatives. Past it they are worked out again for each resample. */
export const MOST_REPLAY_BYTES_KEPT = 192 * 2 ** 20;

export function bytesToCache(scenarios: number, width: number): number {
  return Float64Array.BYTES_PER_ELEMENT * scenarios * width;
}

/** Writes the `width` numbers of each of the block's scenarios side by side, into a page that starts as zeros. */
export type PageFiller = (block: Addresses, page: Float64Array) => void;

/** `width` numbers for each scenario. They are worked out when first needed, a page of BLOCK neighbours at a time. */
export class ScenarioCache {
  private readonly pages = new Map<string, Float64Array>();
  /** Most look-ups are in the same page as the one before. */
  private last?: { stream: Stream; number: number; page: Float64Array };

  constructor(
    private readonly scenarios: number,
    readonly width: number,
    private readonly fill: PageFiller,
  ) {}

  /** The first number of a scenario. */
  valueOf(stream: Stream, scenario: number): number {
    return this.pageOf(stream, scenario)[(scenario % BLOCK) * this.width];
  }

  /** Adds weight × the scenario's numbers to `sums`, from its place `start` on. */
  addWeighted(sums: Float64Array, start: number, weight: number, stream: Stream, scenario: number): void {
    const { width } = this;
    const page = this.pageOf(stream, scenario);
    const first = (scenario % BLOCK) * width;
    for (let i = 0; i < width; i++) sums[start + i] += weight * page[first + i];
  }

  private pageOf(stream: Stream, scenario: number): Float64Array {
    const number = Math.floor(scenario / BLOCK);
    if (this.last?.stream === stream && this.last.number === number) return this.last.page;
    const key = `${stream.seed} ${stream.purpose} ${stream.batch} ${number}`;
    const page = this.pages.get(key) ?? this.compute(stream, number * BLOCK);
    this.pages.set(key, page);
    this.last = { stream, number, page };
    return page;
  }

  private compute(stream: Stream, firstScenario: number): Float64Array {
    const page = new Float64Array(BLOCK * this.width);
    withScratch((scratch) => {
      const indices = scratch.words(BLOCK);
      for (let s = 0; s < BLOCK; s++) indices[s] = Math.min(firstScenario + s, this.scenarios - 1);
      this.fill({ stream, indices }, page);
    });
    return page;
  }
}
