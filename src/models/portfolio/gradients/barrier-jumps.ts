// Barriers that may be hit before the horizon. Those in one stretch share a uniform draw, and nothing else depends on it.
// As it falls it hits the levels in turn, nearest first, each with the derivative of its own probability.
import { BLOCK } from '../../../numerics/block.js';
import { influenceAt } from '../../weighting.js';
import type { Real } from '../../../autodiff/real.js';
import type { Asset, Book, Position } from '../book.js';
import type { Watch } from '../instruments/instrument.js';
import type { AssetPath } from '../paths/layout.js';
import { AssetState } from '../valuation/asset-state.js';
import { Crossing } from '../valuation/crossing.js';
import { outcomesOf } from '../valuation/revalue.js';
import { NO_SINKS } from '../valuation/sinks.js';
import type { JumpBlock, JumpTerms } from './jump.js';

/** The barriers at one level in one stretch. They are hit together. */
interface Level {
  watch: Watch;
  /** What a hit in this stretch adds to the loss: nothing for a position that is hit in another stretch anyway. */
  jump: Float64Array;
  /** 1 where the draw did hit them. */
  hit: Float64Array;
}

export function hasLiveBarrier({ instrument }: Position): boolean {
  return instrument.watch !== undefined && instrument.maturity > 0;
}

/** For each of the asset's stretches, its levels by their price. */
function levelsOf({ valuation }: JumpBlock, asset: Asset, path: AssetPath): Map<number, Level>[] {
  const { tape, book } = valuation;
  const levels = path.track.stretches.map(() => new Map<number, Level>());
  tape.evaluate(() => {
    const state = new AssetState(tape, book, asset, NO_SINKS, path);
    return tape.sum(asset.positions.length, (i): Real => {
      const position = asset.positions[i];
      const watch = position.instrument.watch as Watch;
      const { crossing, ifHit, ifNotHit } = outcomesOf(valuation, state, path, state.hold(position), watch);
      const jump = ifNotHit.minus(ifHit).times(position.quantity);
      const hits = crossing.chances.reduce((count, { hit }) => count.plus(hit), tape.lift(0));
      for (const { stretch, hit } of crossing.chances) {
        const level = levels[stretch].get(watch.level) ?? {
          watch,
          jump: new Float64Array(BLOCK),
          hit: hit.values().slice(),
        };
        const own = hits.isAbove(hit).complement().times(jump).values();
        for (let s = 0; s < BLOCK; s++) level.jump[s] += own[s];
        levels[stretch].set(watch.level, level);
      }
      return jump;
    });
  });
  return levels;
}

function addStretch(jumps: JumpBlock, asset: Asset, path: AssetPath, stretch: number, levels: Level[]): void {
  const { valuation, block, rows, weights, sinks } = jumps;
  const { tape, book } = valuation;
  const { side, to } = path.track.stretches[stretch];
  const losses = block.losses.slice();
  for (const { jump, hit } of levels) for (let s = 0; s < BLOCK; s++) losses[s] -= hit[s] * jump[s];

  for (const { watch, jump } of levels.sort((a, b) => side * (a.watch.level - b.watch.level))) {
    rows.forEach(({ jumps: weighting }, row) => {
      for (let s = 0; s < BLOCK; s++) {
        const change = influenceAt(weighting, losses[s] + jump[s]) - influenceAt(weighting, losses[s]);
        weights[row * BLOCK + s] = block.masses[s] * change;
      }
    });
    for (let s = 0; s < BLOCK; s++) losses[s] += jump[s];
    tape.evaluate(() => {
      const { chances } = new Crossing(new AssetState(tape, book, asset, sinks, path), path, watch, to);
      return chances[chances.length - 1].probability;
    });
  }
}

export function barrierJumps(book: Book): JumpTerms {
  const watched = book.assets
    .map((asset) => ({ ...asset, positions: asset.positions.filter(hasLiveBarrier) }))
    .filter(({ positions, volatility }) => positions.length && volatility > 0);
  return {
    add(jumps) {
      for (const asset of watched) {
        const path = jumps.paths.assets[asset.index];
        levelsOf(jumps, asset, path).forEach((levels, stretch) =>
          addStretch(jumps, asset, path, stretch, [...levels.values()]),
        );
      }
    },
  };
}
