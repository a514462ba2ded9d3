// The weighted sums of the loss's derivatives by correlations. A correlation acts on the loss through the drivers and
// through the bridges, so this gathers the adjoints of both, and passes them on to the formulas for each.
import type { AdjointHandler } from '../autodiff/real.js';
import { addProduct, addRow } from '../autodiff/row-kernels.js';
import { rowsOf } from '../numerics/block.js';
import type { Scratch } from '../numerics/scratch.js';
import type { Parameter } from '../schemas/parameters.js';
import type { Block } from './block.js';
import type { BridgeGradient } from './bridges/bridge.js';
import { HitGradient } from './bridges/hit-gradient.js';
import { CorrelationGradient } from './correlation/gradient.js';
import type { Diffusion, DiffusionSampler } from './diffusion.js';
import type { DriverAdjoints } from './paths.js';

export interface CorrelationSumsRequest {
  /** Those that are not correlations are passed over. */
  parameters: readonly Parameter[];
  /** How many rows of weights a block has. */
  weightRows: number;
  hasJumps: boolean;
}

export class CorrelationSums {
  /** False where the correlation is singular, and so has no derivative. */
  readonly exists: boolean;
  /** The derivatives of the block's losses: a row for each driver, and then one for each bridge. */
  readonly adjoints: Float64Array;
  /** What acts through the copulas of barriers' hits. The barriers' jump terms add to it themselves. */
  readonly byHits: HitGradient;
  /** Each jump has weights of its own, so its adjoints are gathered already weighted: an array for each row of weights. */
  private readonly weightedJumpAdjoints: Float64Array[] = [];
  /** Weights of 1 in one row and 0 in the others, to send such an array to the sum that it belongs to. */
  private readonly oneRowOfOnes: Float64Array;
  private readonly byDrivers: CorrelationGradient;
  private readonly byBridges?: BridgeGradient;
  private readonly driverCount: number;

  constructor(
    scratch: Scratch,
    { correlation, grid, hitCopulas }: Diffusion,
    private readonly sampler: DiffusionSampler,
    { parameters, weightRows, hasJumps }: CorrelationSumsRequest,
  ) {
    this.byDrivers = new CorrelationGradient(scratch, correlation, parameters, weightRows);
    this.exists = this.byDrivers.wanted;
    this.byBridges = this.exists ? sampler.bridge?.gradient(scratch, parameters, weightRows) : undefined;
    this.byHits = new HitGradient(scratch, hitCopulas, parameters, weightRows);
    this.driverCount = correlation.size;
    const adjointRows = correlation.size + grid.dateRows;
    this.adjoints = scratch.rows(adjointRows);
    this.oneRowOfOnes = scratch.rows(weightRows);
    for (let row = 0; hasJumps && row < weightRows; row++) this.weightedJumpAdjoints.push(scratch.rows(adjointRows));
  }

  /** For the pathwise derivatives, which all have the block's own weights. */
  pathwise(): DriverAdjoints {
    return this.handlersBy((at) => (adjoint) => addRow(rowsOf(this.adjoints, at), adjoint));
  }

  /** For jump terms. Each has the weights that are in the array when its derivative is taken. */
  underWeights(weights: Float64Array): DriverAdjoints {
    return this.handlersBy((at) => (adjoint) => {
      this.weightedJumpAdjoints.forEach((adjoints, row) =>
        addProduct(rowsOf(adjoints, at), rowsOf(weights, row), adjoint),
      );
    });
  }

  /** Adds up the adjoints that were gathered for the block that the sampler holds, and clears them. */
  closeBlock(block: Block, weights: Float64Array): void {
    const { drivers } = this.sampler.drawn;
    this.addAdjoints(block, drivers, this.adjoints, weights);
    this.addJumpAdjoints(block, drivers);
  }

  /** Runs `work`, and takes the adjoints of jumps that it gives to be at these drivers, not at those that were drawn. */
  atDrivers(block: Block, drivers: Float64Array, work: () => void): void {
    this.addJumpAdjoints(block, this.sampler.drawn.drivers);
    work();
    this.addJumpAdjoints(block, drivers);
  }

  sumOf(parameter: Parameter, weightRow: number): number {
    const byBridges = this.byBridges?.sumOf(parameter, weightRow) ?? 0;
    return this.byDrivers.sumOf(parameter, weightRow) + byBridges + this.byHits.sumOf(parameter, weightRow);
  }

  private handlersBy(handlerOf: (row: number) => AdjointHandler): DriverAdjoints {
    return { byDriver: handlerOf, byBridge: (row) => handlerOf(this.driverCount + row) };
  }

  private addJumpAdjoints(block: Block, drivers: Float64Array): void {
    this.weightedJumpAdjoints.forEach((adjoints, row) => {
      rowsOf(this.oneRowOfOnes.fill(0), row).fill(1);
      this.addAdjoints(block, drivers, adjoints, this.oneRowOfOnes);
    });
  }

  private addAdjoints(block: Block, drivers: Float64Array, adjoints: Float64Array, weights: Float64Array): void {
    const { bridges } = this.sampler.drawn;
    this.byDrivers.add(drivers, adjoints.subarray(0, drivers.length), weights);
    this.byBridges?.add(block, bridges, adjoints.subarray(drivers.length), weights);
    adjoints.fill(0);
  }
}
