// The distribution that scenarios are drawn from: a mixture of shifted normals, in axes turned towards the tail.
import { BLOCK, rowsOf } from '../numerics/block.js';
import { expAll, inverseNormalAll, multiplyBlock } from '../numerics/kernels.js';
import type { Scratch } from '../numerics/scratch.js';
import { addScaled, dot } from '../numerics/vectors.js';
import { type Addresses, LANE, type SamplerName } from './stream.js';
import { type ScenarioSource, scenarioUniforms } from './uniforms.js';

export interface MixtureComponent {
  share: number;
  /** The mean, along each of the proposal's directions. */
  shift: number[];
}

export interface Proposal {
  /** Orthonormal vectors in the model's leading normals. The sampler's first coordinates run along them. */
  directions: Float64Array[];
  /** Empty for plain sampling. The shares add up to 1, and are multiples of SHARE_UNIT. */
  mixture: MixtureComponent[];
}

/** A power of two, so that a uniform never falls on the boundary between two components. */
export const SHARE_UNIT = 1 / 256;

export const PLAIN: Proposal = { directions: [], mixture: [] };

/** The rotation I − W·Vᵀ that takes axis k to direction k: a product of Householder reflections, one for each. */
function reflections(directions: readonly Float64Array[]): { w: Float64Array[]; v: Float64Array[] } {
  const w: Float64Array[] = [];
  const v: Float64Array[] = [];
  function multiply(left: Float64Array[], right: Float64Array[], vector: Float64Array): Float64Array {
    const product = vector.slice();
    left.forEach((column, k) => addScaled(product, -dot(right[k], vector), column));
    return product;
  }
  directions.forEach((direction, axis) => {
    const mirror = multiply(v, w, direction);
    mirror[axis] -= 1;
    const squaredLength = dot(mirror, mirror);
    if (squaredLength < 1e-16) return;
    w.push(multiply(w, v, mirror).map((entry) => (2 * entry) / squaredLength));
    v.push(mirror);
  });
  return { w, v };
}

/** Draws the normals of a block, and their likelihood ratios. */
export class NormalSampler {
  readonly normals: Float64Array;
  /** The standard normal density over the mixture's, for each scenario. */
  readonly ratios: Float64Array;
  private readonly source: ScenarioSource;
  private readonly mixture: readonly MixtureComponent[];
  private readonly chosen = new Uint8Array(BLOCK);
  private readonly shifts: Float64Array;
  private readonly exponents: Float64Array;
  private readonly leading: Float64Array;
  private readonly turned: Float64Array;
  private readonly mirrors: Float64Array;
  private readonly corrections: Float64Array;
  private readonly projections: Float64Array;

  constructor(scratch: Scratch, sampler: SamplerName, dimension: number, { directions, mixture }: Proposal) {
    this.normals = scratch.rows(dimension);
    this.ratios = scratch.rows(1).fill(1);
    this.source = scenarioUniforms(scratch, sampler, LANE.outer, dimension);
    this.mixture = mixture;
    this.shifts = scratch.copy(mixture.flatMap(({ shift }) => shift));
    this.exponents = scratch.rows(mixture.length);
    this.leading = rowsOf(this.normals, 0, directions.length);

    const { w, v } = reflections(directions);
    const length = v[0]?.length ?? 0;
    this.turned = rowsOf(this.normals, 0, length);
    this.mirrors = scratch.doubles(v.length * length);
    this.corrections = scratch.doubles(v.length * length);
    this.projections = scratch.rows(v.length);
    v.forEach((mirror, k) => this.mirrors.set(mirror, k * length));
    w.forEach((column, k) => column.forEach((entry, row) => (this.corrections[row * w.length + k] = -entry)));
  }

  draw(addresses: Addresses): void {
    if (!this.normals.length) return;
    this.source.fill(this.normals, addresses);
    if (this.mixture.length) this.chooseComponents();
    inverseNormalAll(this.normals, this.normals);
    if (this.mixture.length) this.shiftAndWeigh();
    multiplyBlock(this.projections, this.mirrors, this.turned);
    multiplyBlock(this.turned, this.corrections, this.projections, 'add');
  }

  /** The first uniform picks the component and is then stretched back over (0, 1), so Sobol points stay even in each. */
  private chooseComponents(): void {
    const { normals: uniforms, mixture, chosen } = this;
    for (let s = 0; s < BLOCK; s++) {
      let uniform = uniforms[s];
      let k = 0;
      while (uniform > mixture[k].share) uniform -= mixture[k++].share;
      uniforms[s] = uniform / mixture[k].share;
      chosen[s] = k;
    }
  }

  private shiftAndWeigh(): void {
    const { leading, shifts, chosen, exponents, ratios, mixture } = this;
    const width = leading.length / BLOCK;
    for (let row = 0; row < width; row++) {
      for (let s = 0; s < BLOCK; s++) leading[row * BLOCK + s] += shifts[chosen[s] * width + row];
    }
    // A component's density over the standard one is exp(θ·x − |θ|²/2).
    multiplyBlock(exponents, shifts, leading);
    expAll(exponents, exponents);
    ratios.fill(0);
    mixture.forEach(({ share, shift }, k) => {
      const scale = share * Math.exp(-dot(shift, shift) / 2);
      for (let s = 0; s < BLOCK; s++) ratios[s] += scale * exponents[k * BLOCK + s];
    });
    for (let s = 0; s < BLOCK; s++) ratios[s] = 1 / ratios[s];
  }
}

/** A component's shift in the model's own normals. */
export function shiftInModel({ directions }: Proposal, { shift }: MixtureComponent): Float64Array {
  const full = new Float64Array(directions[0].length);
  directions.forEach((direction, k) => addScaled(full, shift[k], direction));
  return full;
}
