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
  /** The standard deviation along them. */
  spread: number;
}

export interface Proposal {
  /** Orthonormal vectors in the model's leading normals. The sampler's first coordinates run along them. */
  directions: Float64Array[];
  /** Empty for plain sampling; else the first is the plain normal. The shares are multiples of SHARE_UNIT. */
  mixture: MixtureComponent[];
}

/** A power of two, so that a uniform never falls on the boundary between two components. */
export const SHARE_UNIT = 1 / 256;

export const PLAIN: Proposal = { directions: [], mixture: [] };

/** A component's part of the mixture's density, over the standard normal's, is scale·exp(linear·x + quadratic·|x|²). */
export function densityTerms({ share, shift, spread }: MixtureComponent): {
  scale: number;
  linear: Float64Array;
  quadratic: number;
} {
  const variance = spread ** 2;
  return {
    scale: (share * Math.exp(-dot(shift, shift) / (2 * variance))) / spread ** shift.length,
    linear: Float64Array.from(shift, (entry) => entry / variance),
    quadratic: (1 - 1 / variance) / 2,
  };
}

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
  private readonly spreads: Float64Array;
  private readonly terms: ReturnType<typeof densityTerms>[];
  private readonly linear: Float64Array;
  private readonly squaredLengths = new Float64Array(BLOCK);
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
    this.spreads = Float64Array.from(mixture, ({ spread }) => spread);
    this.terms = mixture.slice(1).map(densityTerms);
    this.linear = scratch.copy(this.terms.flatMap(({ linear }) => [...linear]));
    this.exponents = scratch.rows(this.terms.length);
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
    const { leading, shifts, spreads, chosen, squaredLengths, exponents, ratios, terms } = this;
    const width = leading.length / BLOCK;
    squaredLengths.fill(0);
    for (let row = 0; row < width; row++) {
      for (let s = 0, at = row * BLOCK; s < BLOCK; s++, at++) {
        const moved = shifts[chosen[s] * width + row] + spreads[chosen[s]] * leading[at];
        leading[at] = moved;
        squaredLengths[s] += moved * moved;
      }
    }
    multiplyBlock(exponents, this.linear, leading);
    for (let k = 0; k < terms.length; k++) {
      const { quadratic } = terms[k];
      for (let s = 0; s < BLOCK; s++) exponents[k * BLOCK + s] += quadratic * squaredLengths[s];
    }
    expAll(exponents, exponents);
    ratios.fill(this.mixture[0].share);
    for (let k = 0; k < terms.length; k++) {
      const { scale } = terms[k];
      for (let s = 0; s < BLOCK; s++) ratios[s] += scale * exponents[k * BLOCK + s];
    }
    for (let s = 0; s < BLOCK; s++) ratios[s] = 1 / ratios[s];
  }
}

/** A component's shift in the model's own normals. */
export function shiftInModel({ directions }: Proposal, { shift }: MixtureComponent): Float64Array {
  const full = new Float64Array(directions[0].length);
  directions.forEach((direction, k) => addScaled(full, shift[k], direction));
  return full;
}
