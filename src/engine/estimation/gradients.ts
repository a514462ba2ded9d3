// From the formulas of the gradients, and the weighted sums that the model has made for them, to numbers.
import type { Replicated } from '../../estimators/errors/replicates.js';
import type { GradientTerm, WeightedSums } from '../../estimators/gradients/weighted-sums.js';
import type { JobSetup } from '../setup/job-setup.js';
import type { MeasureGradient } from './estimates.js';
import type { ByUse } from './gradient-settings.js';

/** One measure's gradient: for each correction term that is differentiated, the terms of its estimate. */
export type GradientFormula = GradientTerm[][];

/** The gradient of each measure. `sums` and `coefficients` have an entry for each correction term. */
export function evaluateGradients(
  { outputCount }: JobSetup,
  formulas: readonly GradientFormula[],
  sums: readonly WeightedSums[],
  coefficients: readonly number[],
): Float64Array[] {
  return formulas.map((formula) => {
    const total = new Float64Array(outputCount);
    formula.forEach((terms, c) => sums[c].addTo(total, terms, coefficients[c]));
    return total;
  });
}

/** Each entry of the arguments has a vector for every measure. */
export function gradientsByMeasure(
  { estimate, replicates }: Replicated<ByUse<Float64Array[]>>,
  innerBiases?: readonly Float64Array[],
): MeasureGradient[] {
  return estimate.sensitivities.map((own, m) => {
    const sensitivities = { estimate: own, replicates: replicates.map((replicate) => replicate.sensitivities[m]) };
    const contributions = estimate.contributions && {
      estimate: estimate.contributions[m],
      replicates: replicates.map((replicate) => replicate.contributions![m]),
    };
    return {
      sensitivities,
      contributions: contributions ?? sensitivities,
      pointEstimates: estimate.pointEstimates?.[m],
      innerBias: innerBiases?.[m],
    };
  });
}
