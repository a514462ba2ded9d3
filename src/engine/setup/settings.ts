// What the request's options come to for its model. Only this file and option-checks.ts read what kind of scenarios and
// of loss a model has. The rest of the engine reads the settings.
import type { GradientMethod } from '../../estimators/components/component.js';
import type { ConfidenceMethod } from '../../estimators/errors/replicates.js';
import type { GivenScenarios, Model, OuterState, RareEvent, RequestedOutputs } from '../../models/model.js';
import type { SamplerName } from '../../sampling/stream.js';
import type { InlineRequest } from '../request.js';

/** The inner draws of a nested model, in all. More are more accurate and take longer in proportion. */
export const DEFAULT_BUDGET = 2 ** 22;
/**
 * Every enumerated state gets two draws, for a variance. At three times that, most of the budget is left to allocate.
 */
const FEWEST_DRAWS_PER_STATE = 6;

/** Scenarios are drawn, or given by the caller, or are all of a nested model's few outer states. */
export type SourceSettings =
  { kind: 'drawn' } | ({ kind: 'given' } & GivenScenarios) | { kind: 'enumerated'; states: OuterState[] };

export interface Settings {
  source: SourceSettings;
  sampler: SamplerName;
  innerSampler: SamplerName;
  /** Whether to use importance sampling; `auto` leaves it to the pilot. */
  importance: boolean | 'auto';
  /** False for a chain, whose steps cannot be reweighted. */
  allowsImportance: boolean;
  gradientMethod: GradientMethod;
  confidenceMethod: ConfidenceMethod;

  /** Each loss is the mean of an inner simulation. */
  isNested: boolean;
  /** 0 unless the model is nested. */
  nanosecondsPerInnerDraw: number;
  /** The scenarios are an autocorrelated series. */
  isDependent: boolean;
  /** Every batch pays for a chain's warm-up. */
  hasWarmUp: boolean;

  /** These four are the model's `LossTraits`, for the outputs that were asked for. */
  isDiscrete: boolean;
  resolution: number;
  jumpReach: number;
  rareEvents: () => RareEvent[];
  /** Ties or jumps can give a weight to scenarios far from any tail. */
  mayWeighAnyScenario: boolean;
  /** The batches may keep only a subsample of the scenarios under a cutoff that a pilot finds. */
  mayThinBody: boolean;
}

/** Enumeration is the default where it can be done, unless an option asks for what only drawn scenarios have. */
function canEnumerate({ sampling, sensitivities, confidence }: InlineRequest, states: number): boolean {
  const { nested = {} } = sampling;
  const asksForDraws = nested.inner ?? sampling.samples ?? sampling.batches ?? sampling.tolerance;
  return (
    (nested.budget ?? DEFAULT_BUDGET) >= FEWEST_DRAWS_PER_STATE * states &&
    !asksForDraws &&
    sampling.importance !== true &&
    (nested.biasCorrection ?? 'none') === 'none' &&
    (sensitivities?.method ?? 'auto') === 'auto' &&
    (confidence.method ?? 'bootstrap') === 'bootstrap'
  );
}

function sourceOf(request: InlineRequest, { scenarios }: Model): SourceSettings {
  if (scenarios.kind === 'given') return scenarios;
  const states = scenarios.kind === 'nested' ? scenarios.states : undefined;
  return states && canEnumerate(request, states.length) ? { kind: 'enumerated', states } : { kind: 'drawn' };
}

export function settingsOf(request: InlineRequest, model: Model, outputs: RequestedOutputs): Settings {
  const { sampling } = request;
  const { scenarios, loss } = model;
  const source = sourceOf(request, model);
  const isDrawn = source.kind === 'drawn';
  const isChain = scenarios.kind === 'chain';
  const sampler = sampling.method === 'mc' || isChain ? 'mc' : 'sobol';
  const gradientMethod = request.sensitivities?.method ?? 'auto';
  // One who names a sampler and says nothing of importance sampling gets that sampler alone.
  const importance = sampling.importance === 'auto' && sampling.method !== 'auto' ? false : sampling.importance;
  const jumpReach = loss.jumpReach(outputs);
  const mayWeighAnyScenario = loss.discrete || jumpReach > 0;
  return {
    source,
    sampler,
    // The pilot correction extrapolates a bias that falls as 1/m, which only independent draws have.
    innerSampler: sampling.nested?.biasCorrection === 'pilot' ? 'mc' : sampler,
    importance: isDrawn && model.dimension > 0 && importance,
    allowsImportance: !isChain,
    gradientMethod,
    confidenceMethod: request.confidence.method ?? (isDrawn ? 'sectioning' : 'bootstrap'),

    isNested: scenarios.kind === 'nested',
    nanosecondsPerInnerDraw: scenarios.kind === 'nested' ? scenarios.nanosecondsPerDraw : 0,
    isDependent: isChain || (scenarios.kind === 'given' && scenarios.dependent),
    hasWarmUp: isChain,

    isDiscrete: loss.discrete,
    resolution: loss.resolution,
    jumpReach,
    rareEvents: () => loss.rareEvents(),
    mayWeighAnyScenario,
    // The other estimators look at the body, and a pilot does not foretell the losses of a chain or of a nested model.
    mayThinBody: scenarios.kind === 'independent' && gradientMethod === 'auto' && !mayWeighAnyScenario,
  };
}
