// What the request's options come to for its model. An option that the model cannot honour is refused.
import type { ConfidenceMethod } from '../../estimators/errors/replicates.js';
import type { GradientMethod } from '../../estimators/gradients/weighted-sums.js';
import type { Model } from '../../models/model.js';
import { quote, refuse } from '../../problems/problem.js';
import type { SamplerName } from '../../sampling/stream.js';
import { refuseGlr } from '../../estimators/gradients/glr.js';
import type { InlineRequest } from '../request.js';

export const DEFAULT_BUDGET = 2 ** 22;

export interface Settings {
  /** Scenarios are drawn, or given by the caller, or are all of a nested model's few outer states. */
  source: 'drawn' | 'given' | 'enumerated';
  sampler: SamplerName;
  innerSampler: SamplerName;
  importance: boolean | 'auto';
  gradientMethod: GradientMethod;
  confidenceMethod: ConfidenceMethod;
}

type Sampling = InlineRequest['sampling'];

function refuseOption(sampling: Sampling, option: keyof Sampling, reason: string): never {
  refuse(['sampling', option], `"${option}" is ${quote(sampling[option])}, but ${reason}. Leave it out.`);
}

function checkGiven({ sampling, confidence }: InlineRequest, count: number): void {
  const reason = 'the scenarios of this model are given, not drawn';
  if (sampling.method !== 'auto') refuseOption(sampling, 'method', reason);
  if (sampling.importance === true) refuseOption(sampling, 'importance', reason);
  for (const option of ['samples', 'tolerance'] as const) if (sampling[option]) refuseOption(sampling, option, reason);
  if ((confidence.method ?? 'bootstrap') === 'bootstrap') return;
  if (count < (sampling.batches ?? 2)) {
    const path = sampling.batches ? ['sampling', 'batches'] : ['confidence', 'method'];
    refuse(
      path,
      `${count} scenarios cannot fill ${sampling.batches ?? 2} batches. Use fewer batches, or the "bootstrap" method.`,
    );
  }
}

function checkDrawn({ sampling }: InlineRequest, model: Model): void {
  const { tolerance, nested, samples, batches = 1 } = sampling;
  if (model.scenarios.kind === 'chain') {
    const reason = 'a steady state is one dependent chain, which only plain pseudo-random numbers can drive';
    if (sampling.method === 'sobol') refuseOption(sampling, 'method', reason);
    if (sampling.importance === true) refuseOption(sampling, 'importance', reason);
  }
  if (sampling.importance === true && model.dimension === 0)
    refuseOption(sampling, 'importance', 'the model has no random input to shift');
  if (tolerance && tolerance.relative === undefined && tolerance.absolute === undefined) {
    refuse(['sampling', 'tolerance'], '"tolerance" is empty. Give "relative" or "absolute".');
  }
  if (nested?.budget && samples) refuseOption(sampling, 'samples', '"nested.budget" stands in for it');
  const least = Math.max(batches, 2) * Math.max(nested?.inner ?? 2, 2) * 2;
  if (model.scenarios.kind === 'nested' && !samples && (nested?.budget ?? DEFAULT_BUDGET) < least) {
    refuse(
      ['sampling', 'nested', 'budget'],
      `A budget of ${nested?.budget ?? DEFAULT_BUDGET} leaves too few outer scenarios. Give at least ${least}.`,
    );
  }
}

function checkGradientMethod(method: GradientMethod, model: Model): void {
  const path = ['sensitivities', 'method'];
  if (method === 'batching' && model.loss.discrete) {
    refuse(path, 'The "batching" estimator needs a continuous loss, and this one takes separate values. Use "auto".');
  }
  if (method !== 'glr') return;
  const reason =
    model.loss.roughness ??
    (model.loss.discrete ? 'the loss takes separate values' : undefined) ??
    (model.scenarios.kind === 'nested' ? 'the loss is itself an estimate' : undefined) ??
    (model.dimension === 0 ? 'the scenarios are not drawn from independent normals' : undefined);
  if (reason) refuseGlr(`a loss that is smooth in its random inputs, but ${reason}`);
}

/** Enumeration is the default where it can be done, unless an option asks for what only drawn scenarios have. */
function canEnumerate({ sampling, sensitivities, confidence }: InlineRequest, model: Model): boolean {
  const { nested = {} } = sampling;
  const states = (model.scenarios.kind === 'nested' ? model.scenarios.states : undefined)?.length ?? Infinity;
  return (
    (nested.budget ?? DEFAULT_BUDGET) >= 6 * states &&
    ![nested.inner, sampling.samples, sampling.batches, sampling.tolerance, sampling.importance === true].some(
      Boolean,
    ) &&
    (nested.biasCorrection ?? 'none') === 'none' &&
    (sensitivities?.method ?? 'auto') === 'auto' &&
    (confidence.method ?? 'bootstrap') === 'bootstrap'
  );
}

export function settingsOf(request: InlineRequest, model: Model): Settings {
  const { sampling } = request;
  const gradientMethod = request.sensitivities?.method ?? 'auto';
  if (sampling.nested && model.scenarios.kind !== 'nested')
    refuseOption(sampling, 'nested', 'nothing in the model is valued by an inner simulation');
  if (model.scenarios.kind === 'given') checkGiven(request, model.scenarios.count);
  else checkDrawn(request, model);
  checkGradientMethod(gradientMethod, model);

  const source = model.scenarios.kind === 'given' ? 'given' : canEnumerate(request, model) ? 'enumerated' : 'drawn';
  const sampler = sampling.method === 'mc' || model.scenarios.kind === 'chain' ? 'mc' : 'sobol';
  const canShift = source === 'drawn' && model.dimension > 0;
  return {
    source,
    sampler,
    // The pilot correction extrapolates a bias that falls as 1/m, which only independent draws have.
    innerSampler: sampling.nested?.biasCorrection === 'pilot' ? 'mc' : sampler,
    importance:
      canShift && (sampling.importance === 'auto' && sampling.method !== 'auto' ? false : sampling.importance),
    gradientMethod,
    confidenceMethod: request.confidence.method ?? (source === 'drawn' ? 'sectioning' : 'bootstrap'),
  };
}
