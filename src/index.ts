// The library: the engine, with no server and no Redis.
import { parseWith } from './schemas/parse.js';
import { prepareJob } from './engine/job.js';
import { type InlineRequestInput, inlineRequestSchema } from './engine/request.js';
import type { Result } from './engine/result.js';
import { computeJob } from './engine/steps.js';
import { valuationDateOf, withAsOf } from './jobs/pinning.js';
import { completeResult, withSeed } from './jobs/preparation.js';

export { type InlineRequestInput as JobRequest, inlineRequestSchema as requestSchema } from './engine/request.js';
export { type MeasureResult, type Region, type Result, resultSchema } from './engine/result.js';
export { type Fault, RequestError, type Warning } from './problems/problem.js';

export interface ComputeOptions {
  /** Called with the fraction of the work that is done, from 0 to 1. */
  onProgress?: (fraction: number) => void;
}

/**
 * Computes a request whose data is all inline, on the calling thread, with the same bits as the service.
 * @throws {RequestError} If the request is wrong. Its `errors` point at the fields.
 */
export function compute(request: InlineRequestInput, { onProgress }: ComputeOptions = {}): Result {
  const startedAt = Date.now();
  const parsed = parseWith(inlineRequestSchema, request);
  const job = prepareJob(withSeed(withAsOf(parsed, valuationDateOf(parsed))));
  return completeResult(computeJob(job, onProgress), { warnings: [], tables: [], lists: [] }, startedAt);
}
