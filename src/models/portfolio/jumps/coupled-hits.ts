// A level's jump term is taken where its uniform is just at its chance of a hit. Under a copula the other members'
// uniforms move with that one, by regression of their normals, and so some of their barriers change sides.
import { BLOCK, rowsOf } from '../../../numerics/block.js';
import { inverseNormal } from '../../../numerics/special.js';
import { clamp } from '../../../numerics/vectors.js';
import type { HitCopula } from '../../../scenarios/bridges/hit-copula.js';
import type { HitGradient } from '../../../scenarios/bridges/hit-gradient.js';

/** Normal scores beyond this are certainties, whose derivatives are 0. */
const FARTHEST_SCORE = 8;
/** Scores this close differ by rounding alone: their barriers are hit at one moment. */
const SAME_SCORE = 1e-7;

export interface CoupledLevel {
  /** p: its chance of a hit in its interval. */
  probability: Float64Array;
  /**
   * J: what a hit in this interval adds to the loss. A position that is hit in another interval anyway adds nothing.
   */
  jump: Float64Array;
  /** 1 where the uniform that was drawn did hit it. */
  hit: Float64Array;
}

/** What the copula of one monitoring interval does to the terms of its levels. */
export interface Coupling {
  /** `losses`, with the other members' levels as they are when this one is just hit. */
  lossesAt(level: CoupledLevel, losses: Float64Array): Float64Array;
  /** Adds what correlations do through the copula. `weights` are those of the level's ∂p/∂θ. */
  differentiate(level: CoupledLevel, weights: Float64Array): void;
}

function scoresOf(probabilities: Float64Array): Float64Array {
  return probabilities.map((probability) => clamp(inverseNormal(probability), -FARTHEST_SCORE, FARTHEST_SCORE));
}

/** For one block, by the row of each interval that is in a copula. */
export function couplingsOf(
  copulas: readonly HitCopula[],
  uniforms: Float64Array,
  levelsByRow: readonly (readonly CoupledLevel[] | undefined)[],
  byHits?: HitGradient,
): Map<number, Coupling> {
  const couplings = new Map<number, Coupling>();
  for (const copula of copulas) {
    const normals = copula.members.map(({ row }) => scoresOf(rowsOf(uniforms, row)));
    const levels = copula.members.map(({ row }) => levelsByRow[row] ?? []);
    const scores = new Map(levels.flat().map((level) => [level, scoresOf(level.probability)]));
    byHits?.setNormals(copula, normals);

    function lossesAt(member: number, target: Float64Array, losses: Float64Array): Float64Array {
      const moved = losses.slice();
      const own = normals[member];
      copula.correlations[member].forEach((correlation, other) => {
        for (const level of other === member ? [] : levels[other]) {
          const levelScores = scores.get(level)!;
          for (let s = 0; s < BLOCK; s++) {
            const margin = levelScores[s] - (normals[other][s] + correlation * (target[s] - own[s]));
            // Levels that are hit at one moment take turns to be first, by the sign of the normal that they share.
            const isFirst = other < member ? own[s] > 0 : own[s] <= 0;
            const isHit = Math.abs(margin) < SAME_SCORE ? isFirst : margin > 0;
            moved[s] += (Number(isHit) - level.hit[s]) * level.jump[s];
          }
        }
      });
      return moved;
    }

    copula.members.forEach(({ row }, member) =>
      couplings.set(row, {
        lossesAt: (level, losses) => lossesAt(member, scores.get(level)!, losses),
        differentiate: (level, weights) => byHits?.add(copula, member, scores.get(level)!, weights),
      }),
    );
  }
  return couplings;
}
