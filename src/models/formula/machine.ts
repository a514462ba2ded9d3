// Holds a block of values for every node of a program, and runs its stages on the kernels in assembly/expressions.ts.
import { BLOCK, rowsOf } from '../../numerics/block.js';
import { address, kernelExports, type Scratch } from '../../numerics/scratch.js';
import { addScaled } from '../../numerics/vectors.js';
import { refuseResult } from './failures.js';
import { type Node, type OperationNode, Stage } from './graph.js';
import type { Program } from './program.js';

interface Kernels {
  runForward(code: number, count: number, values: number, width: number): number;
  runChain(
    code: number,
    count: number,
    values: number,
    width: number,
    links: number,
    state: number,
    stateCount: number,
  ): number;
  runBackward(code: number, count: number, values: number, adjoints: number, width: number): void;
}

const kernels = kernelExports as Kernels;
const INSTRUCTION_WORDS = 5;

/** A row of a block for each node. */
abstract class NodeRows {
  protected readonly all: Float64Array;
  private readonly views = new Map<Node, Float64Array>();

  constructor(
    private readonly scratch: Scratch,
    readonly program: Program,
  ) {
    this.all = scratch.rows(program.rows.size);
    for (const [node, row] of program.rows) this.views.set(node, rowsOf(this.all, row));
  }

  get address(): number {
    return address(this.all);
  }

  of(node: Node): Float64Array {
    return this.views.get(node)!;
  }

  /** Copies the nodes' rows to `out`, one after the other. */
  read(nodes: readonly Node[], out: Float64Array): void {
    for (let i = 0; i < nodes.length; i++) out.set(this.of(nodes[i]), i * BLOCK);
  }

  /** The reverse of `read`. */
  write(nodes: readonly Node[], rows: Float64Array): void {
    for (let i = 0; i < nodes.length; i++) this.of(nodes[i]).set(rowsOf(rows, i));
  }

  protected offsetOf(node: Node): number {
    return this.of(node).byteOffset - this.all.byteOffset;
  }

  protected instruction(node: OperationNode, operand = 0): number[] {
    const [a, b = a] = node.operands;
    return [node.operation, this.offsetOf(node), this.offsetOf(a), this.offsetOf(b), operand];
  }

  protected words(values: number[]): Uint32Array {
    const words = this.scratch.words(values.length);
    words.set(values);
    return words;
  }
}

/** The values. A result that is not finite throws a RequestError that names its expression. */
export class Machine extends NodeRows {
  private readonly code: Uint32Array[];
  private readonly links: Uint32Array;

  constructor(scratch: Scratch, program: Program) {
    super(scratch, program);
    this.code = program.sections.map(({ operations }) =>
      this.words(operations.flatMap((node) => this.instruction(node))),
    );
    const { before, update } = program.carried;
    this.links = this.words(before.flatMap((node, i) => [this.offsetOf(node), this.offsetOf(update[i])]));
    for (const node of program.sections[Stage.Fixed].nodes) if (node.kind === 'number') this.of(node).fill(node.value);
    this.run(Stage.Fixed);
  }

  /** Makes the stage's draws from the rows of `normals` that start at `firstRow`. */
  draw(stage: Stage, normals: Float64Array, firstRow = 0): void {
    const { draws } = this.program.sections[stage];
    for (let i = 0; i < draws.length; i++) draws[i].variate.fill(this.of(draws[i]), rowsOf(normals, firstRow + i));
  }

  run(stage: Stage, width = BLOCK): void {
    const { operations } = this.program.sections[stage];
    const failed = kernels.runForward(address(this.code[stage]), operations.length, this.address, width);
    if (failed >= 0) this.fail(operations[failed]);
  }

  /** Runs the step stage once for each column, each from the state that the last one left in `state`. */
  runChain(state: Float64Array, width: number): void {
    const { operations } = this.program.sections[Stage.Step];
    const [code, links] = [address(this.code[Stage.Step]), address(this.links)];
    const failed = kernels.runChain(code, operations.length, this.address, width, links, address(state), state.length);
    if (failed >= 0) this.fail(operations[failed]);
  }

  private fail(node: OperationNode): never {
    const column = this.of(node).findIndex((value) => !Number.isFinite(value));
    const [a, b] = node.operands.map((operand) => this.of(operand)[column]);
    return refuseResult(node, a, b);
  }
}

/** Reverse mode: the derivative of one result by every node, for about the cost of working out the values again. */
export class Adjoints extends NodeRows {
  private readonly code: Uint32Array[];

  /** Only what depends on `parameters` or on the state is differentiated. */
  constructor(
    scratch: Scratch,
    private readonly values: Machine,
    parameters: readonly Node[],
  ) {
    super(scratch, values.program);
    const moving = new Set(parameters);
    for (const node of this.program.rows.keys()) {
      const follows = node.kind === 'operation' && node.operands.some((operand) => moving.has(operand));
      if (follows || node.kind === 'state') moving.add(node);
    }
    const instructionsOf = (node: OperationNode): number[] =>
      node.operands.flatMap((operand, i) => (moving.has(operand) ? this.instruction(node, i) : []));
    this.code = this.program.sections.map(({ operations }) =>
      this.words(operations.toReversed().flatMap(instructionsOf)),
    );
  }

  /** Adds a row of `rows` to each node's adjoint. */
  seed(nodes: readonly Node[], rows: Float64Array): void {
    for (let i = 0; i < nodes.length; i++) addScaled(this.of(nodes[i]), 1, rowsOf(rows, i));
  }

  /** Passes the adjoints of the stage's operations on to their operands. The machine must hold the stage's values. */
  run(stage: Stage, width = BLOCK): void {
    const count = this.code[stage].length / INSTRUCTION_WORDS;
    kernels.runBackward(address(this.code[stage]), count, this.values.address, this.address, width);
  }

  /** Zeroes the stages from `first` to `last`. */
  clear(first: Stage, last = first): void {
    const { sections } = this.program;
    this.all.fill(0, sections[first].firstRow * BLOCK, (sections[last].firstRow + sections[last].nodes.length) * BLOCK);
  }
}
