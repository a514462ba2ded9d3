// Every estimate of a gradient is a linear combination of sums Σ weight·∂L/∂θ over scenarios. The estimators write it
// down as a list of terms from the losses alone. The model then makes the sums, and the terms are evaluated.
import type { WeightFunction } from '../../models/model.js';
import { type Weighting, weightingOf } from '../../models/weighting.js';
import { addScaled } from '../../numerics/vectors.js';
import type { Lines } from './lines.js';

/** A weight function, with the three rules by which a scenario's weight can depend on more than its loss. */
export interface EstimatorWeightFunction extends WeightFunction {
  /** Hong's estimator: equal weights go to the scenario at the quantile of each run of `size` scenarios. */
  miniBatches?: { survival: number; size: number };
  /** GLR: the weights are a score times the integral of `pathwise` from this loss to the scenario's. */
  glrOrigin?: number;
  /** Conditional Monte Carlo: the pathwise weights go to the points at which these cross their level. */
  lines?: Lines;
}

/** Every batch, one batch, or every batch but one. */
export interface Scope {
  only?: number;
  except?: number;
}

/** coefficient × the mean, over the batches in scope, of one weight function's sums. */
export interface GradientTerm extends Scope {
  weightFunction: EstimatorWeightFunction;
  coefficient: number;
  /** The sums are divided by the sum of the weights. */
  isRatio?: boolean;
}

export const NO_WEIGHT = weightingOf([], [0]);

/** Relative to the loss: wider than a tie, and far narrower than anything that a sample can resolve. */
const UNIT_STEP_WIDTH = 1e-10;

/** The weighting whose integral is the indicator 1{L > loss}. `scale` is any typical size of the losses. */
export function unitStep(loss: number, scale: number): Weighting {
  const width = UNIT_STEP_WIDTH * (Math.abs(loss) + scale);
  const from = loss + width;
  const to = loss + 2 * width;
  return weightingOf([from, to], [0, 1 / (to - from), 0]);
}

/**
 * Its sum is ∂P(L > level)/∂θ, and the sum of its weights is the density. `scale` is any typical size of the losses.
 */
export function onLines(lines: Lines, scale: number): EstimatorWeightFunction {
  return { pathwise: NO_WEIGHT, jumps: unitStep(lines.level, scale), lines };
}

function isInScope({ only, except }: Scope, batch: number): boolean {
  return (only ?? batch) === batch && except !== batch;
}

export function scaleTerms(terms: readonly GradientTerm[], factor: number): GradientTerm[] {
  return terms.map((term) => ({ ...term, coefficient: term.coefficient * factor }));
}

/** The weight functions whose sums these terms need from a batch, each once. */
export function weightFunctionsOf(terms: readonly GradientTerm[], batch: number): EstimatorWeightFunction[] {
  const needed = new Set<EstimatorWeightFunction>();
  for (const term of terms) if (isInScope(term, batch)) needed.add(term.weightFunction);
  return [...needed];
}

export interface BatchSums {
  weightFunctions: readonly EstimatorWeightFunction[];
  /** For each weight function: a sum for each requested output, and then the sum of the weights. */
  sums: Float64Array;
}

/** The sums of all batches, on which terms are evaluated. */
export class WeightedSums {
  private readonly batches: Map<EstimatorWeightFunction, Float64Array>[];
  private readonly pooled = new Map<EstimatorWeightFunction, Float64Array>();

  constructor(
    private readonly outputCount: number,
    batches: readonly BatchSums[],
  ) {
    const width = outputCount + 1;
    this.batches = batches.map(
      ({ weightFunctions, sums }) =>
        new Map(weightFunctions.map((own, k) => [own, sums.subarray(k * width, (k + 1) * width)])),
    );
  }

  /** total += factor × the terms */
  addTo(total: Float64Array, terms: readonly GradientTerm[], factor: number): void {
    for (const term of terms) {
      const sums = this.meanOf(term.weightFunction, term);
      const scale = (factor * term.coefficient) / (term.isRatio ? sums[this.outputCount] : 1);
      addScaled(total, scale, sums.subarray(0, this.outputCount));
    }
  }

  meanOf(weightFunction: EstimatorWeightFunction, scope: Scope): Float64Array {
    const isPooled = scope.only === undefined && scope.except === undefined;
    const known = isPooled && this.pooled.get(weightFunction);
    if (known) return known;
    const batches = this.batches.filter((_, batch) => isInScope(scope, batch));
    const own = batches.length === 1 && batches[0].get(weightFunction);
    if (own) return own;
    const sums = new Float64Array(this.outputCount + 1);
    for (const batch of batches) addScaled(sums, 1 / batches.length, batch.get(weightFunction) ?? []);
    if (isPooled) this.pooled.set(weightFunction, sums);
    return sums;
  }
}
