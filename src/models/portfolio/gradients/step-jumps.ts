// Digitals that are decided by the horizon. A scenario is moved onto a boundary: the asset's Brownian motion W is set to
// the value that ends on the strike, and all that is correlated with it follows by regression, so that what is independent
// of W stays as drawn. The book is revalued there, and the jump counts by the density of W at that value.
import { BLOCK } from '../../../numerics/block.js';
import type { Scratch } from '../../../numerics/scratch.js';
import { normalPdf } from '../../../numerics/special.js';
import { range } from '../../../numerics/vectors.js';
import { LANE } from '../../../sampling/stream.js';
import { RandomUniforms } from '../../../sampling/uniforms.js';
import { influenceAt, weightAt, type Weighting } from '../../weighting.js';
import { type Layout, newPaths, type Paths } from '../paths/layout.js';
import type { Pricer } from '../pricer.js';
import { AssetState } from '../valuation/asset-state.js';
import { type Boundary, pathTo, stepOf } from './boundaries.js';
import type { JumpBlock, JumpTerms } from './jump.js';

/** How far above the strike the book is revalued, in log price. */
const NUDGE = 1e-11;
/** Each visit revalues the book. With more boundaries, a scenario visits a random run of them, and counts for more. */
const MOST_VISITS = 8;

/**
 * The mean weight between the losses on the two sides of a jump. Times a position's own jump, it is that position's share
 * of the change in H.
 */
function meanWeight(weighting: Weighting, above: number, jump: number): number {
  if (Math.abs(jump) <= 1e-8 * Math.abs(above)) return weightAt(weighting, above);
  return (influenceAt(weighting, above) - influenceAt(weighting, above - jump)) / jump;
}

export class StepJumps implements JumpTerms {
  private readonly moved: Paths;
  private readonly uniforms: RandomUniforms;
  /** For each scenario, the first boundary that it visits. */
  private readonly firsts: Float64Array;
  /** For each visit, the losses just above the boundary. */
  private readonly losses: Float64Array[];

  constructor(
    scratch: Scratch,
    private readonly pricer: Pricer,
    layout: Layout,
    private readonly boundaries: readonly Boundary[],
  ) {
    this.moved = newPaths(scratch, layout, false);
    this.uniforms = new RandomUniforms(scratch, LANE.model + 2);
    this.firsts = scratch.rows(1);
    this.losses = range(Math.min(boundaries.length, MOST_VISITS)).map(() => scratch.rows(1));
  }

  add(jumps: JumpBlock): void {
    const { boundaries, firsts, moved } = this;
    const { block, paths } = jumps;
    this.uniforms.fill(firsts, block);
    for (let s = 0; s < BLOCK; s++) firsts[s] = Math.floor(firsts[s] * boundaries.length);
    this.losses.forEach((losses, visit) => {
      moved.crossings.set(paths.crossings);
      moved.shocks.set(paths.shocks);
      for (let s = 0; s < BLOCK; s++) this.moveOnto(boundaries[(firsts[s] + visit) % boundaries.length], paths, s);
      this.pricer.losses(moved, block, losses);
    });
    boundaries.forEach((boundary, index) => {
      this.weigh(jumps, index);
      addMargins(jumps, boundary);
    });
  }

  private moveOnto({ asset, time, brownian, correlations, bridgeSlopes }: Boundary, paths: Paths, s: number): void {
    const { horizon } = this.pricer.prepared.book;
    const { driver, bridges, track } = paths.assets[asset.index];
    const drawn =
      (time / Math.sqrt(horizon)) * driver[s] + (time < horizon ? bridges[track.dates.indexOf(time)][s] : 0);
    const distance = brownian + NUDGE / asset.volatility - drawn;
    shiftColumn(this.moved.drivers, paths.drivers, s, correlations, distance / Math.sqrt(horizon));
    shiftColumn(this.moved.bridges, paths.bridges, s, bridgeSlopes, distance);
  }

  private weigh({ block, rows, weights }: JumpBlock, index: number): void {
    const { boundaries, losses, firsts } = this;
    const { asset, time, brownian, jump } = boundaries[index];
    const marginDensity = normalPdf(brownian / Math.sqrt(time)) / (asset.volatility * Math.sqrt(time));
    const scale = (marginDensity * boundaries.length) / losses.length;
    weights.fill(0);
    for (let s = 0; s < BLOCK; s++) {
      const visit = (index - firsts[s] + boundaries.length) % boundaries.length;
      for (let row = 0; visit < losses.length && row < rows.length; row++) {
        weights[row * BLOCK + s] = block.masses[s] * scale * meanWeight(rows[row].jumps, losses[visit][s], jump);
      }
    }
  }
}

function shiftColumn(out: Float64Array, rows: Float64Array, s: number, slopes: Float64Array, distance: number): void {
  for (let row = 0; row < slopes.length; row++) out[row * BLOCK + s] = rows[row * BLOCK + s] + slopes[row] * distance;
}

/** Differentiates Σ jump·margin on the boundary, where the derivatives are the same whichever path led there. */
function addMargins({ valuation: { tape, book }, paths, sinks }: JumpBlock, { asset, time, brownian }: Boundary): void {
  const { dates, firstBridge } = paths.assets[asset.index].track;
  tape.evaluate(() => {
    const rows = { driver: tape.rowOf((brownian * Math.sqrt(book.horizon)) / time), zeros: tape.rowOf(0) };
    const state = new AssetState(
      tape,
      book,
      asset,
      sinks,
      pathTo(time, book.horizon, rows, firstBridge + dates.indexOf(time)),
    );
    return tape.sum(asset.positions.length, (i) => {
      const { margin, jump } = stepOf(state, asset.positions[i], time);
      return margin.times(jump);
    });
  });
}
