import type { MeasureDefinition } from '../../estimators/measures/definition.js';
import type { Model, RequestedOutputs, Twist } from '../../models/model.js';
import type { Parameter } from '../../schemas/parameters.js';
import type { InlineRequest } from '../request.js';
import type { Settings } from './settings.js';

export type SeededRequest = InlineRequest & { sampling: { seed: number } };

/** A checked request, with its model built and its options resolved. */
export interface JobSetup {
  request: SeededRequest;
  model: Model;
  settings: Settings;
  /** In the order of the request's. */
  measures: MeasureDefinition[];
  /** Under importance sampling, how the model twists its own draws, if it does. It is worked out when first needed. */
  twist: () => Twist | undefined;
  outputs: RequestedOutputs;
  /** The parameters to differentiate today's value by, if that is asked for. */
  greeks?: Parameter[];
  /** The length of a gradient: the parameters and then, if contributions are wanted, the parts. */
  outputCount: number;
  /** The places, among the parameters, of those in the sensitivities' region. */
  region: number[];
}
