// With X ~ N(0, Σ), dX = ½·dΣ·Σ⁻¹X is a pathwise derivative whatever factorisation draws X. So with g = ∂loss/∂X and
// y = Σ⁻¹X, moving the entries (a, b) and (b, a) together gives ½(gₐ·y_b + g_b·yₐ).
import { BLOCK } from '../../numerics/block.js';
import { addRowProducts } from '../../numerics/kernels.js';
import type { Scratch } from '../../numerics/scratch.js';
import type { Parameter } from '../../schemas/parameters.js';
import type { Correlation } from './correlation.js';
import type { BlockMap } from './factorisation.js';

/** The weighted sums of the derivatives by those of `parameters` that are correlations. */
export class CorrelationGradient {
  /** False if there is nothing to add up, so that a model can skip working out its slopes. */
  readonly wanted: boolean;
  private readonly sums = new Map<Parameter, Float64Array>();
  private readonly inverse: BlockMap | null;
  private readonly solved: Float64Array;
  private readonly derivative: Float64Array;

  constructor(
    scratch: Scratch,
    private readonly correlation: Correlation,
    parameters: readonly Parameter[],
    rowCount: number,
  ) {
    for (const parameter of parameters) {
      if (parameter.family === 'correlation') this.sums.set(parameter, scratch.doubles(rowCount));
    }
    this.inverse = this.sums.size ? correlation.inverse(scratch) : null;
    this.wanted = this.inverse !== null;
    this.solved = scratch.rows(this.wanted ? correlation.size : 0);
    this.derivative = scratch.rows(1);
  }

  /** `drivers` is X and `slopes` is ∂loss/∂X. A model with several independent X calls it for each. */
  add(drivers: Float64Array, slopes: Float64Array, weights: Float64Array): void {
    if (!this.inverse) return;
    const { solved, derivative } = this;
    this.inverse(solved, drivers);
    for (const [{ index, other }, sums] of this.sums) {
      const [a, b] = [index * BLOCK, other * BLOCK];
      for (let s = 0; s < BLOCK; s++) {
        derivative[s] =
          index < 0
            ? this.byEveryPair(slopes, s)
            : 0.5 * (slopes[a + s] * solved[b + s] + slopes[b + s] * solved[a + s]);
      }
      addRowProducts(sums, weights, derivative);
    }
  }

  /** NaN where the correlation is singular. */
  sumOf(parameter: Parameter, row: number): number {
    return this.wanted ? (this.sums.get(parameter)?.[row] ?? NaN) : NaN;
  }

  /** ½·Σ over a ≠ b of gₐ·y_b */
  private byEveryPair(slopes: Float64Array, scenario: number): number {
    let slopeSum = 0;
    let solvedSum = 0;
    let diagonal = 0;
    for (let at = scenario; at < this.correlation.size * BLOCK; at += BLOCK) {
      slopeSum += slopes[at];
      solvedSum += this.solved[at];
      diagonal += slopes[at] * this.solved[at];
    }
    return 0.5 * (slopeSum * solvedSum - diagonal);
  }
}
