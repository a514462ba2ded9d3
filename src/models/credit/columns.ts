// What the columns of a second pass ask of each obligor.
import type { RequestedOutputs } from '../model.js';
import { quoteSome, type Warning } from '../../problems/problem.js';
import { lossOnDefault } from './book.js';
import { type JumpFamily, type Kind, probabilitySlope } from './kinds.js';
import type { ObligorInput } from './schema.js';

export const FAMILIES = ['exposure', 'lgd', 'pd', 'assetCorrelation'] as const;

/** A flag for each obligor. `amount` is the derivative by the loss on default. */
export type Wanted = Record<'amount' | JumpFamily, Uint8Array>;

export function isJumpFamily(family: string): family is JumpFamily {
  return family === 'pd' || family === 'assetCorrelation';
}

export function wantedBy({ parameters, contributions }: RequestedOutputs, obligorCount: number): Wanted {
  const wanted = {
    amount: new Uint8Array(obligorCount).fill(Number(contributions)),
    pd: new Uint8Array(obligorCount),
    assetCorrelation: new Uint8Array(obligorCount),
  };
  for (const { family, index } of parameters) wanted[isJumpFamily(family) ? family : 'amount'][index] = 1;
  return wanted;
}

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
  kinds: readonly Kind[],
  columns: RequestedOutputs,
): Warning[] {
  const kindOf = new Array<Kind>(obligors.length);
  for (const kind of kinds) for (const member of kind.members) kindOf[member] = kind;
  const names = columns.parameters
    .filter(({ family, index }) => {
      if (!isJumpFamily(family) || lossOnDefault(obligors[index]) === 0) return false;
      return !probabilitySlope(kindOf[index], family).conditional;
    })
    .map(({ name }) => name);
  if (names.length === 0) return [];
  const message = `Where a pd or an assetCorrelation is exactly 0 or 1, only the mean has a sensitivity to ${quoteSome(names)}; the others are null. Move the value slightly inside its range to get them.`;
  return [{ code: 'parameter-at-boundary', message }];
}
