// The derivatives by correlations, which act through the drivers and through the bridges.
import { rowsOf } from '../../../numerics/block.js';
import type { Scratch } from '../../../numerics/scratch.js';
import { CorrelationGradient } from '../../../scenarios/correlation/gradient.js';
import type { Block } from '../../../scenarios/block.js';
import type { Parameter } from '../../../schemas/parameters.js';
import { addProduct, addRow } from '../../../autodiff/row-kernels.js';
import type { Sink } from '../../../autodiff/tape.js';
import type { BridgeGradient } from '../paths/bridge.js';
import type { Diffusion, DiffusionSource } from '../paths/diffusion.js';
import type { Sinks } from '../valuation/sinks.js';

type SlopeSinks = Pick<Sinks, 'ofDriver' | 'ofBridge'>;

export class CorrelationSums {
  /** False where the correlation is singular. */
  readonly exists: boolean;
  /** The derivatives of the block's losses by the drivers, then by the bridges. */
  readonly slopes: Float64Array;
  /** Each jump has weights of its own, so its slopes are added up already weighted, for each row of weights. */
  private readonly jumpSlopes: Float64Array[] = [];
  private readonly picker: Float64Array;
  private readonly byDrivers: CorrelationGradient;
  private readonly byBridges?: BridgeGradient;
  private readonly assetCount: number;

  constructor(
    scratch: Scratch,
    { correlation, layout }: Diffusion,
    private readonly source: DiffusionSource,
    { parameters, rowCount, hasJumps }: { parameters: readonly Parameter[]; rowCount: number; hasJumps: boolean },
  ) {
    this.byDrivers = new CorrelationGradient(scratch, correlation, parameters, rowCount);
    this.exists = this.byDrivers.wanted;
    this.byBridges = this.exists ? source.bridge?.gradient(scratch, parameters, rowCount) : undefined;
    this.assetCount = correlation.size;
    const slopeRows = correlation.size + layout.bridgeRows;
    this.slopes = scratch.rows(slopeRows);
    this.picker = scratch.rows(rowCount);
    for (let row = 0; hasJumps && row < rowCount; row++) this.jumpSlopes.push(scratch.rows(slopeRows));
  }

  pathwiseSinks(): SlopeSinks {
    return this.sinksBy((at) => (slope) => addRow(rowsOf(this.slopes, at), slope));
  }

  jumpSinks(weights: Float64Array): SlopeSinks {
    return this.sinksBy((at) => (slope) => {
      this.jumpSlopes.forEach((slopes, row) => addProduct(rowsOf(slopes, at), rowsOf(weights, row), slope));
    });
  }

  /** Adds up the slopes that the sinks were given for the block that the source holds, and clears them. */
  closeBlock(block: Block, weights: Float64Array): void {
    this.addSlopes(block, this.slopes, weights);
    this.jumpSlopes.forEach((slopes, row) => {
      rowsOf(this.picker.fill(0), row).fill(1);
      this.addSlopes(block, slopes, this.picker);
    });
  }

  sumOf(parameter: Parameter, row: number): number {
    return this.byDrivers.sumOf(parameter, row) + (this.byBridges?.sumOf(parameter, row) ?? 0);
  }

  private sinksBy(sinkAt: (row: number) => Sink): SlopeSinks {
    return { ofDriver: sinkAt, ofBridge: (row) => sinkAt(this.assetCount + row) };
  }

  private addSlopes(block: Block, slopes: Float64Array, weights: Float64Array): void {
    const { drivers, bridges } = this.source.paths;
    this.byDrivers.add(drivers, slopes.subarray(0, drivers.length), weights);
    this.byBridges?.add(block, bridges, slopes.subarray(drivers.length), weights);
    slopes.fill(0);
  }
}
