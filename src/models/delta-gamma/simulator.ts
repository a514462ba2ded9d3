// loss = −(constant + δᵀX + ½XᵀΓX), where X = mean + volatility·scale·Z, Z is correlated and scale is 1 for normal X.
import { BLOCK, rowsOf } from '../../numerics/block.js';
import { addRowProducts, type ArrayFunction, multiplyBlock } from '../../numerics/kernels.js';
import type { Scratch } from '../../numerics/scratch.js';
import type { Correlation } from '../../scenarios/correlation/correlation.js';
import type { BlockMap } from '../../scenarios/correlation/factorisation.js';
import { CorrelationGradient } from '../../scenarios/correlation/gradient.js';
import type { Block } from '../../scenarios/block.js';
import type { Accumulator, RequestedOutputs, WeightFunction, Simulator, WeightedBlock } from '../model.js';
import type { Parameter } from '../../schemas/parameters.js';
import type { DeltaGammaInput } from './schema.js';

export class DeltaGammaSimulator implements Simulator {
  private readonly correlate: BlockMap;
  private readonly gamma?: Float64Array;
  private readonly scales: Float64Array;
  private readonly drivers: Float64Array;
  private readonly moves: Float64Array;
  /** ΓX */
  private readonly curvatures: Float64Array;

  constructor(
    scratch: Scratch,
    private readonly input: DeltaGammaInput,
    private readonly correlation: Correlation,
    private readonly scaleOf?: ArrayFunction,
  ) {
    this.correlate = correlation.root(scratch);
    this.gamma = input.gamma && scratch.copy(input.gamma.flat());
    this.scales = scratch.rows(1).fill(1);
    [this.drivers, this.moves, this.curvatures] = [0, 1, 2].map(() => scratch.rows(input.factors.length));
  }

  losses(block: Block, out: Float64Array): void {
    const { moves, curvatures } = this;
    this.move(block);
    out.fill(-this.input.constant);
    this.input.factors.forEach(({ delta }, f) => {
      for (let s = 0, at = f * BLOCK; s < BLOCK; s++, at++) out[s] -= moves[at] * (delta + 0.5 * curvatures[at]);
    });
  }

  accumulator(
    scratch: Scratch,
    rows: readonly WeightFunction[],
    { parameters, contributions }: RequestedOutputs,
  ): Accumulator {
    const { factors, constant } = this.input;
    const byCorrelation = new CorrelationGradient(scratch, this.correlation, parameters, rows.length);
    const slopes = scratch.rows(byCorrelation.wanted ? factors.length : 0);
    const derivative = scratch.rows(1);
    const writers = parameters.map((parameter) => this.derivativeBy(parameter));
    if (contributions)
      writers.push(...factors.map((_, f) => this.lossOfFactor(f)), ...(constant ? [() => -constant] : []));
    const sums = writers.map(() => scratch.doubles(rows.length));

    return {
      add: (block: WeightedBlock): void => {
        this.move(block);
        writers.forEach((valueAt, column) => {
          if (!valueAt) return;
          for (let s = 0; s < BLOCK; s++) derivative[s] = valueAt(s);
          addRowProducts(sums[column], block.weights, derivative);
        });
        for (let at = 0; at < slopes.length; at++) {
          const { delta, volatility } = factors[Math.floor(at / BLOCK)];
          slopes[at] = -(delta + this.curvatures[at]) * volatility * this.scales[at % BLOCK];
        }
        byCorrelation.add(this.drivers, slopes, block.weights);
      },
      finish: () =>
        Float64Array.from(
          rows.flatMap((_, r) =>
            writers.map((valueAt, column) => (valueAt ? sums[column][r] : byCorrelation.sumOf(parameters[column], r))),
          ),
        ),
    };
  }

  private move({ normals }: Block): void {
    const { scales, drivers, moves, scaleOf } = this;
    scaleOf?.(scales, rowsOf(normals, 0));
    this.correlate(drivers, rowsOf(normals, scaleOf ? 1 : 0, this.correlation.dimension));
    this.input.factors.forEach(({ mean, volatility }, f) => {
      for (let s = 0, at = f * BLOCK; s < BLOCK; s++, at++) moves[at] = mean + volatility * scales[s] * drivers[at];
    });
    if (this.gamma) multiplyBlock(this.curvatures, this.gamma, moves);
  }

  /** A factor takes half of each cross term. */
  private lossOfFactor(f: number): (scenario: number) => number {
    const { delta } = this.input.factors[f];
    return (s) => -this.moves[f * BLOCK + s] * (delta + 0.5 * this.curvatures[f * BLOCK + s]);
  }

  /** undefined for a correlation. */
  private derivativeBy({ family, index, other }: Parameter): ((scenario: number) => number) | undefined {
    if (family === 'correlation') return undefined;
    const { moves, curvatures, scales, drivers } = this;
    const { delta } = this.input.factors[index];
    const at = index * BLOCK;
    switch (family) {
      case 'delta':
        return (s) => -moves[at + s];
      case 'mean':
        return (s) => -(delta + curvatures[at + s]);
      case 'volatility':
        return (s) => -(delta + curvatures[at + s]) * scales[s] * drivers[at + s];
      default:
        // Off the diagonal of Γ, both mirrored entries move.
        return (s) => -(index === other ? 0.5 : 1) * moves[at + s] * moves[other * BLOCK + s];
    }
  }
}
