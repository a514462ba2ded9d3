// Where a request names datasets: in its model, or in a field of its model.
import { pointerTo } from '../problems/problem.js';
import type { JobRequest } from './request.js';

const REFERRING_FIELDS = new Set(['assets', 'positions', 'factors', 'obligors', 'correlation', 'gamma', 'history']);

export function isReference(value: unknown): value is { dataset: string } {
  return typeof value === 'object' && value !== null && 'dataset' in value && typeof value.dataset === 'string';
}

function referencesIn({ model }: JobRequest): [field: string, reference: { dataset: string }][] {
  return Object.entries<unknown>(model).flatMap(([field, value]) =>
    REFERRING_FIELDS.has(field) && isReference(value) ? [[field, value]] : [],
  );
}

/** A dataset that is named twice is listed twice. */
export function datasetNames(request: JobRequest): { name: string; pointer: string }[] {
  const names = referencesIn(request).map(([field, { dataset }]) => ({
    name: dataset,
    pointer: pointerTo(['model', field, 'dataset']),
  }));
  return isReference(request.model) ? [{ name: request.model.dataset, pointer: '/model/dataset' }, ...names] : names;
}

export function renameDatasets(request: JobRequest, rename: (name: string) => string): JobRequest {
  const renamed = <Value>(value: Value): Value =>
    isReference(value) ? { ...value, dataset: rename(value.dataset) } : value;
  const fields = referencesIn(request).map(([field, reference]) => [field, renamed(reference)] as const);
  return { ...request, model: { ...renamed(request.model), ...Object.fromEntries(fields) } };
}
