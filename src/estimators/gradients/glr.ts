// The generalised likelihood ratio (Lei et al., equations 4 and 5), for any smooth model. With s the normals' coordinate
// along the pivot and primes for ∂/∂s, ∂E[H(L)]/∂θ = E[H(L)·(Ψ·∂L/∂θ − (∂L/∂θ)′/L′)], where Ψ = s/L′ + L″/L′².
// The primes are central differences, so the model gives nothing but losses and pathwise derivatives.
import type { EstimatorRow } from './weighted-sums.js';
import type { Block } from '../../scenarios/block.js';
import type { Accumulator, Simulator, WeightedBlock } from '../../models/model.js';
import { refuse } from '../../problems/problem.js';
import { influenceAt } from '../../models/weighting.js';
import { BLOCK, rowsOf } from '../../numerics/block.js';
import { multiplyBlock } from '../../numerics/kernels.js';
import type { Scratch } from '../../numerics/scratch.js';

/** Small enough for a bias near 1e-5, and large enough that a fitted pricing function's error does not show in L″. */
const STEP = 0.01;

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
    [this.steps, this.coordinates, this.below, this.above] = [1, 1, 1, 1].map((count) => scratch.rows(count));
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

  /** Adds the block, whose other rows already have their weights, and the two nudged blocks that give (∂L/∂θ)′. */
  add(accumulator: Accumulator, block: WeightedBlock, rows: readonly EstimatorRow[], tally: () => void): void {
    this.differentiate(block, block.losses);
    const influences = rows.map(({ pathwise, glrOrigin }) => {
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
    tally();
    accumulator.add(block);
    block.weights.fill(0);
    for (const step of [-STEP, STEP]) {
      weigh((s) => -1 / (2 * step * this.slopes[s]));
      accumulator.add(this.nudged(block, step));
    }
  }

  private nudged<Kind extends Block>(block: Kind, step: number): Kind {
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
