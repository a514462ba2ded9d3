// Random recovery. A loan's loss rate is a beta variable with the mean μ = lgd and the standard deviation
// σ = lgdDeviation, independent of all else. Its shapes are a = μ·k and b = (1 − μ)·k, where k = μ(1 − μ)/σ² − 1.
import { address, kernelExports, type Scratch } from '../../../numerics/scratch.js';
import { refuse } from '../../../problems/problem.js';
import { type Stream, StreamKey } from '../../../sampling/stream.js';
import type { ObligorInput } from '../schema.js';

/** See numerics/assembly/beta.ts. */
interface Kernels {
  drawBeta(distribution: number, key: number, item: number, index: number, batch: number): number;
}

const kernels = kernelExports as Kernels;

/** A smaller deviation counts as 0. The shapes would pass 1e11, where the density is lost in rounding. */
const LEAST_DEVIATION = 1e-6;
/** As k falls to 0, the rate becomes 0 or 1 and nothing between. This keeps the deviation a millionth short of that. */
const LEAST_CONCENTRATION = 2e-6;
/** The numbers that the kernel keeps for a distribution. */
const TABLE_WIDTH = 5;

export function isRandom({ lgdDeviation = 0 }: ObligorInput): boolean {
  return lgdDeviation >= LEAST_DEVIATION;
}

/** k */
function concentrationOf({ lgd, lgdDeviation = 0 }: ObligorInput): number {
  return (lgd * (1 - lgd)) / lgdDeviation ** 2 - 1;
}

export function checkRecovery(loan: ObligorInput, index: number): void {
  if (!isRandom(loan) || concentrationOf(loan) >= LEAST_CONCENTRATION) return;
  const bound = Math.sqrt(loan.lgd * (1 - loan.lgd));
  refuse(
    ['model', 'obligors', index, 'lgdDeviation'],
    bound > 0
      ? `"lgdDeviation" is ${loan.lgdDeviation}, but a loss rate between 0 and 1 with the mean ${loan.lgd} has a standard deviation under √(lgd·(1 − lgd)) = ${Number(bound.toPrecision(4))}. Give a smaller one.`
      : `"lgdDeviation" is ${loan.lgdDeviation}, but a loss rate with the mean ${loan.lgd} cannot vary. Give an "lgd" between 0 and 1, or leave out "lgdDeviation".`,
  );
}

export interface Shapes {
  a: number;
  b: number;
}

export function shapesOf(loan: ObligorInput): Shapes {
  const k = concentrationOf(loan);
  return { a: loan.lgd * k, b: (1 - loan.lgd) * k };
}

/** The derivatives of the shapes by each of the two parameters, with the other fixed. */
export function shapeDerivativesOf(loan: ObligorInput): Record<'lgd' | 'lgdDeviation', Shapes> {
  const { lgd: mu, lgdDeviation: sigma = 0 } = loan;
  const k = concentrationOf(loan);
  const kByMu = (1 - 2 * mu) / sigma ** 2;
  const kBySigma = (-2 * (k + 1)) / sigma;
  return {
    lgd: { a: k + mu * kByMu, b: -k + (1 - mu) * kByMu },
    lgdDeviation: { a: mu * kBySigma, b: (1 - mu) * kBySigma },
  };
}

function kernelTableOf({ a, b }: Shapes): number[] {
  const lambda = Math.min(a, b) <= 1 ? Math.min(a, b) : Math.sqrt((2 * a * b - a - b) / (a + b - 2));
  return [a + b, 1 / lambda, a + lambda, Math.log(a / b), Math.log1p(a / b)];
}

/** Draws loss rates. Each is a function of its loan and its address alone, so it can be drawn again. */
export class LossRates {
  private readonly key: StreamKey;
  /** Addresses in scratch memory. The table has a row for each loan, and then one for the uniform distribution. */
  private readonly table: number;
  private keyAt = 0;
  private batch = 0;

  constructor(
    scratch: Scratch,
    private readonly loans: readonly ObligorInput[],
    substream: number,
  ) {
    this.key = new StreamKey(scratch, substream);
    const table = scratch.doubles(TABLE_WIDTH * (loans.length + 1));
    loans.forEach((loan, index) => isRandom(loan) && table.set(kernelTableOf(shapesOf(loan)), TABLE_WIDTH * index));
    table.set(kernelTableOf({ a: 1, b: 1 }), TABLE_WIDTH * loans.length);
    this.table = address(table);
  }

  setStream(stream: Stream): void {
    this.keyAt = address(this.key.of(stream));
    this.batch = stream.batch;
  }

  /** The rate of a loan whose recovery is random, in the scenario with this index. */
  draw(loan: number, index: number): number {
    return kernels.drawBeta(this.table + 8 * TABLE_WIDTH * loan, this.keyAt, loan, index, this.batch);
  }

  /** A uniform for the same address, independent of that rate. */
  uniform(loan: number, index: number): number {
    const { length } = this.loans;
    return kernels.drawBeta(this.table + 8 * TABLE_WIDTH * length, this.keyAt, length + loan, index, this.batch);
  }
}
