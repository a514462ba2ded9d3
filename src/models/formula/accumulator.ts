import { BLOCK } from '../../numerics/block.js';
import { addRowProducts } from '../../numerics/kernels.js';
import type { Scratch } from '../../numerics/scratch.js';
import type { Block } from '../../scenarios/block.js';
import type { Accumulator } from '../model.js';
import type { Node } from './graph.js';

/** Fills a row of `out` for each parameter with the derivative of each scenario's loss. */
export type Gradient = (block: Block, out: Float64Array) => void;

/** Independent paths, or one long chain. */
export interface Evaluator {
  losses(block: Block, out: Float64Array): void;
  gradient(scratch: Scratch, parameters: readonly Node[]): Gradient;
}

export function gradientAccumulator(
  scratch: Scratch,
  gradient: Gradient,
  rowCount: number,
  parameterCount: number,
): Accumulator {
  const derivatives = scratch.rows(parameterCount);
  const sums = scratch.doubles(rowCount * parameterCount);

  /** A derivative that is not finite spoils the sums in which its scenario has a weight, and only those. */
  function setAside(at: number, weights: Float64Array): void {
    const [parameter, scenario] = [Math.floor(at / BLOCK), at % BLOCK];
    for (let row = 0; row < rowCount; row++) {
      if (weights[row * BLOCK + scenario] !== 0) sums[row * parameterCount + parameter] = NaN;
    }
    derivatives[at] = 0;
  }

  return {
    add(block) {
      if (parameterCount === 0) return;
      gradient(block, derivatives);
      for (let at = 0; at < derivatives.length; at++)
        if (!Number.isFinite(derivatives[at])) setAside(at, block.weights);
      addRowProducts(sums, block.weights, derivatives);
    },
    finish: () => Float64Array.from(sums, (total) => (Number.isFinite(total) ? total : NaN)),
  };
}
