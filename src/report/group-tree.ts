// The groups of a measure as a tree that is cut down to its largest branches.
import type { MeasureResult } from '../engine/result.js';
import { bySize, type Estimate, formatCount, total } from './format.js';

export interface TreeRow {
  /** The last step of the path. */
  name: string;
  depth: number;
  /** The row's place in `groups`; or several, for a row that adds up small siblings. */
  members: number[];
}

interface Node {
  name: string;
  depth: number;
  index: number;
  estimate: number | null;
  /** The size that ranks it. It is capped at its parent's, so that no group is shown without its parent. */
  weight: number;
  children: Node[];
}

/** Parents before children, and the largest first. */
export function groupTree(groups: NonNullable<MeasureResult['groups']>, most: number): TreeRow[] {
  const root: Node = { name: '', depth: 0, index: -1, estimate: null, weight: Infinity, children: [] };
  const nodes = new Map<string, Node>();
  groups.forEach(({ group, depth, estimate }, index) => {
    const cut = group.lastIndexOf('/');
    const parent =
      nodes.get(`${depth - 1} ${group.slice(0, Math.max(cut, 0))}`) ?? nodes.get(`${depth - 1} ${group}`) ?? root;
    const weight = Math.min(parent.weight, Math.abs(estimate ?? 0));
    const node: Node = { name: group.slice(cut + 1), depth, index, estimate, weight, children: [] };
    parent.children.push(node);
    nodes.set(`${depth} ${group}`, node);
  });
  const shown = new Set([...nodes.values()].sort((a, b) => b.weight - a.weight || a.depth - b.depth).slice(0, most));

  const rowsUnder = ({ children }: Node): TreeRow[] => {
    const repeatsParent = children.length === 1 && children[0].name === '(ungrouped)';
    if (repeatsParent || !children.some((child) => shown.has(child))) return [];
    const hidden = children.filter((child) => !shown.has(child));
    const listed = hidden.length > 1 ? children.filter((child) => shown.has(child)) : children;
    const rows = bySize(listed).flatMap((node) => [
      { name: node.name, depth: node.depth, members: [node.index] },
      ...rowsUnder(node),
    ]);
    if (hidden.length < 2) return rows;
    const members = hidden.map(({ index }) => index);
    return [...rows, { name: `${formatCount(hidden.length)} others`, depth: hidden[0].depth, members }];
  };
  return rowsUnder(root);
}

/** The figures of a row, from the groups of any measure of the same result. */
export function figuresOf({ members }: TreeRow, groups: NonNullable<MeasureResult['groups']>): Estimate {
  if (members.length === 1) return groups[members[0]];
  return { estimate: total(members.map((index) => groups[index])), standardError: null, interval: null };
}
