// The derivatives by correlations that act through a copula of hits. Its member i is hit where its normal Nᵢ is under
// z = Φ⁻¹(p). As in ../correlation/gradient.ts, a change dC of its correlations moves the normals by ½·dC·C⁻¹N, which
// is as if p changed by −φ(z)·dNᵢ. Setting Nᵢ to z leaves the other entries of C⁻¹N as they were drawn.
import { BLOCK, rowsOf } from '../../numerics/block.js';
import { addRowProducts } from '../../numerics/kernels.js';
import type { Scratch } from '../../numerics/scratch.js';
import { normalPdf } from '../../numerics/special.js';
import type { Parameter } from '../../schemas/parameters.js';
import type { BlockMap } from '../correlation/factorisation.js';
import type { HitCopula } from './hit-copula.js';

const EVERY_PAIR = 'all';

const pairOf = (one: number, other: number): string => `${Math.min(one, other)} ${Math.max(one, other)}`;
const keyOf = ({ index, other }: Parameter): string => (index < 0 ? EVERY_PAIR : pairOf(index, other));

export class HitGradient {
  private readonly sums = new Map<string, Float64Array>();
  /** For each copula that is not singular, with room for its N and for C⁻¹N. */
  private readonly inverses = new Map<HitCopula, { inverse: BlockMap; normals: Float64Array; solved: Float64Array }>();
  private readonly derivative: Float64Array;

  constructor(scratch: Scratch, copulas: readonly HitCopula[], parameters: readonly Parameter[], weightRows: number) {
    for (const parameter of parameters) {
      if (copulas.length && parameter.family === 'correlation')
        this.sums.set(keyOf(parameter), scratch.doubles(weightRows));
    }
    for (const copula of copulas) {
      const inverse = copula.factorisation.inverse(scratch);
      const { length } = copula.members;
      if (inverse) this.inverses.set(copula, { inverse, normals: scratch.rows(length), solved: scratch.rows(length) });
    }
    this.derivative = scratch.rows(1);
  }

  /** Call it for each block, with a row for each member. */
  setNormals(copula: HitCopula, normals: readonly Float64Array[]): void {
    const own = this.inverses.get(copula);
    normals.forEach((row, member) => own?.normals.set(row, member * BLOCK));
    own?.inverse(own.solved, own.normals);
  }

  /** `weights` multiply ∂p/∂θ of a level on this member, and `scores` are its z. */
  add(copula: HitCopula, member: number, scores: Float64Array, weights: Float64Array): void {
    const { derivative } = this;
    const solved = this.inverses.get(copula)?.solved;
    if (!solved) return;
    const densities = scores.map(normalPdf);
    const { asset } = copula.members[member];
    copula.members.forEach((other, j) => {
      const wanted = [EVERY_PAIR, pairOf(asset, other.asset)].flatMap((key) => this.sums.get(key) ?? []);
      if (other.asset === asset || !wanted.length) return;
      const entries = rowsOf(solved, j);
      for (let s = 0; s < BLOCK; s++) derivative[s] = (-densities[s] * copula.slopes[member][j] * entries[s]) / 2;
      for (const sums of wanted) addRowProducts(sums, weights, derivative);
    });
  }

  sumOf(parameter: Parameter, weightRow: number): number {
    return this.sums.get(keyOf(parameter))?.[weightRow] ?? 0;
  }
}
