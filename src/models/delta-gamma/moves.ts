// The delta-gamma model: the P&L is quadratic in the changes X of the risk factors, so
//   loss = −(constant + δᵀX + ½XᵀΓX),  Xᵢ = meanᵢ + volatilityᵢ·scale·Zᵢ,
// where Z is a vector of correlated standard normals. The scale is 1 for normal X; for a Student t see
// student-scale.ts.
//
// Glasserman, P., Heidelberger, P. and Shahabuddin, P. (2000), "Variance reduction techniques for estimating
// value-at-risk", Management Science 46(10), 1349–1364, has the model with normal X. For the Student t, see the same
// authors (2002), "Portfolio value-at-risk with heavy-tailed risk factors", Mathematical Finance 12(3), 239–269.
import { BLOCK, rowsOf } from '../../numerics/block.js';
import { type ArrayFunction, multiplyBlock } from '../../numerics/kernels.js';
import type { Scratch } from '../../numerics/scratch.js';
import type { Correlation } from '../../scenarios/correlation/correlation.js';
import type { BlockMap } from '../../scenarios/correlation/factorisation.js';
import type { DeltaGammaInput } from './schema.js';

/** The factors' moves in one block of scenarios. Each array but `scale` has a row for each factor. */
export class FactorMoves {
  readonly scale: Float64Array;
  readonly z: Float64Array;
  readonly x: Float64Array;
  /** ΓX */
  readonly gammaX: Float64Array;
  private readonly correlate: BlockMap;
  private readonly gamma?: Float64Array;

  constructor(
    scratch: Scratch,
    readonly input: DeltaGammaInput,
    readonly correlation: Correlation,
    private readonly studentScale?: ArrayFunction,
  ) {
    this.correlate = correlation.root(scratch);
    this.gamma = input.gamma && scratch.copy(input.gamma.flat());
    this.scale = scratch.rows(1).fill(1);
    this.z = scratch.rows(input.factors.length);
    this.x = scratch.rows(input.factors.length);
    this.gammaX = scratch.rows(input.factors.length);
  }

  /** For a Student t, the first normal makes the scale and the rest make Z. */
  update(normals: Float64Array): void {
    const { scale, z, x, studentScale } = this;
    studentScale?.(scale, rowsOf(normals, 0));
    this.correlate(z, rowsOf(normals, studentScale ? 1 : 0, this.correlation.dimension));
    this.input.factors.forEach(({ mean, volatility }, i) => {
      for (let s = 0, at = i * BLOCK; s < BLOCK; s++, at++) x[at] = mean + volatility * scale[s] * z[at];
    });
    if (this.gamma) multiplyBlock(this.gammaX, this.gamma, x);
  }

  /** out += −Xᵢ·(δᵢ + ½(ΓX)ᵢ): factor i's part of the loss, which takes half of each of its cross terms. */
  addLossOf(i: number, out: Float64Array): void {
    const { x, gammaX } = this;
    const { delta } = this.input.factors[i];
    for (let s = 0, at = i * BLOCK; s < BLOCK; s++, at++) out[s] -= x[at] * (delta + 0.5 * gammaX[at]);
  }

  /** ∂loss/∂Xᵢ = −(δᵢ + (ΓX)ᵢ), in scenario s. */
  lossByMove(i: number, s: number): number {
    return -(this.input.factors[i].delta + this.gammaX[i * BLOCK + s]);
  }
}
