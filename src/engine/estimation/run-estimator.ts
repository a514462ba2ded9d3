// Estimates all of a job's measures, on the whole sample or on what one replicate is made from.
import type { GradientSettings } from '../../estimators/components/component.js';
import { componentsOf } from '../../estimators/components/components.js';
import type { Quantile } from '../../estimators/components/quantile.js';
import { MeasureEstimator, type Subsample } from '../../estimators/errors/replicates.js';
import type { CorrectionCoefficients } from '../../estimators/nested-bias.js';
import type { JobSetup } from '../setup/job-setup.js';
import { type ByUse, gradientSettingsOf, mapUses } from './gradient-settings.js';
import type { GradientFormula } from './gradients.js';
import type { ScenarioSource } from './source.js';

/** For each measure, its value on each of the source's samples. */
export type Values = number[][];

/** A correction term whose gradient is needed. One with a coefficient of 0 only measures the bias of the values. */
export interface DifferentiatedTerm extends CorrectionCoefficients {
  /** Its place among the source's samples. */
  place: number;
}

/**
 * Its methods take a subsample of each of the source's samples for a replicate, and nothing for the estimate itself.
 */
export class RunEstimator {
  readonly differentiated: DifferentiatedTerm[];
  /** For each measure, on each sample. */
  private readonly estimators: MeasureEstimator[][];
  /** For each sample. */
  private readonly settings: ByUse<GradientSettings>[];

  constructor(
    readonly job: JobSetup,
    readonly source: ScenarioSource,
  ) {
    const { samples, scenarioCount, replicateCount } = source;
    this.estimators = job.measures.map((measure) =>
      samples.map(({ whole, properties }) => {
        const components = componentsOf(measure, whole.distribution, properties);
        return new MeasureEstimator(components, whole, job.settings.confidenceMethod, replicateCount);
      }),
    );
    this.settings = samples.map((sample) => gradientSettingsOf(job, sample, scenarioCount));
    this.differentiated = samples.flatMap(({ coefficient, biasCoefficient }, place) =>
      coefficient === 0 ? [] : [{ place, coefficient, biasCoefficient }],
    );
  }

  /** The VaRs that a measure is made of, on the uncorrected sample. */
  quantilesOf(measure: number): Quantile[] {
    return this.estimators[measure][0].components.flatMap(({ quantile }) => quantile ?? []);
  }

  values(subsamples?: readonly Subsample[]): Values {
    return this.estimators.map((own) => own.map((estimator, place) => estimator.value(subsamples?.[place])));
  }

  /** A formula for each measure. */
  gradientFormulas(subsamples?: readonly Subsample[]): ByUse<GradientFormula[]> {
    const uses = subsamples ? { ...this.settings[0], pointEstimates: undefined } : this.settings[0];
    return mapUses(uses, (_, use) =>
      this.estimators.map((own) =>
        this.differentiated.map(({ place }) => own[place].gradient(this.settings[place][use]!, subsamples?.[place])),
      ),
    );
  }

  /** For each measure, what the smoothing of `auto` changes of one batch's gradient. */
  biasFormulas(batch: number): GradientFormula[] {
    return this.estimators.map((own) =>
      this.differentiated.map(({ place }) => {
        const { sensitivities, contributions = sensitivities } = this.settings[place];
        return own[place].gradientBias(contributions, batch);
      }),
    );
  }
}
