import { requestSchema } from '../../src/datasets/request.js';
import { runToEnd } from '../../src/engine/procedure.js';
import { completeResult, prepare } from '../../src/jobs/preparation.js';
import { parseWith } from '../../src/schemas/parse.js';
import { encodeTable } from '../../src/tables/read-table.js';
import { read } from '../tables/support.js';
import { firstFault } from './support.js';

/** Runs a model on `files`, which maps each dataset's name to its content. By default the measure is the mean. */
export async function runOn(files, model, more = {}) {
  const tables = await Promise.all(
    Object.entries(files).map(async ([name, file]) => [name, encodeTable(await read(file))]),
  );
  const sampling = model.history?.use === 'replay' || model.type === 'scenarios' ? { batches: 8 } : { samples: 1024 };
  const request = { model, measures: [{ type: 'mean' }], sampling: { seed: 1, ...sampling }, ...more };
  const prepared = prepare(parseWith(requestSchema, request), tables);
  return completeResult(runToEnd(prepared.analysis), prepared, 0);
}

export const faultOn = (files, model) => firstFault(runOn(files, model));

export function messageOf({ warnings }, code) {
  return warnings.find((warning) => warning.code === code)?.message;
}
