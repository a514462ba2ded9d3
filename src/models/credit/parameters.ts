// The credit model's parameters: their names, and how each acts on the loss.
import { quoteSome, type Warning } from '../../problems/problem.js';
import type { Parameter } from '../../schemas/parameters.js';
import type { RequestedOutputs } from '../model.js';
import { lossOnDefault } from './book.js';
import { type Pool, probabilityByCorrelation, probabilityByPd, type ProbabilityDerivative } from './pools.js';
import type { ObligorInput } from './schema.js';

/**
 * A parameter moves either what an obligor loses on default or its probability of default, at the rate `derivative`.
 */
export type Family =
  | { moves: 'lossOnDefault'; derivative: (obligor: ObligorInput) => number }
  | { moves: 'probability'; derivative: (pool: Pool) => ProbabilityDerivative };

/** Each has a parameter for every obligor, named like `pd[id]`. */
export const FAMILIES: Record<string, Family> = {
  exposure: { moves: 'lossOnDefault', derivative: ({ lgd }) => lgd },
  lgd: { moves: 'lossOnDefault', derivative: ({ exposure }) => exposure },
  pd: { moves: 'probability', derivative: probabilityByPd },
  assetCorrelation: { moves: 'probability', derivative: probabilityByCorrelation },
};

/** The largest loss on default among the obligors that the outputs concern. */
export function largestJump(
  obligors: readonly ObligorInput[],
  { parameters, contributions }: RequestedOutputs,
): number {
  const involved = contributions ? obligors : parameters.map(({ index }) => obligors[index]);
  return involved.reduce((largest, obligor) => Math.max(largest, lossOnDefault(obligor)), 0);
}

/** Says which sensitivities are null, and why. */
export function boundaryWarnings(
  obligors: readonly ObligorInput[],
  pools: readonly Pool[],
  { parameters }: RequestedOutputs,
): Warning[] {
  const poolOf = new Array<Pool>(obligors.length);
  for (const pool of pools) for (const member of pool.members) poolOf[member] = pool;
  function isAtBoundary({ family: name, index }: Parameter): boolean {
    const family = FAMILIES[name];
    if (family.moves !== 'probability' || lossOnDefault(obligors[index]) === 0) return false;
    return !family.derivative(poolOf[index]).isConditional;
  }
  const names = parameters.filter(isAtBoundary).map(({ name }) => name);
  if (names.length === 0) return [];
  const message = `Where a pd or an assetCorrelation is exactly 0 or 1, only the mean has a sensitivity to ${quoteSome(names)}; the others are null. Move the value slightly inside its range to get them.`;
  return [{ code: 'parameter-at-boundary', message }];
}
