// The jump terms of barriers that may be hit before the horizon. The barriers of one monitoring interval share a uniform,
// and each is hit if that is below its probability p of a hit. So as the uniform falls from 1 it hits the levels in turn,
// nearest first, and each level adds ∂p/∂θ·(H(L + J) − H(L)), where J is its jump and L is the loss with just the nearer
// levels hit. Nothing else depends on the uniform, except those that a copula draws with it: see coupled-hits.ts.
import { addRow, kernels } from '../../../autodiff/row-kernels.js';
import type { Position } from '../../../instruments/position.js';
import type { Asset } from '../../../market/asset.js';
import { BLOCK, rowsOf } from '../../../numerics/block.js';
import { partitionBy } from '../../../numerics/lists.js';
import { address, withScratch } from '../../../numerics/scratch.js';
import { addScaled, isZero, range } from '../../../numerics/vectors.js';
import type { HitGradient } from '../../../scenarios/bridges/hit-gradient.js';
import type { Diffusion } from '../../../scenarios/diffusion.js';
import type { MonitoringInterval } from '../../../scenarios/time-grid.js';
import { weightAt } from '../../weighting.js';
import { type Book, subBookOf } from '../book.js';
import { BarrierCrossing } from '../valuation/barrier-crossing.js';
import { hold, marketPathOf } from '../valuation/valuation.js';
import { BarrierLevels, barrierOf, type Level } from './barrier-levels.js';
import { type Coupling, couplingsOf } from './coupled-hits.js';
import { isSmallJump, type JumpBlock, type JumpTerms } from './jump-terms.js';

/** With no aging a barrier is hit only by a price that ends past it, and the value is continuous there. */
export function hasLiveBarrier({ instrument }: Position, elapsed: number): boolean {
  return instrument.barrier !== undefined && Math.min(instrument.maturity, elapsed) > 0;
}

/** `uniforms` are those of each block that is added. `byHits` is left out unless a correlation is among the parameters. */
export function barrierJumps(
  book: Book,
  { grid, hitCopulas }: Diffusion,
  uniforms: Float64Array,
  byHits?: HitGradient,
): JumpTerms {
  const live = book.positions.filter((position) => hasLiveBarrier(position, book.elapsed));
  const byAsset = partitionBy(live, (position) => barrierOf(position).asset)
    .map((positions) => ({ asset: barrierOf(positions[0]).asset, subBook: subBookOf(positions) }))
    .filter(({ asset }) => asset.volatility.value > 0)
    .sort((a, b) => a.asset.index - b.asset.index);
  const barrierLevels = new BarrierLevels();
  return {
    onBarrier: barrierLevels.onBarrier,
    add(jumps) {
      const levelsByRow: Level[][] = [];
      for (const { asset, subBook } of byAsset) {
        const { intervals, firstIntervalRow } = grid.assets[asset.index];
        barrierLevels
          .of(jumps, subBook, intervals.length)
          .forEach((levels, i) => (levelsByRow[firstIntervalRow + i] = levels));
      }
      barrierLevels.forgetBlock();
      const couplings = couplingsOf(hitCopulas, uniforms, levelsByRow, byHits);
      for (const { asset } of byAsset) {
        const { intervals, firstIntervalRow: first } = grid.assets[asset.index];
        intervals.forEach((interval, i) =>
          addInterval(jumps, asset, interval, levelsByRow[first + i], couplings.get(first + i)),
        );
      }
    },
  };
}

function addInterval(
  jumps: JumpBlock,
  asset: Asset,
  interval: MonitoringInterval,
  levels: Level[],
  coupling?: Coupling,
): void {
  const { valuation, block, outputs } = jumps;
  const { tape } = valuation;
  const losses = block.losses.slice();
  for (const { jump, hit } of levels) for (let s = 0; s < BLOCK; s++) losses[s] -= hit[s] * jump[s];

  const nearestFirst = levels.toSorted((a, b) => interval.side * (a.price - b.price));
  for (const level of nearestFirst) {
    const { price, jump, probability, differentiated } = level;
    // No scenario of the block comes near this level, or any beyond it.
    if (isZero(probability)) return;
    const before = coupling?.lossesAt(level, losses) ?? losses.slice();
    // The market's parameters move the probability of the whole level.
    weighJump(jumps, before, jump);
    const byPrice = differentiateHit(jumps, asset, interval, price, differentiated.length > 0);
    coupling?.differentiate(level, jumps.weights);
    addScaled(losses, 1, jump);
    if (!byPrice) continue;

    // A position's own barrier moves only its share of the level.
    divideByJump(jumps, before, jump, byPrice);
    for (const { position, jump: ownJump } of differentiated) {
      tape.evaluate(() => {
        const slope = tape.newRow();
        for (let s = 0; s < BLOCK; s++) slope[s] = byPrice[s] * ownJump[s];
        return barrierOf(position)
          .level(hold(tape, position, outputs).parameters)
          .times(tape.lift(slope));
      });
    }
  }
}

/** Sets the weights to mass·(H(L + J) − H(L)). */
function weighJump({ block, weights, writeInfluences }: JumpBlock, before: Float64Array, jump: Float64Array): void {
  withScratch((scratch) => {
    const [losses, atStart] = [scratch.copy(before), scratch.room(weights.length)];
    const eachRowOf = (all: Float64Array): Float64Array[] => range(all.length / BLOCK).map((row) => rowsOf(all, row));
    const [starts, ends] = [eachRowOf(atStart), eachRowOf(weights)];
    writeInfluences(starts, losses);
    addScaled(losses, 1, jump);
    writeInfluences(ends, losses);
    ends.forEach((end, row) => {
      addRow(end, starts[row], -1);
      kernels.rowMultiply(address(end), address(end), address(block.masses));
    });
  });
}

/** From those weights to mass·`meanWeightAcross`, in the scenarios that have a slope. */
function divideByJump(
  { block, weightFunctions, weights }: JumpBlock,
  before: Float64Array,
  jump: Float64Array,
  slopes: Float64Array,
): void {
  for (let s = 0; s < BLOCK; s++) {
    if (slopes[s] === 0) continue;
    const after = before[s] + jump[s];
    const isSmall = isSmallJump(after, jump[s]);
    for (let row = 0, at = s; at < weights.length; row++, at += BLOCK)
      weights[at] = isSmall ? block.masses[s] * weightAt(weightFunctions[row].jumps, after) : weights[at] / jump[s];
  }
}

/** Gives the outputs the derivatives of p by the market's parameters. Returns that by the level, if it is wanted. */
function differentiateHit(
  { valuation: { tape, book, paths }, outputs }: JumpBlock,
  asset: Asset,
  { side, to: until }: MonitoringInterval,
  price: number,
  isPriceWanted: boolean,
): Float64Array | undefined {
  const byPrice = isPriceWanted ? new Float64Array(BLOCK) : undefined;
  tape.evaluate(() => {
    const market = marketPathOf(tape, book.market, [asset.priceFactor], outputs, paths);
    const level = tape.input(price, byPrice && ((adjoint) => byPrice.set(adjoint)));
    const { intervals } = new BarrierCrossing(market, paths, { asset, side, level, until }, true);
    return intervals[intervals.length - 1].probability;
  });
  return byPrice;
}
