// The draws of an inner simulation, side by side for the scenarios of a block.
import { BLOCK, rowsOf } from '../../../numerics/block.js';
import { range } from '../../../numerics/vectors.js';
import { type Addresses, LANE, type Stream } from '../../../sampling/stream.js';
import { type DrawSource, drawUniforms, scenarioUniforms } from '../../../sampling/uniforms.js';
import type { InnerDraws } from '../../model.js';
import type { Tape } from '../../../autodiff/tape.js';
import type { InnerMean } from '../instruments/instrument.js';

export const DRAWS_FOR_TODAY = 8192;

/**
 * Each asset has its own draws, so that the errors of a large book average out. The positions on one asset share theirs,
 * so that those of a hedge cancel.
 */
function streamOf(stream: Stream, asset: number): Stream {
  return { ...stream, batch: (stream.batch + asset * 2 ** 16) % 2 ** 32 };
}

function meanOver(tape: Tape, draws: number, uniforms: Float64Array, fill: (draw: number) => void): InnerMean {
  return (dimension, sample) => {
    const rows = range(dimension).map((row) => tape.lift(rowsOf(uniforms, row)));
    const total = tape.sum(draws, (draw) => {
      fill(draw);
      return sample(rows);
    });
    return total.over(draws);
  };
}

export class InnerSimulation {
  private readonly sources = new Map<number, { source: DrawSource; uniforms: Float64Array }>();

  constructor(
    private readonly tape: Tape,
    private readonly inner: InnerDraws,
    readonly block: Addresses,
  ) {}

  meanFor(asset: number): InnerMean {
    return (dimension, sample) => {
      const { source, uniforms } = this.sourceOf(dimension);
      const addresses = { stream: streamOf(this.block.stream, asset), indices: this.block.indices };
      const fill = (draw: number): void => source.fill(uniforms, addresses, draw);
      return meanOver(this.tape, this.inner.draws, uniforms, fill)(dimension, sample);
    };
  }

  private sourceOf(dimension: number): { source: DrawSource; uniforms: Float64Array } {
    const { scratch } = this.tape;
    const known = this.sources.get(dimension) ?? {
      source: drawUniforms(scratch, this.inner.sampler, LANE.inner + this.inner.replica, dimension),
      uniforms: scratch.rows(dimension),
    };
    this.sources.set(dimension, known);
    return known;
  }
}

/** For a value today. The columns of the block share out one set of Sobol points, so the estimate is their mean. */
export function meanToday(tape: Tape, stream: Stream, asset: number): InnerMean {
  return (dimension, sample) => {
    const { scratch } = tape;
    const source = scenarioUniforms(scratch, 'sobol', LANE.model + 1, dimension);
    const addresses = { stream: streamOf(stream, asset), indices: scratch.words(BLOCK) };
    const uniforms = scratch.rows(dimension);
    const fill = (draw: number): void => {
      for (let s = 0; s < BLOCK; s++) addresses.indices[s] = draw * BLOCK + s;
      source.fill(uniforms, addresses);
    };
    return meanOver(tape, DRAWS_FOR_TODAY / BLOCK, uniforms, fill)(dimension, sample);
  };
}
