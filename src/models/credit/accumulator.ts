// Contributions and sensitivities by conditioning on the factors X and on the other obligors. With p(X) an obligor's
// conditional probability of default, c its loss on default, L₋ᵢ the others' loss, W the weight and H its integral:
//   ∂/∂c = Σ mass·p(X)·W(L₋ᵢ + c), which gives the contribution, exposure and lgd;
//   ∂/∂θ = Σ mass·∂p(X)/∂θ·(H(L₋ᵢ + c) − H(L₋ᵢ)) for θ = pd or assetCorrelation.
import type { Scratch } from '../../numerics/scratch.js';
import type { BlockMap } from '../../scenarios/correlation/factorisation.js';
import type { Accumulator, RequestedOutputs, WeightFunction, WeightedBlock } from '../model.js';
import type { Weighting } from '../weighting.js';
import { type Book, lossOnDefault } from './book.js';
import { Chunk, chunkSize } from './chunk.js';
import { isJumpFamily, largestJump, type Wanted, wantedBy } from './columns.js';
import { ConditionalSums } from './conditioning.js';
import type { DefaultDrawer } from './defaults.js';
import { type JumpFamily, type Kind, probabilitySlope } from './kinds.js';
import { piecesOf } from './pieces.js';

/** What a simulator shares with its accumulators. */
export interface Simulation {
  book: Book;
  sectors: number;
  drawer: DefaultDrawer;
  /** Makes the sector factors from a block's normals. */
  root: BlockMap;
}

export class CreditAccumulator implements Accumulator {
  private readonly wanted: Wanted;
  private readonly reach: number;
  private readonly factors: Float64Array;
  private readonly chunk: Chunk;
  private readonly sums: ConditionalSums;
  private readonly weightLines: Float64Array;
  private readonly influenceLines: Float64Array;
  /** A sum for each row, with the obligor in default and without. */
  private readonly withDefault: Float64Array;
  private readonly without: Float64Array;
  /** For each obligor, a total for each row. */
  private readonly totals: Record<keyof Wanted, Float64Array>;

  constructor(
    scratch: Scratch,
    private readonly simulation: Simulation,
    private readonly rows: readonly WeightFunction[],
    private readonly columns: RequestedOutputs,
  ) {
    const { book, sectors } = simulation;
    const count = book.obligors.length;
    const wanted = (this.wanted = wantedBy(columns, count));
    const needs = (key: keyof Wanted): boolean => wanted[key].includes(1);
    const pieces = piecesOf(rows, { weights: needs('amount'), influences: needs('pd') || needs('assetCorrelation') });
    this.reach = largestJump(book.obligors, columns);
    this.factors = scratch.rows(sectors);
    this.chunk = new Chunk(scratch, chunkSize(count, sectors).capacity, sectors);
    this.sums = new ConditionalSums(scratch, this.chunk, pieces.knots, count);
    this.weightLines = scratch.copy(pieces.weights);
    this.influenceLines = scratch.copy(pieces.influences);
    this.withDefault = scratch.doubles(rows.length);
    this.without = scratch.doubles(rows.length);
    const totalsOf = (key: keyof Wanted): Float64Array => new Float64Array(needs(key) ? count * rows.length : 0);
    this.totals = { amount: totalsOf('amount'), pd: totalsOf('pd'), assetCorrelation: totalsOf('assetCorrelation') };
  }

  add(block: WeightedBlock): void {
    if (this.chunk.count + block.count > this.chunk.capacity) this.addChunk();
    this.simulation.root(this.factors, block.normals);
    this.chunk.append(block, this.factors);
  }

  finish(): Float64Array {
    if (this.chunk.count > 0) this.addChunk();
    const { rows, totals } = this;
    const { obligors } = this.simulation.book;
    const { parameters, contributions } = this.columns;
    const width = parameters.length + (contributions ? obligors.length : 0);
    const result = new Float64Array(rows.length * width);
    const write = (column: number, source: Float64Array, obligor: number, factor: number): void => {
      for (let row = 0; row < rows.length; row++)
        result[row * width + column] = factor * source[obligor * rows.length + row];
    };
    parameters.forEach(({ family, index }, column) => {
      if (isJumpFamily(family)) write(column, totals[family], index, 1);
      else write(column, totals.amount, index, family === 'lgd' ? obligors[index].exposure : obligors[index].lgd);
    });
    if (contributions)
      obligors.forEach((each, i) => write(parameters.length + i, totals.amount, i, lossOnDefault(each)));
    return result;
  }

  private addChunk(): void {
    const { book, drawer } = this.simulation;
    this.sums.prepare(drawer, this.reach);
    for (const kind of book.kinds) {
      this.addAmounts(kind);
      this.addJumps(kind, 'pd');
      this.addJumps(kind, 'assetCorrelation');
    }
    this.chunk.count = 0;
  }

  private addAmounts(kind: Kind): void {
    const { sums, withDefault, rows } = this;
    const { obligors, places } = this.simulation.book;
    const members = kind.members.filter((member) => this.wanted.amount[member]);
    if (members.length > 0) sums.weigh(kind);
    for (const member of members) {
      const amount = lossOnDefault(obligors[member]);
      sums.sum(withDefault, this.weightLines, places[member], amount, amount);
      for (let row = 0; row < rows.length; row++) this.totals.amount[member * rows.length + row] += withDefault[row];
    }
  }

  private addJumps(kind: Kind, family: JumpFamily): void {
    const { sums, withDefault, without, rows } = this;
    const { obligors, places } = this.simulation.book;
    const members = kind.members.filter((member) => this.wanted[family][member] && lossOnDefault(obligors[member]) > 0);
    if (members.length === 0) return;
    const slope = probabilitySlope(kind, family);
    sums.weigh(kind, slope);
    for (const member of members) {
      const amount = lossOnDefault(obligors[member]);
      sums.sum(withDefault, this.influenceLines, places[member], amount, amount);
      sums.sum(without, this.influenceLines, places[member], amount, 0);
      for (let row = 0; row < rows.length; row++) {
        const exists = slope.conditional || isConstant(rows[row].jumps);
        this.totals[family][member * rows.length + row] += exists ? withDefault[row] - without[row] : NaN;
      }
    }
  }
}

/** As the mean's weight is, up to rounding. */
function isConstant({ heights, kernels }: Weighting): boolean {
  return (
    kernels.length === 0 && heights.every((height) => Math.abs(height - heights[0]) <= 1e-9 * Math.abs(heights[0]))
  );
}
