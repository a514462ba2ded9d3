import type { CorrectionTerm } from '../../estimators/nested-bias.js';
import type { Simulator } from '../../models/model.js';
import { BLOCK } from '../../numerics/block.js';
import { address, kernelExports, type Scratch } from '../../numerics/scratch.js';
import { refuse } from '../../problems/problem.js';
import { NormalSampler, type Proposal } from '../../sampling/proposal.js';
import type { Block } from '../../scenarios/block.js';
import type { JobSetup } from '../setup/job-setup.js';
import { blocksFrom, type ForEachBlock } from './blocks.js';

/** See numerics/assembly/scenarios.ts. */
interface Kernels {
  meanOfLosses(out: number, first: number, second: number, resolution: number, largest: number): number;
}

const kernels = kernelExports as Kernels;

/** Variances square the losses, and those squares must be finite. */
const LARGEST_LOSS = 1e150;

function checkLoss(loss: number): void {
  if (Math.abs(loss) < LARGEST_LOSS) return;
  refuse(
    ['model'],
    `A scenario's loss is ${loss}. Check the units of the model's numbers: rates and volatilities are decimals.`,
    'loss-not-finite',
  );
}

/** As a run does: what is left of a perfect hedge counts as 0, and a loss that overflows is refused by `check`. */
export function settleLosses(losses: Float64Array, { settings }: JobSetup, check = checkLoss): Float64Array {
  for (let i = 0; i < losses.length; i++) {
    const size = Math.abs(losses[i]);
    if (size <= settings.resolution) losses[i] = 0;
    else if (!(size < LARGEST_LOSS)) check(losses[i]);
  }
  return losses;
}

/** Draws blocks of a job's scenarios and works out their losses. It lasts as long as its scratch memory. */
export class ScenarioRunner {
  /** The likelihood ratios of the latest block. Under a twist, they are known only once its losses are. */
  readonly ratios: Float64Array;
  /** The factor in them that comes from the twist. */
  readonly twistRatios: Float64Array;
  readonly forEachBlock: ForEachBlock;
  private readonly sampler: NormalSampler;
  private readonly losses: Float64Array;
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
    this.forEachBlock = blocksFrom(scratch, this.sampler);
    this.losses = scratch.rows(1);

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

  /** Writes the block's `count` losses into `out` from `start` on. */
  writeLosses(correction: CorrectionTerm, block: Block, out: Float64Array, start = 0): void {
    const losses = this.lossesOf(correction, block);
    out.set(block.count < BLOCK ? losses.subarray(0, block.count) : losses, start);
  }

  /** A row in the kernels' memory, which holds until the next call. */
  lossesOf(correction: CorrectionTerm, block: Block): Float64Array {
    // The loss is the mean over one or two replicas of the inner simulation.
    const [one, other = one] = this.simulatorsOf(correction);
    const first = this.lossesBy(one, block);
    const second = this.lossesBy(other, block);
    if (one.ratios) {
      this.twistRatios.set(one.ratios);
      for (let s = 0; s < BLOCK; s++) this.ratios[s] = this.sampler.ratios[s] * one.ratios[s];
    }
    const { losses } = this;
    const { resolution } = this.job.settings;
    const allAreFinite = kernels.meanOfLosses(
      address(losses),
      address(first),
      address(second),
      resolution,
      LARGEST_LOSS,
    );
    if (!allAreFinite) losses.subarray(0, block.count).forEach(checkLoss);
    return losses;
  }

  private lossesBy(simulator: Simulator, block: Block): Float64Array {
    const known = this.replicaLosses.get(simulator);
    if (!known) throw new Error('The simulator belongs to another runner.');
    if (known.block !== block) simulator.losses(block, known.losses);
    known.block = block;
    return known.losses;
  }
}
