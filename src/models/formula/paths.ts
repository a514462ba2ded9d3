// Independent scenarios: an optional recursion, then the loss, averaged over the inner draws if there are any.
// A scenario's normals are those of the initial state, then those of each step, or with no recursion, those of the end.
import { BLOCK, rowsOf } from '../../numerics/block.js';
import { uniformsToNormals } from '../../numerics/normal-draws.js';
import type { Scratch } from '../../numerics/scratch.js';
import { addScaled } from '../../numerics/vectors.js';
import { SUBSTREAM } from '../../sampling/stream.js';
import { type DrawSource, drawUniforms } from '../../sampling/uniforms.js';
import type { Block } from '../../scenarios/block.js';
import type { InnerDraws } from '../model.js';
import type { Evaluator, Gradient } from './accumulator.js';
import { Adjoints } from './adjoints.js';
import { type Node, Stage } from './graph.js';
import { Machine } from './machine.js';
import type { Program } from './program.js';

export class Paths implements Evaluator {
  private readonly machine: Machine;
  /** The state between two steps. Each step reads a copy of it, so that no update sees the result of another. */
  private readonly state: Float64Array;
  private readonly innerNormals: Float64Array;
  /** One for each replica. They take the draws in turn. */
  private readonly innerSources: DrawSource[] = [];
  private readonly innerDraws: number = 1;

  constructor(
    scratch: Scratch,
    private readonly program: Program,
    private readonly steps: number,
    inner?: InnerDraws,
  ) {
    this.machine = new Machine(scratch, program);
    this.state = scratch.rows(program.carried.before.length);
    const innerDimension = program.sections[Stage.Inner].draws.length;
    this.innerNormals = scratch.rows(innerDimension);
    if (innerDimension === 0) return;
    if (!inner) throw new TypeError('A formula with inner inputs must be opened with its inner draws.');
    for (let k = 0; k < (inner.replicas ?? 1); k++) {
      this.innerSources.push(drawUniforms(scratch, inner.sampler, SUBSTREAM.inner + inner.replica + k, innerDimension));
    }
    this.innerDraws = inner.draws * this.innerSources.length;
  }

  losses(block: Block, out: Float64Array): void {
    const loss = this.machine.of(this.program.loss);
    this.runOuter(block);
    out.fill(0);
    for (let draw = 0; draw < this.innerDraws; draw++) {
      this.runInner(block, draw);
      addScaled(out, 1, loss);
    }
    for (let s = 0; s < BLOCK; s++) out[s] /= this.innerDraws;
  }

  /**
   * Reverse mode with checkpoints: it keeps only the state before each step, and works out the step again on the way
   * back.
   */
  gradient(scratch: Scratch, parameters: readonly Node[]): Gradient {
    const { carried, loss } = this.program;
    const adjoints = new Adjoints(scratch, this.machine, parameters);
    const count = carried.before.length;
    const history = scratch.rows(this.steps * count);
    const byState = scratch.rows(count);
    const share = scratch.rows(1).fill(1 / this.innerDraws);

    return (block, out) => {
      this.runOuter(block, history);
      adjoints.clear(Stage.Fixed, Stage.End);
      for (let draw = 0; draw < this.innerDraws; draw++) {
        this.runInner(block, draw);
        adjoints.clear(Stage.Inner);
        adjoints.seed([loss], share);
        adjoints.run(Stage.Inner);
      }
      adjoints.run(Stage.End);
      adjoints.read(carried.final, byState);
      for (let step = this.steps - 1; step >= 0; step--) {
        this.runStep(block, step, rowsOf(history, step * count, count));
        adjoints.clear(Stage.Draws, Stage.Step);
        adjoints.seed(carried.update, byState);
        adjoints.run(Stage.Step);
        adjoints.run(Stage.Draws);
        adjoints.read(carried.before, byState);
      }
      adjoints.seed(carried.initial, byState);
      adjoints.run(Stage.Start);
      adjoints.run(Stage.Fixed);
      adjoints.read(parameters, out);
    };
  }

  private runOuter(block: Block, history?: Float64Array): void {
    const { machine, state } = this;
    const { carried } = this.program;
    machine.draw(Stage.Start, block.normals);
    machine.run(Stage.Start);
    machine.read(carried.initial, state);
    for (let step = 0; step < this.steps; step++) {
      history?.set(state, step * state.length);
      this.runStep(block, step, state);
      machine.read(carried.update, state);
    }
    machine.write(carried.final, state);
    machine.draw(Stage.End, block.normals);
    machine.run(Stage.End);
  }

  private runStep(block: Block, step: number, state: Float64Array): void {
    const { machine } = this;
    const { sections, carried } = this.program;
    machine.write(carried.before, state);
    machine.draw(
      Stage.Draws,
      block.normals,
      sections[Stage.Start].draws.length + step * sections[Stage.Draws].draws.length,
    );
    machine.run(Stage.Draws);
    machine.run(Stage.Step);
  }

  private runInner(block: Block, draw: number): void {
    const replicas = this.innerSources.length;
    if (!replicas) return;
    this.innerSources[draw % replicas].fill(this.innerNormals, block, Math.floor(draw / replicas));
    uniformsToNormals(this.innerNormals, this.innerNormals);
    this.machine.draw(Stage.Inner, this.innerNormals);
    this.machine.run(Stage.Inner);
  }
}
