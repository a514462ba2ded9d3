import type { MeasureDefinition } from '../../estimators/measures/definition.js';
import type { Model, RequestedOutputs } from '../../models/model.js';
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
  outputs: RequestedOutputs;
  /** The length of a gradient: the parameters and then, if contributions are wanted, the parts. */
  outputCount: number;
  /** The places, among the parameters, of those in the sensitivities' region. */
  region: number[];
}
