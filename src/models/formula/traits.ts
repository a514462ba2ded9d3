// What the engine needs to know about a compiled formula, read off its nodes.
import { Operation } from '../../numerics/assembly/formula/codes.js';
import { sum } from '../../numerics/vectors.js';
import type { OuterState } from '../model.js';
import { quote } from '../../problems/problem.js';
import { type DrawNode, Stage } from './graph.js';
import type { Program } from './program.js';

/** Each enumerated state needs inner draws of its own, so with many states it is better to draw them. */
const MOST_OUTER_STATES = 256;
const KINKED = new Set([Operation.Min, Operation.Max, Operation.Abs]);

/** Rough times for one scenario. An operation that is not listed counts as plain arithmetic. */
const NANOSECONDS = new Map([
  [Operation.Exp, 3],
  [Operation.Log, 3],
  [Operation.NormCdf, 5],
  [Operation.Power, 15],
]);
const ARITHMETIC_NANOSECONDS = 0.7;

/** The draw that each of a scenario's normals goes to, in order. */
export function outerDraws({ sections }: Program, steps: number): DrawNode[] {
  const stepDraws = Array.from({ length: steps }, () => sections[Stage.Draws].draws).flat();
  return [...sections[Stage.Start].draws, ...stepDraws, ...sections[Stage.End].draws];
}

/** Every combination of the draws' values, if they are all discrete and there are few. */
export function enumerate(draws: DrawNode[]): OuterState[] | undefined {
  // With nothing to draw, the engine still hands over one normal.
  let states: OuterState[] = [{ probability: 1, normals: draws.length ? [] : [0] }];
  for (const { variate } of draws) {
    const { atoms } = variate;
    if (!atoms || states.length * atoms.length > MOST_OUTER_STATES) return undefined;
    states = states.flatMap(({ probability, normals }) =>
      atoms.map((atom) => ({
        probability: probability * atom.probability,
        normals: normals.concat(atom.normal),
      })),
    );
  }
  return states;
}

/** Why the loss is not twice differentiable in its normals, or undefined if it is. */
export function roughnessOf({ rows }: Program): string | undefined {
  for (const node of rows.keys()) {
    if (node.kind === 'draw' && node.variate.atoms) return `the input ${quote(node.name)} is discrete`;
    if (node.kind === 'operation' && node.stage !== Stage.Fixed && KINKED.has(node.operation)) {
      return `${node.site.subject()} has a kink`;
    }
  }
  return undefined;
}

/** The time that these stages take for one scenario, without the making of their normals. */
export function nanosecondsOf({ sections }: Program, ...stages: Stage[]): number {
  const nodes = stages.flatMap((stage) => sections[stage].nodes);
  return sum(
    nodes.map((node) => {
      if (node.kind === 'draw') return node.variate.nanoseconds;
      return (node.kind === 'operation' ? NANOSECONDS.get(node.operation) : undefined) ?? ARITHMETIC_NANOSECONDS;
    }),
  );
}
