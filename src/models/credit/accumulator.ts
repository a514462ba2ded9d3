// Contributions and sensitivities by conditional Monte Carlo: each obligor's own default is integrated out, given the
// factors X and the other obligors' defaults.
//
// To first order a measure moves as E[H(L)] does, where H is its influence function and W = H′ its weighting (see
// ../weighting.ts). Let obligor i lose c on default, with the probability p(X), and let L₋ᵢ be the others' loss. Then
//   E[H(L)] = E[p(X)·H(L₋ᵢ + c) + (1 − p(X))·H(L₋ᵢ)],
// and neither X nor L₋ᵢ depends on that obligor's parameters. So
//   ∂/∂c = E[p(X)·W(L₋ᵢ + c)], which gives exposure and lgd by the chain rule, and the Euler contribution c·∂/∂c;
//   ∂/∂θ = E[∂p(X)/∂θ·(H(L₋ᵢ + c) − H(L₋ᵢ))], for θ = pd or assetCorrelation.
//
// On contributions, see Tasche, D. (2009), "Capital allocation for credit portfolios with kernel estimators",
// Quantitative Finance 9(5), 581–595. On sensitivities, see Hong, L. J., Juneja, S. and Luo, J. (2014), "Estimating
// sensitivities of portfolio credit risk using Monte Carlo", INFORMS Journal on Computing 26(4), 848–865.
import type { Scratch } from '../../numerics/scratch.js';
import type { BlockMap } from '../../scenarios/correlation/factorisation.js';
import type { Accumulator, RequestedOutputs, WeightedBlock, WeightFunction } from '../model.js';
import type { Weighting } from '../weighting.js';
import { type Book, lossOnDefault } from './book.js';
import { ConditionalSums } from './conditional-sums.js';
import type { DefaultSampler } from './defaults.js';
import { linearPiecesOf } from './linear-pieces.js';
import { FAMILIES, largestJump } from './parameters.js';
import type { Pool, ProbabilityDerivative } from './pools.js';
import { bufferSize, ScenarioBuffer } from './scenario-buffer.js';

/** What a simulator shares with its accumulators. */
export interface Simulation {
  book: Book;
  sectors: number;
  defaults: DefaultSampler;
  /** Makes the sector factors from a block's normals. */
  correlate: BlockMap;
}

/** One of the expectations above: for each obligor that it is wanted for, a total for each weight function. */
class ObligorTotals {
  readonly isWanted: Uint8Array;
  private readonly totals: Float64Array;

  constructor(
    obligors: number,
    private readonly weightFunctions: number,
  ) {
    this.isWanted = new Uint8Array(obligors);
    this.totals = new Float64Array(obligors * weightFunctions);
  }

  add(obligor: number, weightFunction: number, value: number): void {
    this.totals[obligor * this.weightFunctions + weightFunction] += value;
  }

  of(obligor: number, weightFunction: number): number {
    return this.totals[obligor * this.weightFunctions + weightFunction];
  }
}

/** An output is a multiple of one obligor's totals. */
interface Output {
  totals: ObligorTotals;
  obligor: number;
  multiplier: number;
}

type DerivativeOfPool = (pool: Pool) => ProbabilityDerivative;

export class CreditAccumulator implements Accumulator {
  /** ∂/∂c */
  private readonly byLossOnDefault: ObligorTotals;
  /** ∂/∂θ, for each wanted family that moves the probability. */
  private readonly byProbability = new Map<DerivativeOfPool, ObligorTotals>();
  private readonly outputs: Output[];
  private readonly largestJump: number;
  private readonly factors: Float64Array;
  private readonly buffer: ScenarioBuffer;
  private readonly sums: ConditionalSums;
  /** The linear pieces of each W, and of each H. */
  private readonly weights: Float64Array;
  private readonly influences: Float64Array;
  /** A sum for each weight function, taken at L₋ᵢ + c and at L₋ᵢ. */
  private readonly withDefault: Float64Array;
  private readonly withoutDefault: Float64Array;

  constructor(
    scratch: Scratch,
    private readonly simulation: Simulation,
    private readonly weightFunctions: readonly WeightFunction[],
    requested: RequestedOutputs,
  ) {
    const { book, sectors } = simulation;
    const count = book.obligors.length;
    this.byLossOnDefault = new ObligorTotals(count, weightFunctions.length);
    this.outputs = this.outputsFor(requested);
    for (const { totals, obligor } of this.outputs) totals.isWanted[obligor] = 1;

    const pieces = linearPiecesOf(weightFunctions, {
      weights: this.byLossOnDefault.isWanted.includes(1),
      influences: this.byProbability.size > 0,
    });
    this.largestJump = largestJump(book.obligors, requested);
    this.factors = scratch.rows(sectors);
    this.buffer = new ScenarioBuffer(scratch, bufferSize(count, sectors).capacity, sectors);
    this.sums = new ConditionalSums(scratch, this.buffer, pieces.knots, count);
    this.weights = scratch.copy(pieces.weights);
    this.influences = scratch.copy(pieces.influences);
    this.withDefault = scratch.doubles(weightFunctions.length);
    this.withoutDefault = scratch.doubles(weightFunctions.length);
  }

  add(block: WeightedBlock): void {
    if (this.buffer.count + block.count > this.buffer.capacity) this.flush();
    this.simulation.correlate(this.factors, block.normals);
    this.buffer.append(block, this.factors);
  }

  finish(): Float64Array {
    if (this.buffer.count > 0) this.flush();
    const { outputs, weightFunctions } = this;
    const result = new Float64Array(weightFunctions.length * outputs.length);
    outputs.forEach(({ totals, obligor, multiplier }, output) => {
      for (let w = 0; w < weightFunctions.length; w++) {
        result[w * outputs.length + output] = multiplier * totals.of(obligor, w);
      }
    });
    return result;
  }

  private outputsFor({ parameters, contributions }: RequestedOutputs): Output[] {
    const { byLossOnDefault, byProbability } = this;
    const { obligors } = this.simulation.book;
    const sensitivities = parameters.map(({ family: name, index }): Output => {
      const { moves, derivative } = FAMILIES[name];
      if (moves === 'lossOnDefault') {
        return { totals: byLossOnDefault, obligor: index, multiplier: derivative(obligors[index]) };
      }
      const totals = byProbability.get(derivative) ?? new ObligorTotals(obligors.length, this.weightFunctions.length);
      byProbability.set(derivative, totals);
      return { totals, obligor: index, multiplier: 1 };
    });
    if (!contributions) return sensitivities;
    return sensitivities.concat(
      obligors.map((obligor, index) => ({
        totals: byLossOnDefault,
        obligor: index,
        multiplier: lossOnDefault(obligor),
      })),
    );
  }

  /** Adds the buffered scenarios to the totals, and empties the buffer. */
  private flush(): void {
    const { book, defaults } = this.simulation;
    this.sums.prepare(defaults, this.largestJump);
    for (const pool of book.pools) this.addByLossOnDefault(pool);
    for (const [derivativeOf, totals] of this.byProbability) {
      for (const pool of book.pools) this.addByProbability(pool, derivativeOf, totals);
    }
    this.buffer.count = 0;
  }

  private addByLossOnDefault(pool: Pool): void {
    const { sums, withDefault, byLossOnDefault: totals } = this;
    const { obligors, places } = this.simulation.book;
    const members = pool.members.filter((member) => totals.isWanted[member]);
    if (members.length === 0) return;
    sums.weighByProbability(pool);
    for (const member of members) {
      const amount = lossOnDefault(obligors[member]);
      sums.sum(withDefault, this.weights, places[member], amount, amount);
      for (let w = 0; w < withDefault.length; w++) totals.add(member, w, withDefault[w]);
    }
  }

  private addByProbability(pool: Pool, derivativeOf: DerivativeOfPool, totals: ObligorTotals): void {
    const { sums, withDefault, withoutDefault, weightFunctions } = this;
    const { obligors, places } = this.simulation.book;
    const members = pool.members.filter((member) => totals.isWanted[member] && lossOnDefault(obligors[member]) > 0);
    if (members.length === 0) return;
    const derivative = derivativeOf(pool);
    sums.weighByDerivative(pool, derivative);
    for (const member of members) {
      const amount = lossOnDefault(obligors[member]);
      sums.sum(withDefault, this.influences, places[member], amount, amount);
      sums.sum(withoutDefault, this.influences, places[member], amount, 0);
      for (let w = 0; w < weightFunctions.length; w++) {
        const exists = derivative.isConditional || isConstant(weightFunctions[w].jumps);
        totals.add(member, w, exists ? withDefault[w] - withoutDefault[w] : NaN);
      }
    }
  }
}

/** The relative difference between two heights of a weighting that is put down to rounding. */
const HEIGHT_ROUNDING = 1e-9;

/** Whether every loss has the same weight, as it has for the mean. */
function isConstant({ heights, kernels }: Weighting): boolean {
  const tolerance = HEIGHT_ROUNDING * Math.abs(heights[0]);
  return kernels.length === 0 && heights.every((height) => Math.abs(height - heights[0]) <= tolerance);
}
