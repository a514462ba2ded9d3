import type { Scratch } from '../../../numerics/scratch.js';
import type { Accumulator, WeightFunction, WeightedBlock } from '../../model.js';
import type { Parameter } from '../../../schemas/parameters.js';
import type { Book } from '../book.js';
import type { PathSource } from '../paths/layout.js';
import type { Pricer } from '../pricer.js';
import { revalue, type Valuation } from '../valuation/revalue.js';
import type { CorrelationSums } from './correlation-sums.js';
import type { JumpTerms } from './jump.js';
import { Sums } from './sums.js';
import type { TableGreeks } from './table-greeks.js';
import { TableSums } from './table-sums.js';

export interface AccumulatorParts {
  pricer: Pricer;
  source: PathSource;
  greeks: TableGreeks;
  /** Left out if no correlation is among the parameters. */
  correlations?: CorrelationSums;
  jumps: JumpTerms[];
}

/** At ±1, √(1 − ρ²) has no derivative. */
export function isAtShockLimit({ family, index }: Parameter, { assets }: Book): boolean {
  return family === 'shockCorrelation' && Math.abs(assets[index].shock?.correlation ?? 0) === 1;
}

export class PortfolioAccumulator implements Accumulator {
  private readonly sums: Sums;
  private readonly tableSums: TableSums;
  private readonly jumpWeights: Float64Array;
  /** Left out if the correlation is singular, too. */
  private readonly slopes?: CorrelationSums;

  constructor(
    scratch: Scratch,
    private readonly rows: readonly WeightFunction[],
    private readonly parts: AccumulatorParts,
  ) {
    const { pricer, greeks, correlations, jumps } = parts;
    this.sums = new Sums(scratch, greeks.index, rows.length);
    this.tableSums = new TableSums(scratch, pricer.prepared, greeks, this.sums);
    this.jumpWeights = scratch.rows(jumps.length ? rows.length : 0);
    this.slopes = correlations?.exists ? correlations : undefined;
  }

  add(block: WeightedBlock): void {
    const { pricer, source, jumps } = this.parts;
    source.fill(block);
    this.tableSums.add(source.paths, block.weights, this.slopes?.slopes);
    if (pricer.prepared.plan.direct.length || jumps.length) {
      pricer.withValuation(block, (valuation) => {
        this.addDirect(valuation, block);
        this.addJumps(valuation, block);
      });
    }
    this.slopes?.closeBlock(block, block.weights);
  }

  finish(): Float64Array {
    const { pricer, correlations } = this.parts;
    const { values, index, rowCount } = this.sums;
    this.tableSums.finish();
    index.columns.parameters.forEach((parameter, column) => {
      const first = column * rowCount;
      if (isAtShockLimit(parameter, pricer.prepared.book)) values.fill(NaN, first, first + rowCount);
      if (parameter.family !== 'correlation' || !correlations) return;
      for (let row = 0; row < rowCount; row++) values[first + row] = correlations.sumOf(parameter, row);
    });
    return this.sums.byRow();
  }

  private addDirect(valuation: Valuation, { weights }: WeightedBlock): void {
    const { pricer, source } = this.parts;
    const { plan } = pricer.prepared;
    // With jumps, the second pass also visits blocks that have no weight.
    if (weights.every((weight) => weight === 0)) return;
    const sinks = { ...this.sums.sinksUnder(weights), ...this.slopes?.pathwiseSinks() };
    for (const asset of plan.direct) revalue(valuation, asset, source.paths.assets[asset.index], sinks);
  }

  private addJumps(valuation: Valuation, block: WeightedBlock): void {
    const { rows, jumpWeights: weights } = this;
    const sinks = { ...this.sums.sinksUnder(weights), ...this.slopes?.jumpSinks(weights) };
    for (const terms of this.parts.jumps)
      terms.add({ valuation, block, paths: this.parts.source.paths, rows, weights, sinks });
  }
}
