// The generalised likelihood ratio (Lei et al., equations 4 and 5), for any smooth model. It integrates by parts along
// one direction among the normals, the pivot. With s the normals' coordinate along the pivot and primes for ∂/∂s,
//
//   ∂E[H(L)]/∂θ = E[H(L)·(Ψ·∂L/∂θ − (∂L/∂θ)′/L′)],  where Ψ = s/L′ + L″/L′²,
//
// for any H, an indicator too. The primes are central differences, so the model gives nothing but losses and pathwise
// derivatives. The sum of the weights H(L)·Ψ estimates E[H′(L)], which for an indicator is the density.
//
// Lei, Alexopoulos, Peng and Wilson, "Estimating confidence regions for distortion risk measures and their gradients".
// Peng, Fu, Hu and Heidergott (2018), "A new unbiased stochastic derivative estimator for discontinuous sample
// performances with structural parameters", Operations Research 66(2), 487–499.
import type { Accumulator, Simulator, WeightedBlock } from '../../models/model.js';
import { influenceAt, type Weighting } from '../../models/weighting.js';
import { BLOCK, rowsOf } from '../../numerics/block.js';
import { multiplyBlock } from '../../numerics/kernels.js';
import type { Scratch } from '../../numerics/scratch.js';
import { refuse } from '../../problems/problem.js';
import type { Block } from '../../scenarios/block.js';
import type { Distribution } from '../sample/distribution.js';
import { type EstimatorWeightFunction, NO_WEIGHT } from './weighted-sums.js';

/** Small enough for a bias near 1e-5, and large enough that a fitted pricing function's error does not show in L″. */
const STEP = 0.01;

/**
 * H is the integral of `weighting`. Any constant may be added to it: with H(median) = 0, only the nearer tail is
 * summed.
 */
export function glrWeights(weighting: Weighting, distribution: Distribution): EstimatorWeightFunction {
  return { pathwise: weighting, jumps: NO_WEIGHT, glrOrigin: distribution.quantile(0.5) };
}

/** Differentiates a block's losses along the pivot. */
export class Pivot {
  readonly slopes = new Float64Array(BLOCK);
  private readonly scores = new Float64Array(BLOCK);
  private readonly direction: Float64Array;
  private readonly steps: Float64Array;
  private readonly normals: Float64Array;
  private readonly coordinates: Float64Array;
  private readonly below: Float64Array;
  private readonly above: Float64Array;

  constructor(
    scratch: Scratch,
    private readonly simulator: Simulator,
    direction: Float64Array,
    dimension: number,
  ) {
    this.direction = scratch.copy(direction);
    this.normals = scratch.rows(dimension);
    this.steps = scratch.rows(1);
    this.coordinates = scratch.rows(1);
    this.below = scratch.rows(1);
    this.above = scratch.rows(1);
  }

  /** Finds L′ and s. */
  measureSlopes(block: Block): void {
    const { below, above, slopes } = this;
    this.simulator.losses(this.nudged(block, -STEP), below);
    this.simulator.losses(this.nudged(block, STEP), above);
    multiplyBlock(this.coordinates, this.direction, rowsOf(block.normals, 0, this.direction.length));
    for (let s = 0; s < block.count; s++) slopes[s] = (above[s] - below[s]) / (2 * STEP);
  }

  /** Finds Ψ too, and refuses the job if the loss does not rise along the pivot. */
  differentiate(block: Block, losses: Float64Array): void {
    const { below, above, coordinates, slopes, scores } = this;
    this.measureSlopes(block);
    for (let s = 0; s < block.count; s++) {
      if (!(slopes[s] > 0)) refuseFlatOrFalling(losses[s]);
      const curvature = (above[s] - 2 * losses[s] + below[s]) / STEP ** 2;
      scores[s] = coordinates[s] / slopes[s] + curvature / slopes[s] ** 2;
    }
  }

  /** Slides every scenario of the block along the pivot, in place, until its s is `coordinate`. */
  slide(block: Block, coordinate: number): void {
    const leading = rowsOf(block.normals, 0, this.direction.length);
    multiplyBlock(this.steps, this.direction, leading);
    for (let s = 0; s < BLOCK; s++) this.steps[s] = coordinate - this.steps[s];
    multiplyBlock(leading, this.direction, this.steps, 'add');
  }

  /**
   * Adds the block with the weights H·Ψ, and then the two nudged blocks that give (∂L/∂θ)′. Weight functions that are
   * not GLR's have their weights in the block already. `addUpWeights` is called while the block holds the first
   * weights.
   */
  add(
    accumulator: Accumulator,
    block: WeightedBlock,
    weightFunctions: readonly EstimatorWeightFunction[],
    addUpWeights: () => void,
  ): void {
    this.differentiate(block, block.losses);
    const influences = weightFunctions.map(({ pathwise, glrOrigin }) => {
      if (glrOrigin === undefined) return undefined;
      const origin = influenceAt(pathwise, glrOrigin);
      return block.losses
        .slice(0, block.count)
        .map((loss, s) => block.masses[s] * (influenceAt(pathwise, loss) - origin));
    });
    const weigh = (factor: (s: number) => number): void =>
      influences.forEach((row, r) =>
        row?.forEach((influence, s) => (block.weights[r * BLOCK + s] = influence * factor(s))),
      );

    weigh((s) => this.scores[s]);
    addUpWeights();
    accumulator.add(block);
    block.weights.fill(0);
    for (const step of [-STEP, STEP]) {
      weigh((s) => -1 / (2 * step * this.slopes[s]));
      accumulator.add(this.nudged(block, step));
    }
  }

  private nudged<AnyBlock extends Block>(block: AnyBlock, step: number): AnyBlock {
    this.normals.set(block.normals);
    multiplyBlock(rowsOf(this.normals, 0, this.direction.length), this.direction, this.steps.fill(step), 'add');
    return { ...block, normals: this.normals };
  }
}

export function refuseGlr(condition: string): never {
  refuse(['sensitivities', 'method'], `GLR ("glr") needs ${condition}. Use "auto".`, 'glr-not-applicable');
}

function refuseFlatOrFalling(loss: number): never {
  refuseGlr(
    `a loss that is strictly monotone along one direction of its inputs, but along the steepest it is flat or turns back at a loss of ${loss.toPrecision(4)}`,
  );
}
