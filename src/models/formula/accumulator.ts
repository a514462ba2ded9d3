// The weighted sums of a formula's pathwise derivatives.
import { BLOCK } from '../../numerics/block.js';
import { addRowProducts } from '../../numerics/kernels.js';
import type { Scratch } from '../../numerics/scratch.js';
import type { Block } from '../../scenarios/block.js';
import type { Accumulator } from '../model.js';
import type { Node } from './graph.js';

/** Fills a row of `out` for each parameter with the derivative of each scenario's loss. */
export type Gradient = (block: Block, out: Float64Array) => void;

/** Works out the losses and their gradients: for independent paths (paths.ts), or along one long chain (chain.ts). */
export interface Evaluator {
  losses(block: Block, out: Float64Array): void;
  gradient(scratch: Scratch, parameters: readonly Node[]): Gradient;
}

export function gradientAccumulator(
  scratch: Scratch,
  gradient: Gradient,
  weightFunctionCount: number,
  parameterCount: number,
): Accumulator {
  const derivatives = scratch.rows(parameterCount);
  const sums = scratch.doubles(weightFunctionCount * parameterCount);

  /** A derivative that is not finite makes NaN of the sums in which its scenario has a weight, and of no others. */
  function markNotFinite(at: number, weights: Float64Array): void {
    const parameter = Math.floor(at / BLOCK);
    const scenario = at % BLOCK;
    for (let w = 0; w < weightFunctionCount; w++) {
      if (weights[w * BLOCK + scenario] !== 0) sums[w * parameterCount + parameter] = NaN;
    }
    derivatives[at] = 0;
  }

  return {
    add(block) {
      if (parameterCount === 0) return;
      gradient(block, derivatives);
      for (let at = 0; at < derivatives.length; at++)
        if (!Number.isFinite(derivatives[at])) markNotFinite(at, block.weights);
      addRowProducts(sums, block.weights, derivatives);
    },
    finish: () => Float64Array.from(sums, (total) => (Number.isFinite(total) ? total : NaN)),
  };
}
