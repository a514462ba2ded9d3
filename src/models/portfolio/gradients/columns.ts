import type { RequestedOutputs } from '../../model.js';
import type { Quantity } from '../valuation/sinks.js';

/** Where each derivative and each contribution goes in a row of the accumulator's answer. */
export class ColumnIndex {
  readonly count: number;
  readonly hasCorrelations: boolean;
  private readonly places = new Map<string, Map<number, number>>();

  constructor(
    readonly columns: RequestedOutputs,
    positionCount: number,
  ) {
    const { parameters, contributions } = columns;
    this.count = parameters.length + (contributions ? positionCount : 0);
    parameters.forEach(({ family, index }, column) => {
      this.places.set(family, (this.places.get(family) ?? new Map<number, number>()).set(Math.max(index, 0), column));
    });
    this.hasCorrelations = this.places.has('correlation');
  }

  /** Undefined if it is not wanted. */
  of(quantity: Quantity, index: number): number | undefined {
    if (quantity !== 'loss') return this.places.get(quantity)?.get(index);
    return this.columns.contributions ? this.columns.parameters.length + index : undefined;
  }

  isFor({ parameters, contributions }: RequestedOutputs): boolean {
    const known = this.columns.parameters;
    if (contributions !== this.columns.contributions || parameters.length !== known.length) return false;
    return parameters === known || parameters.every(({ name }, i) => name === known[i].name);
  }
}
