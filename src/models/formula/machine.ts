// The interpreter of a compiled formula. It holds a block of values for every node, and runs one stage at a time on the
// kernels in numerics/assembly/expressions.ts.
import { BLOCK, rowsOf } from '../../numerics/block.js';
import { address, kernelExports, type Scratch } from '../../numerics/scratch.js';
import { refuseResult } from './failures.js';
import { type OperationNode, Stage } from './graph.js';
import { NodeRows } from './node-rows.js';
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
}

const kernels = kernelExports as Kernels;

/** A result that is not finite throws a RequestError that names its expression. */
export class Machine extends NodeRows {
  private readonly code: Uint32Array[];
  /** For each state variable, the offsets of its rows before and after a step. */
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

  /** Takes `width` steps of a chain, one in each column of the block. `state` carries over from each to the next. */
  runChain(state: Float64Array, width: number): void {
    const { operations } = this.program.sections[Stage.Step];
    const code = address(this.code[Stage.Step]);
    const links = address(this.links);
    const failed = kernels.runChain(code, operations.length, this.address, width, links, address(state), state.length);
    if (failed >= 0) this.fail(operations[failed]);
  }

  private fail(node: OperationNode): never {
    const column = this.of(node).findIndex((value) => !Number.isFinite(value));
    const [a, b] = node.operands.map((operand) => this.of(operand)[column]);
    return refuseResult(node, a, b);
  }
}
