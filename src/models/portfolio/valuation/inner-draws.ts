// The draws of an inner simulation, side by side for the scenarios of a block.
import type { Real } from '../../../autodiff/real.js';
import type { Tape } from '../../../autodiff/tape.js';
import type { Position } from '../../../instruments/position.js';
import { assetsPricedBy } from '../../../market/risk-factor.js';
import { BLOCK, rowsOf } from '../../../numerics/block.js';
import { range } from '../../../numerics/vectors.js';
import type { InnerMean } from '../../../pricing/black-scholes.js';
import { type Addresses, SUBSTREAM, type Stream } from '../../../sampling/stream.js';
import { type DrawSource, drawUniforms, scenarioUniforms } from '../../../sampling/uniforms.js';
import { PORTFOLIO_SUBSTREAM } from '../../../scenarios/substreams.js';
import type { InnerDraws } from '../../model.js';

/** For a value today, in each batch. Its error is in every scenario's loss, so it gets far more draws than they do. */
export const DRAWS_FOR_TODAY = 8192;
/** Where the engine plans no inner draws, as in a replay: so many that their bias needs no correction. */
export const AMPLE_DRAWS: InnerDraws = { draws: 1024, replica: 0, sampler: 'sobol' };

/** More than a job has batches, so that no asset's stream is another's in a later batch. */
const BATCHES_PER_ASSET = 2 ** 16;
/** A stream's batch is one word. */
const BATCH_NUMBERS = 2 ** 32;

/**
 * Each asset has its own draws, so that the errors of a large book average out. The positions on one asset share theirs,
 * so that those of a hedge cancel. A position on several assets takes the draws of its first.
 */
function streamOf(stream: Stream, { instrument }: Position): Stream {
  const asset = assetsPricedBy(instrument.factors)[0]?.index ?? 0;
  return { ...stream, batch: (stream.batch + asset * BATCHES_PER_ASSET) % BATCH_NUMBERS };
}

/** The mean of `sample` over the draws. `fill` writes a draw into `uniforms`, which has a row for each dimension. */
function meanOfDraws(
  tape: Tape,
  draws: number,
  uniforms: Float64Array,
  fill: (draw: number) => void,
  sample: (uniforms: Real[]) => Real,
): Real {
  const rows = range(uniforms.length / BLOCK).map((row) => tape.lift(rowsOf(uniforms, row)));
  const total = tape.sum(draws, (draw) => {
    fill(draw);
    return sample(rows);
  });
  return total.over(draws);
}

/** A source for each replica. They take the draws in turn, and write them into `uniforms`. */
interface Replicas {
  sources: DrawSource[];
  uniforms: Float64Array;
}

/** For values at the horizon: each scenario has its own draws. */
export class InnerSimulation {
  private readonly byDimension = new Map<number, Replicas>();

  constructor(
    private readonly tape: Tape,
    private readonly inner: InnerDraws,
    readonly block: Addresses,
  ) {}

  meanFor(position: Position): InnerMean {
    return (dimension, sample) => {
      const { sources, uniforms } = this.replicasOf(dimension);
      const addresses = { stream: streamOf(this.block.stream, position), indices: this.block.indices };
      const fill = (draw: number): void =>
        sources[draw % sources.length].fill(uniforms, addresses, Math.floor(draw / sources.length));
      return meanOfDraws(this.tape, this.inner.draws * sources.length, uniforms, fill, sample);
    };
  }

  private replicasOf(dimension: number): Replicas {
    const { scratch } = this.tape;
    const { sampler, replica, replicas = 1 } = this.inner;
    const known = this.byDimension.get(dimension) ?? {
      sources: range(replicas).map((k) => drawUniforms(scratch, sampler, SUBSTREAM.inner + replica + k, dimension)),
      uniforms: scratch.rows(dimension),
    };
    this.byDimension.set(dimension, known);
    return known;
  }
}

/** For a value today. The block's columns share out one set of Sobol points, so the value is the mean of the row. */
export function meanForToday(tape: Tape, stream: Stream, position: Position): InnerMean {
  return (dimension, sample) => {
    const { scratch } = tape;
    const source = scenarioUniforms(scratch, 'sobol', PORTFOLIO_SUBSTREAM.presentValue, dimension);
    const addresses = { stream: streamOf(stream, position), indices: scratch.words(BLOCK) };
    const uniforms = scratch.rows(dimension);
    const fill = (draw: number): void => {
      for (let s = 0; s < BLOCK; s++) addresses.indices[s] = draw * BLOCK + s;
      source.fill(uniforms, addresses);
    };
    return meanOfDraws(tape, DRAWS_FOR_TODAY / BLOCK, uniforms, fill, sample);
  };
}
