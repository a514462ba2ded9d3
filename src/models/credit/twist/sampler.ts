// Importance sampling of the large borrowers' defaults, given the factors and the loss on all the others. With D = 1
// for a default, they are drawn from a mixture. Over the true distribution, its components have these densities:
//
//   plain        1.
//   rung k       Π m^(k·D)/Mₖ, where Mₖ = Π(1 + (mᵏ − 1)·p). It multiplies each name's odds of default by
//                mᵏ = exp(k·θ·c), where c is the name's loss. This is the twist of Glasserman and Li (2005).
//   size-biased  Σ u·D/Σ u·p. One name is made to default, chosen in proportion to u·p, where u says how far it reaches
//                into the tail by itself. This finds a huge name however small its pd.
//
// The likelihood ratio is 1 over the mixture's density. Glasserman and Li solve for the best θ in every scenario, which
// takes an exponential for each name at each step. Here the rungs are fixed, and share the draws in inverse proportion
// to Chernoff's bound Mₖ·exp(−k·θ·x) on the probability of the loss x that is still missing. So they step aside where
// the factors reach the tail by themselves.
//
// Glasserman, P. and Li, J. (2005), "Importance sampling for portfolio credit risk", Management Science 51(11),
// 1643–1656.
import { BLOCK, rowsOf } from '../../../numerics/block.js';
import { address, kernelExports, type Scratch } from '../../../numerics/scratch.js';
import { RandomUniforms } from '../../../sampling/uniforms.js';
import type { Book } from '../book.js';
import { type FactorScenarios, probabilityWeights, SUBSTREAMS } from '../factor-scenarios.js';
import type { LinearInFactors, Pool } from '../pools.js';
import { type Ladder, RUNGS } from './ladder.js';

/** See numerics/assembly/twisting.ts. */
interface Kernels {
  weighName(state: number, probabilities: number, m: number, u: number): void;
  drawName(state: number, probabilities: number, draws: number, m: number, u: number, high: number, low: number): void;
  marginalMasses(
    out: number,
    masses: number,
    state: number,
    probabilities: number,
    draws: number,
    m: number,
    u: number,
  ): void;
  listDrawn(out: number, column: number, names: number, first: number): number;
}

const kernels = kernelExports as Kernels;

/** The rows of the state, which the kernel explains. */
const ROW = {
  normalisers: 0,
  densities: 4,
  plain: 8,
  perSize: 9,
  mixture: 10,
  rung: 11,
  forced: 12,
  meanSize: 13,
  size: 14,
  odds: 15,
  losses: 16,
  end: 18,
};
/** The plain share keeps every ratio under 4. Where no name is huge, the ladder has the size-biased share too. */
const SHARES = { plain: 1 / 4, sizeBiased: 1 / 4 };
/** A density is kept under this, and Σ u·p over its reciprocal, so that no ratio of them is ∞/∞. */
const LARGEST_DENSITY = 1e290;

export class TwistedSampler {
  /** Of the latest block: the likelihood ratios, and the two parts of the loss on loans of fixed recovery. */
  readonly ratios: Float64Array;
  readonly fixedLosses: Float64Array;
  private readonly state: Float64Array;
  private readonly uniforms: RandomUniforms;
  /** A row of uniforms for each name, which become its defaults; and then two, to choose a component and a name. */
  private readonly draws: Float64Array;
  /** A row of p(X) for each pool that the names come from. */
  private readonly poolRows: { pool: Pool; row: Float64Array }[];
  /** For each name, the addresses of its rows. */
  private readonly at: { probabilities: number; draws: number }[];
  private readonly ones: Float64Array;
  /** For the plain draw and each rung. */
  private readonly shares = new Float64Array(RUNGS + 1);
  private readonly inverseBounds = new Float64Array(RUNGS + 1);

  constructor(
    scratch: Scratch,
    private readonly book: Book,
    private readonly ladder: Ladder,
  ) {
    this.ratios = scratch.rows(1);
    this.state = scratch.rows(ROW.end);
    this.fixedLosses = rowsOf(this.state, ROW.losses, 2);
    this.uniforms = new RandomUniforms(scratch, SUBSTREAMS.twisting);
    this.draws = scratch.rows(ladder.names.length + 2);
    this.ones = scratch.rows(1).fill(1);
    // Names from one pool share its threshold.
    const rows = new Map<LinearInFactors, { pool: Pool; row: Float64Array }>();
    this.at = ladder.names.map(({ pool }, name) => {
      if (!rows.has(pool.threshold)) rows.set(pool.threshold, { pool, row: scratch.rows(1) });
      return { probabilities: address(rows.get(pool.threshold)!.row), draws: address(rowsOf(this.draws, name)) };
    });
    this.poolRows = [...rows.values()];
  }

  /** Draws the block of scenarios from `first` on. `othersLoss` takes a column of it. */
  draw(scenarios: FactorScenarios, first: number, othersLoss: (column: number) => number): void {
    const { at, book, state } = this;
    const { names } = this.ladder;
    const stateAt = address(state);
    this.uniforms.fill(this.draws, { stream: scenarios.stream, indices: scenarios.indices.subarray(first) });
    for (const { pool, row } of this.poolRows) probabilityWeights(row, this.ones, scenarios, pool, first);
    state.fill(0);
    rowsOf(state, ROW.normalisers, RUNGS).fill(1);
    rowsOf(state, ROW.odds).fill(1);

    names.forEach(({ odds, size }, name) => kernels.weighName(stateAt, at[name].probabilities, odds, size));
    for (let s = 0; s < BLOCK; s++) this.chooseComponent(s, othersLoss(s));
    names.forEach(({ odds, size }, name) => {
      const high = 2 * (book.firstTwisted + name);
      const { probabilities, draws } = at[name];
      kernels.drawName(stateAt, probabilities, draws, odds, size, book.amounts[high], book.amounts[high + 1]);
    });
    for (let s = 0; s < BLOCK; s++) this.ratios[s] = 1 / this.densityAt(s);
  }

  /** Writes the places of the defaults in one column of the latest block to `list`, and returns their number. */
  listDefaults(list: Uint32Array, column: number): number {
    return kernels.listDrawn(address(list), address(this.draws) + 8 * column, this.at.length, this.book.firstTwisted);
  }

  /**
   * The masses of the latest block with one name's own default summed out. An expectation that conditions on all the
   * others needs these: a name that the twist nearly always fells would leave the rest to a few heavy scenarios.
   */
  marginalMasses(out: Float64Array, masses: Float64Array, name: number): void {
    const { odds, size } = this.ladder.names[name];
    const { probabilities, draws } = this.at[name];
    kernels.marginalMasses(address(out), address(masses), address(this.state), probabilities, draws, odds, size);
  }

  /** Leaves each rung's share in its row of densities. */
  private chooseComponent(s: number, othersLoss: number): void {
    const { state, shares, draws, at } = this;
    const meanSize = state[ROW.meanSize * BLOCK + s];
    const sizeBiased = meanSize > 1 / LARGEST_DENSITY ? SHARES.sizeBiased : 0;
    this.shareLadder(s, othersLoss, 1 - SHARES.plain - sizeBiased);
    shares[0] += SHARES.plain;
    state[ROW.plain * BLOCK + s] = shares[0];
    state[ROW.perSize * BLOCK + s] = sizeBiased && sizeBiased / meanSize;
    for (let k = 1; k <= RUNGS; k++) state[(ROW.densities + k - 1) * BLOCK + s] = shares[k];

    let left = draws[at.length * BLOCK + s] - sizeBiased;
    state[ROW.forced * BLOCK + s] = left < 0 ? meanSize * draws[(at.length + 1) * BLOCK + s] : -1;
    let rung = 0;
    while (rung < RUNGS && (left -= shares[rung]) >= 0) rung++;
    state[ROW.rung * BLOCK + s] = rung;
  }

  /** Each aim has an equal part of `total`. */
  private shareLadder(s: number, othersLoss: number, total: number): void {
    const { state, shares, inverseBounds } = this;
    const { aims, theta } = this.ladder;
    shares.fill(0);
    for (const aim of aims) {
      const growth = Math.exp(theta * (aim - othersLoss));
      let sum = (inverseBounds[0] = 1);
      for (let k = 1, power = growth; k <= RUNGS; k++, power *= growth) {
        sum += inverseBounds[k] = power / state[(ROW.normalisers + k - 1) * BLOCK + s];
      }
      const scale = total / (aims.length * sum);
      for (let k = 0; k <= RUNGS; k++) shares[k] += scale * inverseBounds[k];
    }
  }

  private densityAt(s: number): number {
    const { state } = this;
    const odds = state[ROW.odds * BLOCK + s];
    let total = state[ROW.plain * BLOCK + s] + state[ROW.perSize * BLOCK + s] * state[ROW.size * BLOCK + s];
    for (let k = 0, power = odds; k < RUNGS; k++, power *= odds) {
      const at = (ROW.densities + k) * BLOCK + s;
      // A normaliser that has overflowed leaves its rung no share.
      state[at] &&= Math.min(state[at] * (power / state[(ROW.normalisers + k) * BLOCK + s]), LARGEST_DENSITY);
      total += state[at];
    }
    return (state[ROW.mixture * BLOCK + s] = total);
  }
}
