// A replay's scenarios are few, and each resample of them goes through both passes again. So a scenario is revalued once,
// and its loss and its derivatives are kept. This is the one place that holds scenarios × parameters, up to a limit.
import { BLOCK } from '../../numerics/block.js';
import { withScratch } from '../../numerics/scratch.js';
import { type Addresses, keyOfStream, type Stream } from '../../sampling/stream.js';

/** What a thread may keep of the derivatives. Those of smaller losses are worked out again for each resample. */
export const MOST_REPLAY_BYTES_KEPT = 192 * 2 ** 20;

export function bytesToCache(scenarios: number, width: number): number {
  return Float64Array.BYTES_PER_ELEMENT * scenarios * width;
}

/** Writes the `width` numbers of each of the block's scenarios side by side, into a page that starts as zeros. */
export type PageFiller = (block: Addresses, page: Float64Array) => void;

/** Makes something for each stream, when it is first needed. */
export function keptByStream<Kept>(make: (stream: Stream) => Kept): (stream: Stream) => Kept {
  const kept = new Map<string, Kept>();
  return (stream) => {
    const key = keyOfStream(stream);
    if (!kept.has(key)) kept.set(key, make(stream));
    return kept.get(key)!;
  };
}

/** `width` numbers for each scenario. They are worked out when first needed, for a page of BLOCK neighbours in `order`. */
export class ScenarioCache {
  private readonly pages: (Float64Array | undefined)[] = [];
  /** Each scenario's place in the order. */
  private readonly places: Uint32Array;

  constructor(
    private readonly stream: Stream,
    private readonly order: Uint32Array,
    private readonly width: number,
    private readonly fill: PageFiller,
  ) {
    this.places = new Uint32Array(order.length);
    order.forEach((scenario, place) => (this.places[scenario] = place));
  }

  /** Whether its page is within the limit. That does not depend on what was asked for before, and so neither does any bit. */
  hasRoomFor(scenario: number): boolean {
    const pages = Math.floor(this.places[scenario] / BLOCK) + 1;
    return bytesToCache(pages * BLOCK, this.width) <= MOST_REPLAY_BYTES_KEPT;
  }

  /** The first number of a scenario. */
  valueOf(scenario: number): number {
    const place = this.places[scenario];
    return this.pageAt(place)[(place % BLOCK) * this.width];
  }

  numbersOf(scenario: number): Float64Array {
    const place = this.places[scenario];
    const first = (place % BLOCK) * this.width;
    return this.pageAt(place).subarray(first, first + this.width);
  }

  private pageAt(place: number): Float64Array {
    const number = Math.floor(place / BLOCK);
    return (this.pages[number] ??= this.compute(number * BLOCK));
  }

  private compute(firstPlace: number): Float64Array {
    const { order, stream } = this;
    const page = new Float64Array(BLOCK * this.width);
    withScratch((scratch) => {
      const indices = scratch.words(BLOCK);
      for (let s = 0; s < BLOCK; s++) indices[s] = order[Math.min(firstPlace + s, order.length - 1)];
      this.fill({ stream, indices }, page);
    });
    return page;
  }
}
