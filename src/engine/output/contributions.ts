import type { Part } from '../../models/model.js';
import { quote, refuse } from '../../problems/problem.js';
import { addScaled, sum } from '../../numerics/vectors.js';

const UNGROUPED = '(ungrouped)';
const DEEPEST_GROUP = 10;

function stepsOf({ group = '' }: Part): string[] {
  return group.split('/').filter((step) => step !== '');
}

export function checkGroups(parts: readonly Part[]): void {
  const deep = parts.find((part) => part.group !== undefined && stepsOf(part).length > DEEPEST_GROUP);
  if (deep)
    refuse(
      ['model'],
      `The group ${quote(deep.group)} of ${quote(deep.id)} has over ${DEEPEST_GROUP} levels. Use fewer.`,
      'limit-exceeded',
    );
}

/**
 * Makes each vector of contributions add up to its total, in place; the first is the estimate and the others its
 * replicates. The remainder is rounding, a fitted price's error or the noise that conditioning took out. It is shared in
 * proportion to the parts' sizes, so that they keep their signs, and only among those that are not known exactly.
 */
export function spreadRemainders(vectors: readonly Float64Array[], totals: readonly number[]): void {
  const [estimate, ...replicates] = vectors;
  const sizes = estimate.map(Math.abs);
  const noisy = sizes.map((size, i) =>
    replicates.some((replicate) => Math.abs(replicate[i] - estimate[i]) > 1e-10 * size) ? size : 0,
  );
  const shares = sum(noisy) > 0 ? noisy : sizes;
  const whole = sum(shares);
  if (whole > 0) totals.forEach((total, r) => addScaled(vectors[r], (total - sum(vectors[r])) / whole, shares));
}

export interface Group {
  group: string;
  depth: number;
  /** Places among the parts. */
  members: number[];
}

/** Each parent comes before its children. Every part is in one group at every depth. */
export function groupsOf(parts: readonly Part[]): Group[] {
  const paths = parts.map(stepsOf);
  const deepest = paths.reduce((most, steps) => Math.max(most, steps.length), 1);
  function below(prefix: string, depth: number, members: readonly number[]): Group[] {
    if (depth > deepest) return [];
    const children = new Map<string, number[]>();
    for (const member of members) {
      const step = paths[member][depth - 1] ?? UNGROUPED;
      const siblings = children.get(step) ?? [];
      siblings.push(member);
      children.set(step, siblings);
    }
    return [...children].flatMap(([step, own]) => [
      { group: prefix + step, depth, members: own },
      ...below(`${prefix}${step}/`, depth + 1, own),
    ]);
  }
  return below('', 1, [...parts.keys()]);
}
