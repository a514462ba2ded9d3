import type { CorrectionTerm } from '../../estimators/nested-bias.js';
import type { Simulator } from '../../models/model.js';
import { BLOCK } from '../../numerics/block.js';
import type { Scratch } from '../../numerics/scratch.js';
import { refuse } from '../../problems/problem.js';
import { NormalSampler, type Proposal } from '../../sampling/proposal.js';
import type { Stream } from '../../sampling/stream.js';
import type { Block } from '../../scenarios/block.js';
import type { JobSetup } from '../setup/job-setup.js';

/** Variances square the losses, and those squares must be finite. */
const LARGEST_LOSS = 1e150;

function refuseLoss(loss: number): never {
  refuse(
    ['model'],
    `A scenario's loss is ${loss}. Check the units of the model's numbers: rates and volatilities are decimals.`,
    'loss-not-finite',
  );
}

/** Draws blocks of a job's scenarios and works out their losses. It lasts as long as its scratch memory. */
export class ScenarioRunner {
  /** The likelihood ratios of the latest block. Under a twist, they are known only once its losses are. */
  readonly ratios: Float64Array;
  /** The factor in them that comes from the twist. */
  readonly twistRatios: Float64Array;
  private readonly sampler: NormalSampler;
  private readonly indices: Uint32Array;
  private readonly simulators = new Map<CorrectionTerm, Simulator[]>();
  /** A row of losses for each inner simulation, kept so that correction terms which share one do not run it twice. */
  private readonly replicaLosses = new Map<Simulator, { block?: Block; losses: Float64Array }>();

  constructor(
    scratch: Scratch,
    readonly job: JobSetup,
    proposal: Proposal,
    corrections: readonly CorrectionTerm[],
  ) {
    const { model, settings } = job;
    this.sampler = new NormalSampler(scratch, settings.sampler, model.dimension, proposal);
    const twist = job.twist();
    this.ratios = twist ? scratch.rows(1) : this.sampler.ratios;
    this.twistRatios = scratch.rows(1).fill(1);
    this.indices = scratch.words(BLOCK);

    const opened = new Map<string, Simulator>();
    function open(draws: number, replica: number): Simulator {
      const key = `${draws} ${replica}`;
      const inner = draws ? { draws, replica, sampler: settings.innerSampler } : undefined;
      const simulator = opened.get(key) ?? twist?.open(scratch) ?? model.open(scratch, inner);
      opened.set(key, simulator);
      return simulator;
    }
    for (const correction of corrections)
      this.simulators.set(
        correction,
        correction.replicas.map((replica) => open(correction.draws, replica)),
      );
    for (const simulator of opened.values()) this.replicaLosses.set(simulator, { losses: scratch.rows(1) });
  }

  simulatorsOf(correction: CorrectionTerm): Simulator[] {
    return this.simulators.get(correction) ?? [];
  }

  /** Draws the scenarios with these ascending indices, or the first so many. `start` is a block's place among them. */
  forEachBlock(stream: Stream, scenarios: Uint32Array | number, visit: (block: Block, start: number) => void): void {
    const { indices, sampler } = this;
    const total = typeof scenarios === 'number' ? scenarios : scenarios.length;
    for (let start = 0; start < total; start += BLOCK) {
      const count = Math.min(BLOCK, total - start);
      if (typeof scenarios === 'number') for (let s = 0; s < count; s++) indices[s] = start + s;
      else indices.set(scenarios.subarray(start, start + count));
      indices.fill(indices[count - 1], count);
      const block = { stream, indices, count, normals: sampler.normals };
      sampler.draw(block);
      visit(block, start);
    }
  }

  /** Writes the block's `count` losses into `out` from `start` on. */
  writeLosses(correction: CorrectionTerm, block: Block, out: Float64Array, start = 0): void {
    // The loss is the mean over one or two replicas of the inner simulation.
    const [one, other = one] = this.simulatorsOf(correction);
    const first = this.lossesBy(one, block);
    const second = this.lossesBy(other, block);
    if (one.ratios) {
      this.twistRatios.set(one.ratios);
      for (let s = 0; s < BLOCK; s++) this.ratios[s] = this.sampler.ratios[s] * one.ratios[s];
    }
    const { count } = block;
    const { resolution } = this.job.settings;
    for (let s = 0; s < count; s++) {
      const loss = 0.5 * (first[s] + second[s]);
      if (!(Math.abs(loss) < LARGEST_LOSS)) refuseLoss(loss);
      out[start + s] = Math.abs(loss) > resolution ? loss : 0;
    }
  }

  private lossesBy(simulator: Simulator, block: Block): Float64Array {
    const known = this.replicaLosses.get(simulator);
    if (!known) throw new Error('The simulator belongs to another runner.');
    if (known.block !== block) simulator.losses(block, known.losses);
    known.block = block;
    return known.losses;
  }
}
