import { BLOCK } from '../../numerics/block.js';
import { address, kernelExports, type Scratch } from '../../numerics/scratch.js';
import type { NormalSampler } from '../../sampling/proposal.js';
import type { Stream } from '../../sampling/stream.js';
import type { Block } from '../../scenarios/block.js';

/** See numerics/assembly/scenarios.ts. */
const { countFrom } = kernelExports as { countFrom: (indices: number, first: number) => void };

/**
 * Draws the scenarios with these ascending indices, or the first so many. `start` is a block's place among them. Unless
 * `needsRatios`, the sampler's ratios mean nothing.
 */
export type ForEachBlock = (
  stream: Stream,
  scenarios: Uint32Array | number,
  visit: (block: Block, start: number) => void,
  needsRatios?: boolean,
) => void;

/** It lasts as long as the scratch memory. */
export function blocksFrom(scratch: Scratch, sampler: NormalSampler): ForEachBlock {
  const indices = scratch.words(BLOCK);
  return (stream, scenarios, visit, needsRatios = true) => {
    const total = typeof scenarios === 'number' ? scenarios : scenarios.length;
    for (let start = 0; start < total; start += BLOCK) {
      const count = Math.min(BLOCK, total - start);
      if (typeof scenarios === 'number') countFrom(address(indices), start);
      else indices.set(scenarios.subarray(start, start + count));
      if (count < BLOCK) indices.fill(indices[count - 1], count);
      const block = { stream, indices, count, normals: sampler.normals };
      sampler.draw(block, needsRatios);
      visit(block, start);
    }
  };
}
