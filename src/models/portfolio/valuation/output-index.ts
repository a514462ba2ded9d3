import type { Position } from '../../../instruments/position.js';
import { type DeclaredParameter, isSingular } from '../../../market/parameters.js';
import { chunksOf } from '../../../numerics/lists.js';
import { VECTORS } from '../../../numerics/sparse.js';
import { range } from '../../../numerics/vectors.js';
import { ROW_FAMILY } from '../../../scenarios/correlation/history-rows.js';
import type { Packing, RequestedOutputs } from '../../model.js';
import type { Book } from '../book.js';
import { TradeOutputs } from '../netting/trade-outputs.js';
import type { ValuationOutputs } from './valuation.js';

/**
 * An accumulator's answer has a place for each requested parameter, and then for each position's contribution. This numbers
 * the outputs that are added up scenario by scenario to give it. They are the same, in the same order, except that netted
 * trades have none of their own: the terms that they share come last instead.
 */
export class OutputIndex {
  readonly count: number;
  readonly hasCorrelations: boolean;
  private readonly places = new Map<DeclaredParameter, number>();
  /** For each place in the answer, its output; −1 if it is a netted trade's. */
  private readonly outputs: Int32Array;
  /** The other way round. */
  private readonly placesOfOutputs: number[] = [];
  private readonly singularPlaces: number[] = [];
  private readonly tradeOutputs?: TradeOutputs;

  constructor(
    readonly requested: RequestedOutputs,
    book: Book,
  ) {
    const { parameters, contributions } = requested;
    this.hasCorrelations = parameters.some(({ family }) => family === 'correlation' || family === ROW_FAMILY);
    parameters.forEach((parameter, place) => {
      const declared = book.parameters.find(parameter);
      if (declared) this.places.set(declared, place);
      if (declared && isSingular(declared)) this.singularPlaces.push(place);
    });
    this.tradeOutputs =
      book.netted &&
      new TradeOutputs(book.netted(), {
        ofParameter: (parameter) => this.places.get(parameter),
        ofContribution: (index) => (contributions ? parameters.length + index : undefined),
      });

    this.outputs = new Int32Array(parameters.length + (contributions ? book.positions.length : 0));
    for (const places of this.tradeOutputs?.places() ?? []) for (const place of places) this.outputs[place] = -1;
    for (let place = 0; place < this.outputs.length; place++) {
      if (this.outputs[place] === 0) this.outputs[place] = this.placesOfOutputs.push(place) - 1;
    }
    this.count = this.placesOfOutputs.length + (this.tradeOutputs?.termCount ?? 0);
  }

  has(parameter: DeclaredParameter): boolean {
    return this.places.has(parameter);
  }

  outputAt(place: number): number {
    return this.outputs[place];
  }

  /**
   * Outputs that give `take` the number and the row of each requested derivative and loss. A number may come again. The
   * terms come several at once, as the number of the first and the rows of all.
   */
  sendTo(take: (output: number, rows: Float64Array, by?: DeclaredParameter) => void): ValuationOutputs {
    const { parameters, contributions } = this.requested;
    const firstTerm = this.placesOfOutputs.length;
    return {
      byParameter: (parameter) => {
        const place = this.places.get(parameter);
        return place === undefined ? undefined : (row) => take(this.outputs[place], row, parameter);
      },
      lossOf: ({ index }: Position) =>
        contributions ? (row) => take(this.outputs[parameters.length + index], row) : undefined,
      onTerms: firstTerm < this.count ? (term, rows) => take(firstTerm + term, rows) : undefined,
    };
  }

  /**
   * `sums` has those of one output side by side, for each row of weights. In the answer it is the outputs of one row that are
   * side by side, and NaN marks a derivative that does not exist.
   */
  answer(sums: Float64Array, weightRows: number): Float64Array {
    const { placesOfOutputs, tradeOutputs } = this;
    const width = this.outputs.length;
    const answer = new Float64Array(weightRows * width);
    for (let row = 0; row < weightRows; row++) {
      for (let output = 0; output < placesOfOutputs.length; output++)
        answer[row * width + placesOfOutputs[output]] = sums[output * weightRows + row];
      for (const place of this.singularPlaces) answer[row * width + place] = NaN;
    }
    tradeOutputs?.write(sums.subarray(placesOfOutputs.length * weightRows), weightRows, answer);
    return answer;
  }

  /** The outputs themselves, if they are fewer than the answer's places. */
  packing(): Packing | undefined {
    if (this.count >= this.outputs.length) return undefined;
    return {
      width: this.count,
      unpack: (vectors) => chunksOf(vectors, VECTORS).flatMap((group) => this.unpack(group)),
    };
  }

  private unpack(vectors: readonly Float64Array[]): Float64Array[] {
    const [rows, width] = [vectors.length, this.outputs.length];
    const sums = new Float64Array(this.count * rows);
    for (let row = 0; row < rows; row++)
      for (let output = 0; output < this.count; output++) sums[output * rows + row] = vectors[row][output];
    const answer = this.answer(sums, rows);
    return range(rows).map((row) => answer.subarray(row * width, (row + 1) * width));
  }

  isFor({ parameters, contributions }: RequestedOutputs): boolean {
    const known = this.requested.parameters;
    if (contributions !== this.requested.contributions || parameters.length !== known.length) return false;
    return parameters === known || parameters.every(({ name }, i) => name === known[i].name);
  }
}

/** Makes something for the requested outputs, and keeps it from batch to batch for as long as they stay the same. */
export function keptByOutputs<Kept>(
  book: Book,
  make: (index: OutputIndex) => Kept,
): (requested: RequestedOutputs) => Kept {
  let last: { index: OutputIndex; kept: Kept } | undefined;
  return (requested) => {
    if (last?.index.isFor(requested)) return last.kept;
    const index = new OutputIndex(requested, book);
    last = { index, kept: make(index) };
    return last.kept;
  };
}
