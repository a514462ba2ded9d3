// The jump terms of digitals that are decided by the horizon. Any instrument with a `step` counts as a digital here. With m
// its log-moneyness, f the density of m, and J the jump of the loss as m rises through 0, the term is
//   f(0)·E[∂m/∂θ·(H(L + J) − H(L)) | m = 0].
// To sample that expectation, a scenario is moved onto the boundary: the asset's Brownian motion W is set to the value that
// ends on the strike, and all that is correlated with W follows by regression, so that what is independent of it stays as
// drawn. The book is then revalued there.
import { BLOCK } from '../../../numerics/block.js';
import type { Scratch } from '../../../numerics/scratch.js';
import { normalPdf } from '../../../numerics/special.js';
import { range } from '../../../numerics/vectors.js';
import { RandomUniforms } from '../../../sampling/uniforms.js';
import { DrawnBlock } from '../../../scenarios/drawn-block.js';
import { straightPath } from '../../../scenarios/lognormal-paths.js';
import { PORTFOLIO_SUBSTREAM } from '../../../scenarios/substreams.js';
import type { TimeGrid } from '../../../scenarios/time-grid.js';
import type { Pricer } from '../proxies/pricer.js';
import { hold, marketPathOf } from '../valuation/valuation.js';
import { type JumpBlock, type JumpTerms, meanWeightAcross } from './jump-terms.js';
import { decisionOf, type StrikeBoundary } from './strike-boundaries.js';

/** The book is revalued this far above the strike, in log price: clear of rounding, yet too near to matter. */
const JUST_ABOVE = 1e-11;
/**
 * Each visit to a boundary revalues the whole book. So where there are more boundaries than this, a scenario visits a
 * random run of them and counts for that much more, which adds noise but no bias.
 */
const MOST_VISITS = 8;

export class DigitalJumps implements JumpTerms {
  private readonly moved: DrawnBlock;
  private readonly uniforms: RandomUniforms;
  /** For each scenario, the first boundary that it visits. */
  private readonly firstVisited: Float64Array;
  /** For each visit, the losses just above the boundary. */
  private readonly lossesAbove: Float64Array[];

  /** `drawn` holds the scenarios of each block that is added. */
  constructor(
    scratch: Scratch,
    private readonly pricer: Pricer,
    private readonly grid: TimeGrid,
    private readonly drawn: DrawnBlock,
    private readonly boundaries: readonly StrikeBoundary[],
  ) {
    this.moved = new DrawnBlock(scratch, grid);
    this.uniforms = new RandomUniforms(scratch, PORTFOLIO_SUBSTREAM.boundaryVisits);
    this.firstVisited = scratch.rows(1);
    this.lossesAbove = range(Math.min(boundaries.length, MOST_VISITS)).map(() => scratch.rows(1));
  }

  add(jumps: JumpBlock): void {
    const { boundaries, firstVisited, drawn, moved } = this;
    this.uniforms.fill(firstVisited, jumps.block);
    for (let s = 0; s < BLOCK; s++) firstVisited[s] = Math.floor(firstVisited[s] * boundaries.length);
    this.lossesAbove.forEach((losses, visit) => {
      moved.uniforms.set(drawn.uniforms);
      moved.shocks.set(drawn.shocks);
      for (let s = 0; s < BLOCK; s++) this.moveOnto(boundaries[(firstVisited[s] + visit) % boundaries.length], s);
      this.pricer.losses(moved, jumps.block, losses);
    });
    boundaries.forEach((boundary, place) => {
      this.setWeights(jumps, place);
      this.differentiateLogMoneyness(jumps, boundary);
    });
  }

  private moveOnto({ asset, time, brownian, correlations, bridgeSlopes }: StrikeBoundary, s: number): void {
    const { drawn, moved } = this;
    const { horizon } = this.grid;
    const { driver, bridges, grid } = drawn.assets[asset.index];
    const bridge = time < horizon ? bridges[grid.dates.indexOf(time)][s] : 0;
    const drawnBrownian = (time / Math.sqrt(horizon)) * driver[s] + bridge;
    const distance = brownian + JUST_ABOVE / asset.volatility.value - drawnBrownian;
    shiftScenario(moved.drivers, drawn.drivers, s, correlations, distance / Math.sqrt(horizon));
    shiftScenario(moved.bridges, drawn.bridges, s, bridgeSlopes, distance);
  }

  /** mass·f(0)·(H(L + J) − H(L))/J for the scenarios that visited this boundary, over their chance of a visit. */
  private setWeights({ block, weightFunctions, weights }: JumpBlock, place: number): void {
    const { boundaries, lossesAbove, firstVisited } = this;
    const { asset, time, brownian, jump } = boundaries[place];
    const density = normalPdf(brownian / Math.sqrt(time)) / (asset.volatility.value * Math.sqrt(time));
    const scale = (density * boundaries.length) / lossesAbove.length;
    weights.fill(0);
    for (let s = 0; s < BLOCK; s++) {
      const visit = (place - firstVisited[s] + boundaries.length) % boundaries.length;
      if (visit >= lossesAbove.length) continue;
      for (let row = 0; row < weightFunctions.length; row++) {
        const meanWeight = meanWeightAcross(weightFunctions[row].jumps, lossesAbove[visit][s], jump);
        weights[row * BLOCK + s] = block.masses[s] * scale * meanWeight;
      }
    }
  }

  /** Differentiates Σ own jump·m over the boundary's digitals. Both depend on the path only by W, so one path will do. */
  private differentiateLogMoneyness({ valuation: { tape, book }, outputs }: JumpBlock, boundary: StrikeBoundary): void {
    const { asset, subBook, time, brownian } = boundary;
    const { dates, firstDateRow } = this.grid.assets[asset.index];
    const paths = straightPath(asset, time, brownian, book.horizon, firstDateRow + dates.indexOf(time));
    tape.evaluate(() => {
      const market = marketPathOf(tape, book.market, subBook.factors, outputs, paths);
      return tape.sum(subBook.positions.length, (i) => {
        const { logMoneyness, jump } = decisionOf(market, hold(tape, subBook.positions[i], outputs), book.horizon);
        return logMoneyness.times(jump);
      });
    });
  }
}

/** In column s of each row: out = rows + slope·distance */
function shiftScenario(out: Float64Array, rows: Float64Array, s: number, slopes: Float64Array, distance: number): void {
  for (let row = 0; row < slopes.length; row++) out[row * BLOCK + s] = rows[row * BLOCK + s] + slopes[row] * distance;
}
