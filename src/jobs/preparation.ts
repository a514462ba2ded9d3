// From the bytes of a request to a job that the engine can run. All of it can be slow, so it runs on threads.
import { randomInt } from 'node:crypto';
import type { JobRequest } from '../datasets/request.js';
import { resolveRequest } from '../datasets/resolve.js';
import { type Job, prepareJob } from '../engine/job.js';
import type { Result } from '../engine/result.js';
import { refuse, RequestError, type Warning } from '../problems/problem.js';
import { decodeTable } from '../tables/stored.js';

/** Far above any request, and far below what would overflow the stack of code that walks one. */
const DEEPEST_NESTING = 64;

/** Encoded tables, by the names that a request uses for them. */
export type EncodedTables = [name: string, encoded: Uint8Array][];

export interface PreparedJob {
  job: Job;
  /** The warnings from reading the tables, such as rows that were dropped. */
  warnings: Warning[];
}

export function parseJson(bytes: Uint8Array): unknown {
  let value: unknown;
  try {
    value = JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
  } catch (error) {
    const reason = bytes.length ? (error as Error).message : 'it is empty';
    refuse([], `The request is not JSON (${reason}). Send one JSON object, in UTF-8.`, 'unreadable');
  }
  if (isDeeperThan(DEEPEST_NESTING, value)) {
    refuse([], `The JSON is nested more than ${DEEPEST_NESTING} deep, which no request is.`, 'unreadable');
  }
  return value;
}

function isDeeperThan(depth: number, value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  const children: unknown[] = Array.isArray(value) ? value : Object.values(value);
  return depth === 0 || children.some((child) => isDeeperThan(depth - 1, child));
}

export function encodeJson(value: unknown): Uint8Array {
  return new TextEncoder().encode(JSON.stringify(value));
}

export function withSeed<Request extends { sampling: { seed?: number } }>(
  request: Request,
): Request & { sampling: { seed: number } } {
  return { ...request, sampling: { ...request.sampling, seed: request.sampling.seed ?? randomInt(2 ** 32) } };
}

export function prepare(request: JobRequest, tables: EncodedTables): PreparedJob {
  const resolved = resolveRequest(request, new Map(tables.map(([name, encoded]) => [name, decodeTable(encoded)])));
  try {
    return { job: prepareJob(withSeed(resolved.request)), warnings: resolved.warnings };
  } catch (error) {
    throw error instanceof RequestError ? resolved.locate(error) : error;
  }
}

/** Adds what the engine cannot know: it has no clock and sees no tables. */
export function completeResult(result: Result, warnings: Warning[], startedAt: number): Result {
  const run = { ...result.run, elapsedMs: Math.max(0, Date.now() - startedAt) };
  return { ...result, run, warnings: [...warnings, ...result.warnings] };
}
