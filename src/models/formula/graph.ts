// A formula as a graph of operations. Each node has a stage, so that it is worked out only as often as its operands
// change.
import type { Operation } from '../../numerics/assembly/formula/codes.js';
import type { Path } from '../../problems/problem.js';
import type { Variate } from './variates.js';

/** When a node is worked out. It belongs to the latest stage among its operands. */
export enum Stage {
  /** Once: numbers and parameters. */
  Fixed,
  /** The initial state of a recursion. */
  Start,
  /** At each step, from that step's draws alone. */
  Draws,
  /** At each step, from the state too. */
  Step,
  /** Once a scenario, after any steps. */
  End,
  /** At each inner draw. */
  Inner,
}

/** Where an operation stands in the request, and how an error message should name it. */
export interface Site {
  path: Path;
  subject(): string;
}

export interface OperationNode {
  kind: 'operation';
  stage: Stage;
  operation: Operation;
  operands: Node[];
  site: Site;
}

export interface DrawNode {
  kind: 'draw';
  stage: Stage;
  /** The input that it is drawn for. */
  name: string;
  variate: Variate;
}

export type Node =
  | OperationNode
  | DrawNode
  | { kind: 'number'; stage: Stage.Fixed; value: number }
  | { kind: 'state'; stage: Stage.Step | Stage.End };

/** The nodes of a variable that a recursion carries from step to step; or, with lists for values, of all of them. */
export interface Carried<Value = Node> {
  /** Its value before the first step. */
  initial: Value;
  /** Its value before a step, which the updates read. */
  before: Value;
  /** Its value after that step. */
  update: Value;
  /** Its value after the last step, which the loss reads. */
  final: Value;
}

export class Graph {
  /** Each node comes after its operands. */
  readonly nodes: Node[] = [];
  private readonly numbers = new Map<number, Node>();

  add(node: Node): Node {
    this.nodes.push(node);
    return node;
  }

  number(value: number): Node {
    const node = this.numbers.get(value) ?? this.add({ kind: 'number', stage: Stage.Fixed, value });
    this.numbers.set(value, node);
    return node;
  }

  apply(operation: Operation, operands: Node[], site: Site): Node {
    const stage: Stage = Math.max(...operands.map((operand) => operand.stage));
    return this.add({ kind: 'operation', stage, operation, operands, site });
  }
}
