// Steady state. A batch is one run of the recursion, and scenario i is the loss after step warmup + i. The run takes
// up to BLOCK steps at a time, one in each column of a block. What depends on the draws alone is then worked out for
// all of them together, and only what depends on the state is done one step at a time.
import { BLOCK } from '../../numerics/block.js';
import { uniformsToNormals } from '../../numerics/normal-draws.js';
import type { Scratch } from '../../numerics/scratch.js';
import { SUBSTREAM, type Stream } from '../../sampling/stream.js';
import { RandomUniforms } from '../../sampling/uniforms.js';
import type { Block } from '../../scenarios/block.js';
import type { Evaluator, Gradient } from './accumulator.js';
import { type Node, Stage } from './graph.js';
import { Machine } from './machine.js';
import type { Program } from './program.js';
import { Tangents } from './tangents.js';

export function chainEvaluator(scratch: Scratch, program: Program, warmup: number): Evaluator {
  const machine = new Machine(scratch, program);
  const chain = new Chain(scratch, machine, warmup);
  return {
    losses: (block, out) => chain.observe(block, machine.of(program.loss), out),
    gradient(gradientScratch: Scratch, parameters: readonly Node[]): Gradient {
      const tangents = new Tangents(gradientScratch, machine, parameters);
      const differentiated = new Chain(gradientScratch, machine, warmup, tangents);
      return (block, out) => differentiated.observe(block, tangents.ofLoss, out);
    },
  };
}

class Chain {
  private readonly random: RandomUniforms;
  private readonly stepNumbers: Uint32Array;
  private readonly normals: Map<Stage, Float64Array>;
  private readonly state: Float64Array;
  private stream?: Stream;
  private stepsDone = 0;

  constructor(
    scratch: Scratch,
    private readonly machine: Machine,
    private readonly warmup: number,
    private readonly tangents?: Tangents,
  ) {
    const { sections, carried } = machine.program;
    this.random = new RandomUniforms(scratch, SUBSTREAM.model);
    this.stepNumbers = scratch.words(BLOCK);
    this.normals = new Map(
      [Stage.Start, Stage.Draws].map((stage) => [stage, scratch.rows(sections[stage].draws.length)]),
    );
    this.state = scratch.doubles(carried.before.length);
  }

  /** Runs up to the block's last scenario, and copies each scenario's column of `observed` to its column of `out`. */
  observe({ stream, indices, count }: Block, observed: Float64Array, out: Float64Array): void {
    const { warmup } = this;
    if (!isSame(stream, this.stream) || warmup + indices[0] < this.stepsDone) this.restart(stream);
    while (this.stepsDone < warmup) this.advance(stream, warmup);
    for (let s = 0; s < BLOCK;) {
      const firstIndex = this.stepsDone - warmup;
      this.advance(stream, warmup + indices[count - 1] + 1);
      for (; s < BLOCK && warmup + indices[s] < this.stepsDone; s++) {
        for (let row = 0; row < out.length; row += BLOCK) out[row + s] = observed[row + indices[s] - firstIndex];
      }
    }
  }

  private restart(stream: Stream): void {
    const { machine } = this;
    this.stream = { ...stream };
    this.stepsDone = 0;
    this.runDraws(Stage.Start, stream, 1);
    this.state.set(machine.program.carried.initial.map((node) => machine.of(node)[0]));
    this.tangents?.restart();
  }

  /**
   * Runs one block of steps. It stops at the step `limit`, so that a step that nobody asked for cannot fail the job.
   */
  private advance(stream: Stream, limit: number): void {
    const { machine } = this;
    const width = Math.min(BLOCK, limit - this.stepsDone);
    const isObserved = this.stepsDone >= this.warmup;
    this.runDraws(Stage.Draws, stream, width);
    machine.runChain(this.state, width);
    if (isObserved) {
      const { update, final } = machine.program.carried;
      final.forEach((node, i) => machine.of(node).set(machine.of(update[i])));
      machine.run(Stage.End, width);
    }
    this.tangents?.advance(width, isObserved);
    this.stepsDone += width;
  }

  private runDraws(stage: Stage, stream: Stream, width: number): void {
    const normals = this.normals.get(stage)!;
    for (let s = 0; s < BLOCK; s++) this.stepNumbers[s] = this.stepsDone + s;
    this.random.fill(normals, { stream, indices: this.stepNumbers }, stage);
    uniformsToNormals(normals, normals);
    this.machine.draw(stage, normals);
    this.machine.run(stage, width);
  }
}

function isSame(stream: Stream, other?: Stream): boolean {
  return stream.seed === other?.seed && stream.purpose === other.purpose && stream.batch === other.batch;
}
