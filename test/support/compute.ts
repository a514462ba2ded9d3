import { prepareJob } from '../../src/engine/job.js';
import { parseWith } from '../../src/schemas/parse.js';
import { inlineRequestSchema } from '../../src/engine/request.js';
import { computeJob } from '../../src/engine/steps.js';
import { RequestError } from '../../src/problems/problem.js';

/** A checked job, with seed 1 unless the request has its own. */
export function prepare(input) {
  const request = parseWith(inlineRequestSchema, input);
  return prepareJob({ ...request, sampling: { ...request.sampling, seed: request.sampling.seed ?? 1 } });
}

export function compute(input) {
  return computeJob(prepare(input));
}

/** The first fault of a request that must be refused, at submission or in its run. */
export function refusalOf(input) {
  try {
    compute(input);
  } catch (error) {
    if (error instanceof RequestError) return { code: error.code, ...error.errors[0] };
    throw error;
  }
  throw new Error('The request was not refused.');
}
