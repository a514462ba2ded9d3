// Reverse-mode differentiation over the scenarios of a block. Each scenario keeps its own derivative.
import { type Scratch, withScratch } from '../numerics/scratch.js';
import { type Operand, Real } from './real.js';
import { addProduct, addRow, kernels } from './row-kernels.js';

/** Is given a row, which it may read until it returns. */
export type Sink = (row: Float64Array) => void;

type Partials = Map<Real, Float64Array>;

export class Tape {
  /** How many sums are open. */
  depth = 0;
  readonly cell: Float64Array;
  private readonly ones: Float64Array;
  private readonly nodes: Real[] = [];
  private readonly rowsInUse: Float64Array[] = [];
  private readonly freeRows: Float64Array[] = [];

  /** It takes rows from `scratch` as it goes, so it may not be used inside a later `withScratch`. */
  constructor(readonly scratch: Scratch) {
    this.cell = scratch.doubles(1);
    this.ones = scratch.rows(1).fill(1);
  }

  lift(value: Operand | Float64Array): Real {
    if (typeof value === 'number') return new Real(this, value, null);
    return value instanceof Real ? value : new Real(this, 0, value);
  }

  /** A parameter. Its sink, if it has one, is given the derivative of the term that the parameter was made in. */
  input(value: number | Float64Array, sink: Sink | undefined): Real {
    const input = this.lift(value);
    if (sink) {
      input.sink = sink;
      this.record(input);
    }
    return input;
  }

  /**
   * Σ term(i). Each term is differentiated and forgotten as soon as it is made, so memory does not grow with `count`,
   * and no Real made in a term may outlive it.
   */
  sum(count: number, term: (index: number) => Real): Real {
    const total = this.rowOf(0);
    const partials: Partials = new Map();
    const [firstNode, firstRow] = [this.nodes.length, this.rowsInUse.length];
    this.depth++;
    for (let index = 0; index < count; index++) {
      const value = term(index);
      addRow(total, value.values());
      if (value.isActive) this.passBack(value, this.ones, 1, partials);
      this.sweep(firstNode, partials);
      this.releaseFrom(firstRow);
    }
    this.depth--;
    const result = this.lift(total);
    for (const [input, partial] of partials) {
      this.rowsInUse.push(partial);
      result.dependsOn(input, this.lift(partial));
    }
    return result;
  }

  /** Works out one value, hands the derivatives to the sinks of its inputs, and adds the value to `out`. */
  evaluate(formula: () => Real, out?: Float64Array): void {
    const firstRow = this.rowsInUse.length;
    const value = this.sum(1, formula);
    if (out) addRow(out, value.values());
    this.releaseFrom(firstRow);
  }

  /** A row that lasts until the term that is being made ends. */
  newRow(): Float64Array {
    const row = this.takeRow();
    this.rowsInUse.push(row);
    return row;
  }

  /** A new row, all of one number. */
  rowOf(value: number): Float64Array {
    const row = this.newRow();
    kernels.rowAffine(row.byteOffset, this.ones.byteOffset, value, 0);
    return row;
  }

  record(node: Real): void {
    node.edges = [];
    this.nodes.push(node);
  }

  private takeRow(): Float64Array {
    return this.freeRows.pop() ?? this.scratch.rows(1);
  }

  private releaseFrom(firstRow: number): void {
    while (this.rowsInUse.length > firstRow) this.freeRows.push(this.rowsInUse.pop() as Float64Array);
  }

  private sweep(firstNode: number, partials: Partials): void {
    while (this.nodes.length > firstNode) {
      const { adjoint, edges, sink } = this.nodes.pop() as Real;
      if (!adjoint || !edges) continue;
      for (const { input, slope } of edges) this.passBack(input, adjoint, slope, partials);
      sink?.(adjoint);
      this.freeRows.push(adjoint);
    }
  }

  /** Adds adjoint·slope to the input's adjoint; for an input from outside the sum, to the sum's partial derivative. */
  private passBack(input: Real, adjoint: Float64Array, slope: Operand, partials: Partials): void {
    const isOutside = input.depth < this.depth;
    const known = isOutside ? partials.get(input) : input.adjoint;
    const [row, scalar] = typeof slope === 'number' ? [null, slope] : [slope.row, slope.scalar];
    if (known) {
      if (row) addProduct(known, adjoint, row);
      else addRow(known, adjoint, scalar);
      return;
    }
    const first = this.takeRow();
    if (row) kernels.rowMultiply(first.byteOffset, adjoint.byteOffset, row.byteOffset);
    else kernels.rowAffine(first.byteOffset, adjoint.byteOffset, scalar, 0);
    if (isOutside) partials.set(input, first);
    else input.adjoint = first;
  }
}

export function withTape<T>(work: (tape: Tape) => T): T {
  return withScratch((scratch) => work(new Tape(scratch)));
}
