import { requestSchema } from '../../src/datasets/request.js';
import { resolveRequest } from '../../src/datasets/resolve.js';
import { parseWith } from '../../src/schemas/parse.js';
import { failureOf, read } from '../tables/support.js';

export function parseModel(model) {
  return parseWith(requestSchema, { model, measures: [{ type: 'mean' }] });
}

/** `files` maps each dataset's name to its content. */
export async function resolve(model, files = {}) {
  const tables = await Promise.all(Object.entries(files).map(async ([name, file]) => [name, await read(file)]));
  const resolved = resolveRequest(parseModel(model), new Map(tables));
  return { ...resolved, model: resolved.request.model };
}

/** The first fault, as "pointer: detail". */
export async function firstFault(promise) {
  const [{ pointer, detail }] = (await failureOf(promise)).errors;
  return `${pointer}: ${detail}`;
}

export const faultOf = (model, files) => firstFault(resolve(model, files));
