// Which scenarios the second pass draws again: a bit for each, so that little has to be sent.
import { countAtLeast, type SortedSample } from '../../estimators/sample/distribution.js';
import { miniBatchQuantiles } from '../../estimators/gradients/hong-batching.js';
import type { EstimatorRow } from '../../estimators/gradients/weighted-sums.js';
import { supportOf } from '../../models/weighting.js';

/** The second pass over one batch. */
export interface Assignment {
  rows: EstimatorRow[];
  /** For each row that picks its scenarios by Hong's rule, their ascending indices. */
  picks: (Uint32Array | undefined)[];
  selection: Uint32Array;
}

/** The ranges of losses in which a row has a weight, or from which a jump can reach one. */
function rangesOf({ pathwise, jumps, miniBatches, glrOrigin }: EstimatorRow, jumpReach: number): [number, number][] {
  const [lowest, highest] = supportOf(pathwise);
  if (glrOrigin !== undefined)
    return [[lowest < glrOrigin ? -Infinity : lowest, highest > glrOrigin ? Infinity : highest]];
  const [from, to] = supportOf(jumps);
  const ranges: [number, number][] = miniBatches ? [] : [[lowest, highest]];
  return jumpReach > 0 && from <= to ? [...ranges, [from - jumpReach, to + jumpReach]] : ranges;
}

function mark(selection: Uint32Array, indices: Uint32Array): void {
  for (let i = 0; i < indices.length; i++) selection[indices[i] >>> 5] |= 1 << (indices[i] & 31);
}

export function assign(rows: EstimatorRow[], sample: SortedSample, batchSize: number, jumpReach: number): Assignment {
  const selection = new Uint32Array(Math.ceil(batchSize / 32));
  const ranks = rows
    .flatMap((row) => rangesOf(row, jumpReach))
    .map(([lowest, highest]) => [countAtLeast(sample, highest), countAtLeast(sample, lowest)])
    .sort(([a], [b]) => a - b);
  let marked = 0;
  for (const [first, end] of ranks) {
    mark(selection, sample.indices.subarray(Math.max(first, marked), end));
    if (end > first) marked = Math.max(marked, end);
  }
  const picks = rows.map(
    ({ miniBatches }) => miniBatches && miniBatchQuantiles(sample, miniBatches.survival, miniBatches.size),
  );
  for (const indices of picks) if (indices) mark(selection, indices);
  return { rows, picks, selection };
}

export function selectedIndices(selection: Uint32Array): Uint32Array {
  let count = 0;
  for (let word = 0; word < selection.length; word++)
    for (let bits = selection[word] | 0; bits; bits &= bits - 1) count++;
  const indices = new Uint32Array(count);
  for (let word = 0, next = 0; word < selection.length; word++) {
    for (let bits = selection[word] | 0; bits; bits &= bits - 1)
      indices[next++] = 32 * word + 31 - Math.clz32(bits & -bits);
  }
  return indices;
}

/** In the order of `selectedIndices`. */
export function selectedLosses(selection: Uint32Array, { losses, indices }: SortedSample): Float64Array {
  const byIndex = new Float64Array(32 * selection.length);
  for (let rank = 0; rank < indices.length; rank++) byIndex[indices[rank]] = losses[rank];
  const selected = selectedIndices(selection);
  const own = new Float64Array(selected.length);
  for (let i = 0; i < own.length; i++) own[i] = byIndex[selected[i]];
  return own;
}
