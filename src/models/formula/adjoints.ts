// Reverse-mode differentiation of a formula: the derivative of one result by every node, for about the cost of working
// out the values again. Going backwards, each operation adds its own adjoint times its slope to its operand's adjoint.
//
// The pricing formulas have another differentiator, the tape in src/autodiff, which records them anew for each block. A
// formula's graph is fixed, so its way back is compiled once. On small formulas the two are about as fast, but the tape
// takes about a fifth longer on one near the limit of size. Their rules differ too: here a tie gives half to each side,
// and 0·∞ is 0.
import { BLOCK, rowsOf } from '../../numerics/block.js';
import { address, kernelExports, type Scratch } from '../../numerics/scratch.js';
import { addScaled } from '../../numerics/vectors.js';
import type { Node, OperationNode, Stage } from './graph.js';
import type { Machine } from './machine.js';
import { INSTRUCTION_WORDS, NodeRows } from './node-rows.js';

interface Kernels {
  runBackward(code: number, count: number, values: number, adjoints: number, width: number): void;
}

const kernels = kernelExports as Kernels;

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
