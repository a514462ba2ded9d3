// The jump terms of digitals that are decided by the horizon. With m a digital's log-moneyness, f the density of m, and J
// the jump of the loss as m rises through 0, the term is
//   f(0)·E[∂m/∂θ·(H(L + J) − H(L)) | m = 0].
// To sample that expectation, a scenario is moved onto the boundary: m is set to 0, and all that is correlated with it
// follows by regression, so that what is independent of it stays as drawn. The book is then revalued there.
import type { Real } from '../../../autodiff/real.js';
import { addRow } from '../../../autodiff/row-kernels.js';
import type { MarketPath } from '../../../market/market.js';
import { BLOCK, rowsOf } from '../../../numerics/block.js';
import type { Scratch } from '../../../numerics/scratch.js';
import { normalPdf } from '../../../numerics/special.js';
import { range } from '../../../numerics/vectors.js';
import { RandomUniforms } from '../../../sampling/uniforms.js';
import { DrawnBlock } from '../../../scenarios/drawn-block.js';
import { pathsThrough } from '../../../scenarios/lognormal-paths.js';
import type { Paths } from '../../../scenarios/paths.js';
import { PORTFOLIO_SUBSTREAM } from '../../../scenarios/substreams.js';
import type { TimeGrid } from '../../../scenarios/time-grid.js';
import { randomFactorsOf } from '../book.js';
import type { Pricer } from '../proxies/pricer.js';
import type { Valuation } from '../valuation/revalue.js';
import { hold, type Holding, marketPathOf, NO_OUTPUTS, type ValuationOutputs } from '../valuation/valuation.js';
import { type JumpBlock, type JumpTerms, meanWeightAcross } from './jump-terms.js';
import { jumpOf, logMoneynessOf, straightPath } from './step-decision.js';
import { along, type StrikeBoundary } from './strike-boundaries.js';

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
  /** J, at the boundary that is being worked on. */
  private readonly jump: Float64Array;
  /** J, for the boundaries where it is the same in every scenario. */
  private readonly fixedJumps = new Map<StrikeBoundary, number>();

  /** `drawn` holds the scenarios of each block that is added. */
  constructor(
    scratch: Scratch,
    private readonly pricer: Pricer,
    private readonly grid: TimeGrid,
    private readonly drawn: DrawnBlock,
    private readonly boundaries: readonly StrikeBoundary[],
  ) {
    this.moved = new DrawnBlock(scratch, grid, drawn.drivers.length / BLOCK);
    this.uniforms = new RandomUniforms(scratch, PORTFOLIO_SUBSTREAM.boundaryVisits);
    this.firstVisited = scratch.rows(1);
    this.lossesAbove = range(Math.min(boundaries.length, MOST_VISITS)).map(() => scratch.rows(1));
    this.jump = scratch.rows(1);
  }

  add(jumps: JumpBlock): void {
    const { boundaries, firstVisited, drawn, moved } = this;
    this.uniforms.fill(firstVisited, jumps.block);
    for (let s = 0; s < BLOCK; s++) firstVisited[s] = Math.floor(firstVisited[s] * boundaries.length);
    moved.uniforms.set(drawn.uniforms);
    moved.shocks.set(drawn.shocks);
    this.lossesAbove.forEach((losses, visit) => {
      for (let s = 0; s < BLOCK; s++) this.moveOnto(boundaries[(firstVisited[s] + visit) % boundaries.length], s);
      this.pricer.losses(moved, jumps.block, losses);
    });
    boundaries.forEach((boundary, place) => {
      this.setJump(jumps.valuation, boundary);
      this.setWeights(jumps, place);
      this.differentiateLogMoneyness(jumps, boundary);
    });
  }

  /** How far the log-moneyness of scenario s is under the boundary. */
  private distanceTo({ mean, direction }: StrikeBoundary, s: number): number {
    return JUST_ABOVE - mean - along(direction, this.drawn, s);
  }

  private moveOnto(boundary: StrikeBoundary, s: number): void {
    const { drawn, moved } = this;
    const distance = this.distanceTo(boundary, s);
    shiftScenario(moved.drivers, drawn.drivers, s, boundary.direction.driverSlopes, distance);
    shiftScenario(moved.bridges, drawn.bridges, s, boundary.direction.bridgeSlopes, distance);
  }

  /** Every scenario of the block on this boundary, as far as its own digitals can tell. */
  private pathsOn(boundary: StrikeBoundary, { tape }: Valuation): Paths {
    const { drawn, moved } = this;
    const { asset, time, mean, direction, subBook } = boundary;
    const { horizon } = this.grid;
    const { bridge, driverSlopes, bridgeSlopes } = direction;
    if (boundary.hasOnePath) return straightPath(boundary, -mean / asset.volatility.value, horizon, bridge);

    const distances = tape.newRow();
    for (let s = 0; s < BLOCK; s++) distances[s] = this.distanceTo(boundary, s);
    const shift = (out: Float64Array, rows: Float64Array, row: number, slopes: Float64Array): Float64Array => {
      rowsOf(out, row).set(rowsOf(rows, row));
      addRow(rowsOf(out, row), distances, slopes[row]);
      return rowsOf(out, row);
    };
    for (const { driver } of randomFactorsOf(subBook)) shift(moved.drivers, drawn.drivers, driver, driverSlopes);
    const earlier = bridge && {
      asset,
      time,
      row: bridge.row,
      bridge: shift(moved.bridges, drawn.bridges, bridge.row, bridgeSlopes),
    };
    return pathsThrough((factor) => moved.normalOf(factor), horizon, earlier);
  }

  /** Adds Σ term over the boundary's digitals to `out`, and gives the outputs its derivatives. */
  private sumOn(
    boundary: StrikeBoundary,
    valuation: Valuation,
    outputs: ValuationOutputs,
    term: (market: MarketPath, holding: Holding) => Real,
    out?: Float64Array,
  ): void {
    const { tape, book } = valuation;
    const { factors, positions } = boundary.subBook;
    tape.evaluate(() => {
      const market = marketPathOf(tape, book.market, factors, outputs, this.pathsOn(boundary, valuation));
      return tape.sum(positions.length, (i) => term(market, hold(tape, positions[i], outputs)));
    }, out);
  }

  private setJump(valuation: Valuation, boundary: StrikeBoundary): void {
    const fixed = this.fixedJumps.get(boundary);
    this.jump.fill(fixed ?? 0);
    if (fixed !== undefined) return;
    for (const { boundary: crossed, sign } of boundary.crossed) {
      this.sumOn(crossed, valuation, NO_OUTPUTS, (market, holding) => jumpOf(market, holding).times(sign), this.jump);
    }
    if (boundary.crossed.every((each) => each.boundary.hasOnePath)) this.fixedJumps.set(boundary, this.jump[0]);
  }

  /** mass·f(0)·(H(L + J) − H(L))/J for the scenarios that visited this boundary, over their chance of a visit. */
  private setWeights({ block, weightFunctions, weights }: JumpBlock, place: number): void {
    const { boundaries, lossesAbove, firstVisited, jump } = this;
    const { mean, direction } = boundaries[place];
    const density = normalPdf(mean / direction.standardDeviation) / direction.standardDeviation;
    const scale = (density * boundaries.length) / lossesAbove.length;
    weights.fill(0);
    for (let s = 0; s < BLOCK; s++) {
      const visit = (place - firstVisited[s] + boundaries.length) % boundaries.length;
      if (visit >= lossesAbove.length) continue;
      for (let row = 0; row < weightFunctions.length; row++) {
        const meanWeight = meanWeightAcross(weightFunctions[row].jumps, lossesAbove[visit][s], jump[s]);
        weights[row * BLOCK + s] = block.masses[s] * scale * meanWeight;
      }
    }
  }

  /** Differentiates Σ own jump·m over the boundary's digitals. */
  private differentiateLogMoneyness({ valuation, outputs, atDrivers }: JumpBlock, boundary: StrikeBoundary): void {
    const differentiate = (): void =>
      this.sumOn(boundary, valuation, outputs, (market, holding) =>
        logMoneynessOf(market, holding).times(jumpOf(market, holding)),
      );
    // The derivative of one driver by a correlation is the same on the boundary as where it was drawn. That of a sum is not.
    if (!atDrivers || !boundary.nodes.length) return differentiate();
    for (let s = 0; s < BLOCK; s++) this.moveOnto(boundary, s);
    atDrivers(this.moved.drivers, differentiate);
  }
}

/** In column s of each row: out = rows + slope·distance */
function shiftScenario(out: Float64Array, rows: Float64Array, s: number, slopes: Float64Array, distance: number): void {
  for (let row = 0; row < slopes.length; row++) out[row * BLOCK + s] = rows[row * BLOCK + s] + slopes[row] * distance;
}
