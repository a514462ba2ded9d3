// Derivatives in steady state. A chain is too long to store and go back over, so the derivative of its state x by the
// parameters θ is carried forward with it (forward mode, or infinitesimal perturbation analysis). For a step x → x′:
//   dx′/dθ = ∂x′/∂x · dx/dθ + ∂x′/∂θ.
// The partial derivatives of a whole block of steps come from one reverse sweep for each state variable, however many
// parameters there are.
import { BLOCK, rowsOf } from '../../numerics/block.js';
import type { Scratch } from '../../numerics/scratch.js';
import { Adjoints } from './adjoints.js';
import { type Node, Stage } from './graph.js';
import type { Machine } from './machine.js';

export class Tangents {
  /** A row for each parameter: the derivative of the loss after each step of the last block. */
  readonly ofLoss: Float64Array;
  private readonly adjoints: Adjoints;
  /** For each state variable and then for the loss: a row for each state variable, then one for each parameter. */
  private readonly partials: Float64Array[];
  /** dx/dθ, with a row of parameters for each state variable. */
  private current: Float64Array;
  private next: Float64Array;

  constructor(
    scratch: Scratch,
    machine: Machine,
    private readonly parameters: readonly Node[],
  ) {
    const count = machine.program.carried.before.length;
    this.ofLoss = scratch.rows(parameters.length);
    this.adjoints = new Adjoints(scratch, machine, parameters);
    this.partials = Array.from({ length: count + 1 }, () => scratch.rows(count + parameters.length));
    this.current = new Float64Array(count * parameters.length);
    this.next = new Float64Array(count * parameters.length);
  }

  /** The machine must hold the initial state. */
  restart(): void {
    const { adjoints, parameters } = this;
    adjoints.program.carried.initial.forEach((node, i) => {
      this.sweep(node, [Stage.Start], 1);
      this.current.set(
        parameters.map((parameter) => adjoints.of(parameter)[0]),
        i * parameters.length,
      );
    });
  }

  /** The machine must hold the values of the block's steps and, if `isObserved`, those of the loss. */
  advance(width: number, isObserved: boolean): void {
    const { carried, loss } = this.adjoints.program;
    const count = carried.before.length;
    carried.update.forEach((node, i) => {
      this.sweep(node, [Stage.Step, Stage.Draws], width);
      this.readPartials(i, carried.before);
    });
    if (isObserved) {
      this.sweep(loss, [Stage.End], width);
      this.readPartials(count, carried.final);
    }
    for (let step = 0; step < width; step++) {
      const { current, next } = this;
      for (let i = 0; i < count; i++) this.chainRule(i, step, next, i * this.parameters.length, 1);
      this.current = next;
      this.next = current;
      if (isObserved) this.chainRule(count, step, this.ofLoss, step, BLOCK);
    }
  }

  /** Leaves the derivatives of `result` in the adjoints. `stages` are those to go back through, latest first. */
  private sweep(result: Node, stages: Stage[], width: number): void {
    const { adjoints } = this;
    adjoints.clear(Stage.Fixed, stages[0]);
    adjoints.of(result).fill(1);
    for (const stage of stages) adjoints.run(stage, width);
    adjoints.run(Stage.Fixed, width);
  }

  private readPartials(result: number, state: Node[]): void {
    this.adjoints.read(state, this.partials[result]);
    this.adjoints.read(this.parameters, rowsOf(this.partials[result], state.length, this.parameters.length));
  }

  /** Writes one result's derivative by each parameter to out[start], out[start + stride], … As in a sweep, 0·∞ is 0. */
  private chainRule(result: number, step: number, out: Float64Array, start: number, stride: number): void {
    const { current } = this;
    const partials = this.partials[result];
    const count = this.partials.length - 1;
    const size = this.parameters.length;
    for (let p = 0; p < size; p++) out[start + p * stride] = partials[(count + p) * BLOCK + step];
    for (let i = 0; i < count; i++) {
      const slope = partials[i * BLOCK + step];
      if (slope === 0) continue;
      for (let p = 0; p < size; p++) {
        const tangent = current[i * size + p];
        if (tangent !== 0) out[start + p * stride] += slope * tangent;
      }
    }
  }
}
