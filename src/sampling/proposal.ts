// The distribution that scenarios are drawn from. Uniforms become normals; the first few of those are shifted and
// scaled by a component of the mixture; and a rotation then takes their axes to the directions that move the loss most.
// The rotation leaves standard normals standard, and lets Sobol's first, most even coordinates run along those
// directions.
import { BLOCK, rowsOf } from '../numerics/block.js';
import { multiplyBlock, shiftScenarios } from '../numerics/kernels.js';
import { uniformsToNormals } from '../numerics/normal-draws.js';
import type { Scratch } from '../numerics/scratch.js';
import { addScaled, dot } from '../numerics/vectors.js';
import { type MixtureComponent, MixtureDensity, pointRows, SHARE_UNIT } from './mixture.js';
import { type Addresses, SUBSTREAM, type SamplerName } from './stream.js';
import { type ScenarioSource, scenarioUniforms } from './uniforms.js';

export interface Proposal {
  /** Orthonormal vectors in the model's leading normals. The sampler's first coordinates run along them. */
  directions: Float64Array[];
  /** Empty for plain sampling; else the first is the plain normal. The shares are multiples of SHARE_UNIT. */
  mixture: MixtureComponent[];
}

export const PLAIN: Proposal = { directions: [], mixture: [] };

/** A direction whose squared distance from its axis is under this is already there, up to rounding. */
const LEAST_SQUARED_DISTANCE = 1e-16;

/**
 * The orthogonal matrix that takes axis k to direction k, as a product of Householder reflections, one for each. It is
 * kept as I − W·Vᵀ, by the columns of W and V: Bischof, C. and Van Loan, C. (1987), "The WY representation for products
 * of Householder matrices", SIAM Journal on Scientific and Statistical Computing 8(1), s2–s13.
 */
function rotationTo(directions: readonly Float64Array[]): { w: Float64Array[]; v: Float64Array[] } {
  const w: Float64Array[] = [];
  const v: Float64Array[] = [];
  /** (I − left·rightᵀ)·vector */
  function multiply(left: Float64Array[], right: Float64Array[], vector: Float64Array): Float64Array {
    const product = vector.slice();
    left.forEach((column, k) => addScaled(product, -dot(right[k], vector), column));
    return product;
  }
  directions.forEach((direction, axis) => {
    const reflector = multiply(v, w, direction);
    reflector[axis] -= 1;
    const squaredLength = dot(reflector, reflector);
    if (squaredLength < LEAST_SQUARED_DISTANCE) return;
    w.push(multiply(w, v, reflector).map((entry) => (2 * entry) / squaredLength));
    v.push(reflector);
  });
  return { w, v };
}

/** Turns a block's leading uniforms into draws from a mixture. */
class MixtureSampler {
  private readonly chosen: Uint32Array;
  private readonly components: Float64Array;
  private readonly points: Float64Array;
  private readonly density: MixtureDensity;
  /**
   * For each SHARE_UNIT of the first uniform's range: the component that it picks, and the start and length of its
   * part.
   */
  private readonly owners: { component: number; start: number; share: number }[] = [];

  constructor(
    scratch: Scratch,
    mixture: readonly MixtureComponent[],
    private readonly leading: Float64Array,
  ) {
    this.chosen = scratch.words(BLOCK);
    this.components = scratch.copy(mixture.flatMap(({ spread, shift }) => [spread, ...shift]));
    this.points = pointRows(scratch, leading.length / BLOCK);
    this.density = new MixtureDensity(scratch, mixture);
    mixture.forEach(({ share }, component) => {
      const owner = { component, start: this.owners.length * SHARE_UNIT, share };
      for (let unit = 0; unit < share / SHARE_UNIT; unit++) this.owners.push(owner);
    });
  }

  /** The first uniform picks the component and is then rescaled to (0, 1), so Sobol points stay even in each. */
  chooseComponents(): void {
    const { leading: uniforms, owners, chosen } = this;
    for (let s = 0; s < BLOCK; s++) {
      const { component, start, share } = owners[(uniforms[s] * owners.length) | 0];
      uniforms[s] = (uniforms[s] - start) / share;
      chosen[s] = component;
    }
  }

  /** Call it once the uniforms have been made normals. It writes the likelihood ratios to `ratios`. */
  shiftAndWeigh(ratios: Float64Array): void {
    const { leading, points } = this;
    shiftScenarios(leading, rowsOf(points, leading.length / BLOCK), this.components, this.chosen);
    points.set(leading);
    const densities = this.density.at(points);
    for (let s = 0; s < BLOCK; s++) ratios[s] = 1 / densities[s];
  }
}

/** Draws the normals of a block, and their likelihood ratios. */
export class NormalSampler {
  readonly normals: Float64Array;
  /** The standard normal density over the mixture's, for each scenario. */
  readonly ratios: Float64Array;
  private readonly source: ScenarioSource;
  private readonly mixtureSampler?: MixtureSampler;
  /** The leading rows of `normals`, x, which the rotation acts on. */
  private readonly rotated: Float64Array;
  private readonly vTransposed: Float64Array;
  private readonly minusW: Float64Array;
  /** Vᵀ·x */
  private readonly projections: Float64Array;

  constructor(scratch: Scratch, sampler: SamplerName, dimension: number, { directions, mixture }: Proposal) {
    this.normals = scratch.rows(dimension);
    this.ratios = scratch.rows(1).fill(1);
    this.source = scenarioUniforms(scratch, sampler, SUBSTREAM.outer, dimension);
    if (mixture.length)
      this.mixtureSampler = new MixtureSampler(scratch, mixture, rowsOf(this.normals, 0, directions.length));

    const { w, v } = rotationTo(directions);
    const length = v[0]?.length ?? 0;
    this.rotated = rowsOf(this.normals, 0, length);
    this.vTransposed = scratch.doubles(v.length * length);
    this.minusW = scratch.doubles(v.length * length);
    this.projections = scratch.rows(v.length);
    v.forEach((column, k) => this.vTransposed.set(column, k * length));
    w.forEach((column, k) => column.forEach((entry, row) => (this.minusW[row * w.length + k] = -entry)));
  }

  draw(addresses: Addresses): void {
    if (!this.normals.length) return;
    this.source.fill(this.normals, addresses);
    this.mixtureSampler?.chooseComponents();
    uniformsToNormals(this.normals, this.normals);
    this.mixtureSampler?.shiftAndWeigh(this.ratios);
    multiplyBlock(this.projections, this.vTransposed, this.rotated);
    multiplyBlock(this.rotated, this.minusW, this.projections, 'add');
  }
}

/** A component's shift in the model's own normals. */
export function shiftInModel({ directions }: Proposal, { shift }: MixtureComponent): Float64Array {
  const full = new Float64Array(directions[0].length);
  directions.forEach((direction, k) => addScaled(full, shift[k], direction));
  return full;
}
