import type { MeasureDefinition } from '../estimators/measures/definition.js';
import { defineMeasure } from '../estimators/measures/registry.js';
import type { RequestedOutputs, Model } from '../models/model.js';
import { identityOf, ParameterSpace } from '../schemas/parameters.js';
import { quote, refuse } from '../problems/problem.js';
import { buildModel } from '../models/registry.js';
import { range } from '../numerics/vectors.js';
import { checkGroups } from './output/contributions.js';
import type { InlineRequest } from './request.js';
import { type Settings, settingsOf } from './setup/settings.js';
import { type Workload, workloadOf } from './setup/workload.js';

export type SeededRequest = InlineRequest & { sampling: { seed: number } };

/** A checked request. Its model keeps what it has prepared, so a thread should keep its Job. */
export interface Job {
  request: SeededRequest;
  model: Model;
  settings: Settings;
  measures: MeasureDefinition[];
  columns: RequestedOutputs;
  /** The parameters and then, if contributions are wanted, the parts. */
  columnCount: number;
  /** The places, among the parameters, of those in the sensitivities' region. */
  region: number[];
  workload: Workload;
}

function regionOf(request: InlineRequest, space: ParameterSpace, { parameters }: RequestedOutputs): number[] {
  const path = ['confidence', 'region'];
  if (!request.confidence.region) return range(parameters.length);
  const places = new Map(parameters.map((parameter, place) => [identityOf(parameter), place]));
  const chosen = space
    .select(request.confidence.region, path)
    .map(
      (parameter) =>
        places.get(identityOf(parameter)) ??
        refuse(
          path,
          `The region has ${quote(parameter.name)}, whose sensitivity was not asked for. Add it to "sensitivities.wrt".`,
        ),
    );
  return [...new Set(chosen)];
}

/** Makes every check that needs no simulation, and throws a RequestError that points at the fault. */
export function prepareJob(request: SeededRequest): Job {
  const measures = request.measures.map((measure, index) => defineMeasure(measure, ['measures', index]));
  const model = buildModel(request.model);
  const space = new ParameterSpace(model.families);
  const parameters = space.select(request.sensitivities?.wrt ?? [], ['sensitivities', 'wrt']);
  const contributions =
    request.contributions && model.parts !== null && measures.some((definition) => definition.threshold === undefined);
  const parts = (contributions && model.parts) || [];
  checkGroups(parts);

  const columns = { parameters, contributions };
  const job = {
    request,
    model,
    settings: settingsOf(request, model),
    measures,
    columns,
    columnCount: parameters.length + parts.length,
    region: regionOf(request, space, columns),
  };
  return { ...job, workload: workloadOf(job) };
}
