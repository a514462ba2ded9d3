// Turns a request that refers to datasets into the engine's, with all its data inline.
import type { InlineRequest } from '../engine/request.js';
import { obligorSchema } from '../models/credit/schema.js';
import { factorSchema } from '../models/delta-gamma/schema.js';
import { positionSchema } from '../instruments/position.js';
import { assetSchema } from '../market/asset.js';
import { horizonInYears } from '../market/time.js';
import { type Fault, RequestError, type Warning } from '../problems/problem.js';
import type { Table } from '../tables/table.js';
import { resolveHistory } from './history.js';
import { resolveList } from './lists.js';
import { resolveMatrix } from './matrix.js';
import { isReference } from './references.js';
import type { JobRequest, MatrixReference } from './request.js';
import { resolveScenarios } from './scenarios.js';
import type { Resolution } from './source.js';

export interface Resolved {
  request: InlineRequest;
  /** For the caller to add to the result's. */
  warnings: Warning[];
  /** Restates the engine's faults in an item of a list by the dataset and row that the item came from. */
  locate: (error: RequestError) => RequestError;
}

/** `tables` holds each dataset under the name that the request has for it. Throws a RequestError. */
export function resolveRequest(request: JobRequest, tables: Map<string, Table>): Resolved {
  const resolution: Resolution = { tables, warnings: [], origins: new Map() };
  const { warnings, origins } = resolution;
  const locate = ({ code, errors }: RequestError): RequestError =>
    new RequestError(
      code,
      errors.map((fault) => locateFault(fault, origins)),
    );
  try {
    return { request: { ...request, model: resolveModel(request.model, resolution) }, warnings, locate };
  } catch (error) {
    throw error instanceof RequestError ? locate(error) : error;
  }
}

function resolveModel(model: JobRequest['model'], resolution: Resolution): InlineRequest['model'] {
  const matrix = <Inline>(
    given: Inline | MatrixReference,
    field: 'correlation' | 'gamma',
    ids: string[],
  ): Inline | number[][] => (isReference(given) ? resolveMatrix(given, field, ids, resolution) : given);

  switch (model.type) {
    case 'portfolio': {
      const { history, ...rest } = model;
      const horizon = horizonInYears(model.horizon, history?.rowsPerYear);
      const assets = resolveList(model.assets, 'assets', assetSchema, resolution);
      return {
        ...rest,
        positions: resolveList(model.positions, 'positions', positionSchema, resolution),
        correlation: matrix(model.correlation, 'correlation', idsOf(assets)),
        ...(history ? resolveHistory(history, assets, horizon, resolution) : { assets }),
      };
    }
    case 'delta-gamma': {
      const factors = resolveList(model.factors, 'factors', factorSchema, resolution);
      const correlation = matrix(model.correlation, 'correlation', idsOf(factors));
      return { ...model, factors, correlation, gamma: matrix(model.gamma, 'gamma', idsOf(factors)) };
    }
    case 'credit': {
      const obligors = resolveList(model.obligors, 'obligors', obligorSchema, resolution);
      return { ...model, obligors, correlation: matrix(model.correlation, 'correlation', model.sectors) };
    }
    case 'scenarios':
      return resolveScenarios(model, resolution);
    default:
      return model;
  }
}

function idsOf(items: { id: string }[]): string[] {
  return items.map(({ id }) => id);
}

function locateFault(fault: Fault, origins: Resolution['origins']): Fault {
  const [, list, item, field] = /^\/model\/(\w+)\/(\d+)(?:\/([^/]+))?/.exec(fault.pointer) ?? [];
  const place = origins.get(list)?.(Number(item), field);
  return place ? { pointer: `/model/${list}/dataset`, detail: `In ${place}: ${fault.detail}` } : fault;
}
