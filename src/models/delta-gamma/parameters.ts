// The delta-gamma model's own parameters: their names, and the derivative of the loss in moves.ts by each.
import { BLOCK } from '../../numerics/block.js';
import type { Parameter, ParameterFamily } from '../../schemas/parameters.js';
import type { FactorMoves } from './moves.js';
import type { DeltaGammaInput } from './schema.js';

interface Family extends Pick<ParameterFamily, 'pairs'> {
  /** Whether "all" leaves it out, as it does a matrix that the request did not give. */
  onlyByName?: (input: DeltaGammaInput) => boolean;
  /** Fills a row with ∂loss/∂θ in each scenario. */
  derivative(out: Float64Array, moves: FactorMoves, parameter: Parameter): void;
}

export const FAMILIES: Record<string, Family> = {
  delta: {
    derivative(out, { x }, { index }) {
      for (let s = 0; s < BLOCK; s++) out[s] = -x[index * BLOCK + s];
    },
  },
  mean: {
    derivative(out, moves, { index }) {
      for (let s = 0; s < BLOCK; s++) out[s] = moves.lossByMove(index, s);
    },
  },
  volatility: {
    derivative(out, moves, { index }) {
      const { scale, z } = moves;
      for (let s = 0; s < BLOCK; s++) out[s] = moves.lossByMove(index, s) * scale[s] * z[index * BLOCK + s];
    },
  },
  gamma: {
    pairs: 'any',
    onlyByName: ({ gamma }) => !gamma,
    derivative(out, { x }, { index, other }) {
      // Off the diagonal of Γ, both mirrored entries move.
      const multiplier = index === other ? -0.5 : -1;
      for (let s = 0; s < BLOCK; s++) out[s] = multiplier * x[index * BLOCK + s] * x[other * BLOCK + s];
    },
  },
};

export function familiesOf(input: DeltaGammaInput, ids: readonly string[]): ParameterFamily[] {
  return Object.entries(FAMILIES).map(([name, { pairs, onlyByName }]) => ({
    name,
    ids,
    pairs,
    onlyByName: onlyByName?.(input),
  }));
}
