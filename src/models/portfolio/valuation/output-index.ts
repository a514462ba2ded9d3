import type { Position } from '../../../instruments/position.js';
import { type DeclaredParameter, isSingular } from '../../../market/parameters.js';
import type { RequestedOutputs } from '../../model.js';
import type { Book } from '../book.js';
import type { ValuationOutputs } from './valuation.js';

/** Numbers the requested outputs as the engine does: the parameters first, and then the positions' contributions. */
export class OutputIndex {
  readonly count: number;
  readonly hasCorrelations: boolean;
  private readonly places = new Map<DeclaredParameter, number>();

  constructor(
    readonly requested: RequestedOutputs,
    book: Book,
  ) {
    const { parameters, contributions } = requested;
    this.count = parameters.length + (contributions ? book.positions.length : 0);
    this.hasCorrelations = parameters.some(({ family }) => family === 'correlation');
    parameters.forEach((parameter, place) => {
      const declared = book.parameters.find(parameter);
      if (declared) this.places.set(declared, place);
    });
  }

  has(parameter: DeclaredParameter): boolean {
    return this.places.has(parameter);
  }

  /** Outputs that give `take` the number and the row of each requested derivative and loss. A number may come again. */
  sendTo(take: (output: number, row: Float64Array) => void): ValuationOutputs {
    const { parameters, contributions } = this.requested;
    return {
      byParameter: (parameter) => {
        const output = this.places.get(parameter);
        return output === undefined ? undefined : (row) => take(output, row);
      },
      lossOf: ({ index }: Position) => (contributions ? (row) => take(parameters.length + index, row) : undefined),
    };
  }

  /** In an accumulator's answer, puts NaN for each derivative that does not exist. */
  markSingular(answer: Float64Array): Float64Array {
    for (const [parameter, output] of this.places) {
      if (isSingular(parameter)) for (let at = output; at < answer.length; at += this.count) answer[at] = NaN;
    }
    return answer;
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
