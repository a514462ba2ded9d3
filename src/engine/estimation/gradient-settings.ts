// The recipes for a measure's columns: its sensitivities by the estimator asked for, its contributions always by `auto`.
import type { Replicated } from '../../estimators/errors/replicates.js';
import type { GradientSettings } from '../../estimators/components/components.js';
import type { Distribution } from '../../estimators/sample/distribution.js';
import { bandwidthConstant, type KernelPilot } from '../../estimators/gradients/kernel.js';
import type { Term } from '../../estimators/gradients/weighted-sums.js';
import type { Job } from '../job.js';

/** The settings of each estimate that a measure needs. */
export interface Estimators {
  sensitivities: GradientSettings;
  contributions?: GradientSettings;
  reported?: GradientSettings;
}

export interface Recipes {
  sensitivities: Replicated<Term[]>;
  contributions?: Replicated<Term[]>;
  reported?: Term[];
}

export function estimatorsOf(job: Job, pooled: Distribution, samples: number, pilot: KernelPilot): Estimators {
  const method = job.columns.parameters.length ? job.settings.gradientMethod : 'auto';
  const contributions =
    job.columns.contributions && method !== 'auto' ? { method: 'auto' as const, samples } : undefined;
  const scale = (pooled.quantile(0.16) - pooled.quantile(0.84)) / 2 || pooled.highest - pooled.lowest || 1;
  const isDependent =
    job.model.scenarios.kind === 'given' ? job.model.scenarios.dependent : job.model.scenarios.kind === 'chain';
  if (method !== 'kernel') return { sensitivities: { method, samples, isDependent }, contributions };

  const constants = new Map<number, number>();
  function withRate(exponent: number): GradientSettings {
    function kernelBandwidth(loss: number): number {
      const constant = constants.get(loss) ?? bandwidthConstant(pilot, loss, scale);
      constants.set(loss, constant);
      return constant * samples ** exponent;
    }
    return { method, samples, kernelBandwidth };
  }
  return { sensitivities: withRate(-1 / 3), contributions, reported: withRate(-1 / 5) };
}

export function termsIn({ sensitivities, contributions, reported = [] }: Recipes): Term[] {
  const replicated = contributions ? [sensitivities, contributions] : [sensitivities];
  return [...replicated.flatMap(({ estimate, replicates }) => [...estimate, ...replicates.flat()]), ...reported];
}
