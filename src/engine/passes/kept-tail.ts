// What the first pass keeps of a batch: the scenarios at or over the cutoff, and the first few under it, which take on the
// probability of all those under it.
import { type SortedSample, sortSample } from '../../estimators/sample/distribution.js';
import { BLOCK } from '../../numerics/block.js';
import { address, kernelExports, type Scratch } from '../../numerics/scratch.js';

/** See numerics/assembly/scenarios.ts. */
interface Kernels {
  placesAtLeast(out: number, losses: number, cutoff: number): number;
}

const kernels = kernelExports as Kernels;

/** The scenarios under the cutoff that a batch keeps. They serve only to draw the body of the histogram. */
const BODY_SUBSAMPLE = 512;

/** It serves one batch after another, since a batch may be large. */
export class KeptTail {
  private readonly losses: Float64Array;
  private readonly masses: Float64Array;
  private readonly indices: Uint32Array;
  private readonly places: Uint32Array;
  private kept = 0;
  private keptOfBody = 0;

  constructor(
    scratch: Scratch,
    batchSize: number,
    private readonly cutoff: number,
  ) {
    this.losses = new Float64Array(batchSize);
    this.masses = new Float64Array(batchSize);
    this.indices = new Uint32Array(batchSize);
    this.places = scratch.words(BLOCK);
  }

  /** The first `count` losses of the row are those of the scenarios from `start` on. */
  add(row: Float64Array, start: number, count: number): void {
    const { cutoff, places } = this;
    if (this.keptOfBody < BODY_SUBSAMPLE) {
      for (let s = 0; s < count; s++) {
        if (row[s] >= cutoff || this.keptOfBody++ < BODY_SUBSAMPLE) this.keep(start + s, row[s]);
      }
      return;
    }
    const found = kernels.placesAtLeast(address(places), address(row), cutoff);
    for (let i = 0; i < found && places[i] < count; i++) this.keep(start + places[i], row[places[i]]);
  }

  /** Ends the batch. A scenario with the likelihood ratio w has the probability w·(linear + quadratic·w). */
  take(ratios: Float64Array, linear: number, quadratic: number): SortedSample {
    const { losses, masses, indices, kept } = this;
    const keptMass = this.weigh(ratios, linear, quadratic);
    if (kept < losses.length) this.scaleBody(1 + (1 - keptMass) / this.massOfBody());
    this.kept = this.keptOfBody = 0;
    return sortSample(losses.subarray(0, kept), masses, indices);
  }

  /** Returns the probability of all that are kept. */
  private weigh(ratios: Float64Array, linear: number, quadratic: number): number {
    const { masses, indices, kept } = this;
    let total = 0;
    for (let i = 0; i < kept; i++) {
      const ratio = ratios[indices[i]];
      masses[i] = ratio * (linear + quadratic * ratio);
      total += masses[i];
    }
    return total;
  }

  private massOfBody(): number {
    const { losses, masses, kept, cutoff } = this;
    let total = 0;
    for (let i = 0; i < kept; i++) if (losses[i] < cutoff) total += masses[i];
    return total;
  }

  private scaleBody(scale: number): void {
    const { losses, masses, kept, cutoff } = this;
    for (let i = 0; i < kept; i++) if (losses[i] < cutoff) masses[i] *= scale;
  }

  private keep(index: number, loss: number): void {
    this.indices[this.kept] = index;
    this.losses[this.kept++] = loss;
  }
}
