import { BLOCK, rowsOf } from '../../numerics/block.js';
import { address, type Scratch } from '../../numerics/scratch.js';
import type { Node, OperationNode } from './graph.js';
import type { Program } from './program.js';

/** The length of an instruction, as numerics/assembly/expressions.ts reads it. */
export const INSTRUCTION_WORDS = 5;

/** A row of a block for each node of a program, to hold the values or the adjoints. */
export abstract class NodeRows {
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

  /** `operand` matters only on the way back: it says which operand the derivative is passed to. */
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
