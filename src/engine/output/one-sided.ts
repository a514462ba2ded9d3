// Sensitivities that exist on one side only. The VaR of σ·Z is |σ| times that of Z: at σ = 0 it has a kink, and a pathwise
// estimator gives the mean of Z, which is the slope on neither side. The mean itself has no such kink.
import { quoteSome, type Warning } from '../../problems/problem.js';
import type { LossEstimates, MeasureGradient } from '../estimation/estimates.js';
import type { JobSetup } from '../setup/job-setup.js';

/** Replicates that differ by less than this, as a share of 1 + their size, differ by rounding. */
const ROUNDING = 1e-10;

export class OneSided {
  private readonly atBoundary = new Set<string>();
  private readonly atKink = new Set<string>();

  constructor(
    private readonly job: JobSetup,
    private readonly estimates: LossEstimates,
  ) {}

  /** The gradient of one measure, with NaN for each sensitivity that is one-sided. */
  marked(measure: number, gradient: MeasureGradient): MeasureGradient {
    const { request, model, outputs } = this.job;
    if (request.measures[measure].type === 'mean') return gradient;
    const { estimate, replicates } = gradient.sensitivities;
    const places = outputs.parameters.flatMap((parameter, place) => {
      const varies = (replicate: Float64Array): boolean =>
        Math.abs(replicate[place] - estimate[place]) > ROUNDING * (1 + Math.abs(estimate[place]));
      if (model.isAtBoundary?.(parameter)) this.atBoundary.add(parameter.name);
      // Where the loss is certain, any parameter that would make it uncertain is such a σ.
      else if (this.estimates.isRiskless && replicates.some(varies)) this.atKink.add(parameter.name);
      else return [];
      return [place];
    });
    if (places.length === 0) return gradient;
    const withNaN = (values: Float64Array): Float64Array => {
      const copy = values.slice();
      for (const place of places) copy[place] = NaN;
      return copy;
    };
    const sensitivities = { ...gradient.sensitivities, estimate: withNaN(estimate) };
    return { ...gradient, sensitivities, pointEstimates: gradient.pointEstimates && withNaN(gradient.pointEstimates) };
  }

  warnings(): Warning[] {
    const { atBoundary, atKink } = this;
    const messages = [
      atBoundary.size > 0 &&
        `A volatility of 0 can only rise, so the slope by it is one-sided, and these sensitivities are null: ${quoteSome(atBoundary)}. Give a volatility slightly above 0 to get one.`,
      atKink.size > 0 &&
        `The loss is the same in every scenario, and a move of these either way would add risk, so their sensitivities are null: ${quoteSome(atKink)}. Move one slightly to get the slope on that side.`,
    ];
    return messages.flatMap((message) => (message ? [{ code: 'parameter-at-boundary', message }] : []));
  }
}
