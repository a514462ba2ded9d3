// From a request to a job that the engine can run. All of it can be slow, so it runs on threads.
import { randomInt } from 'node:crypto';
import { type Analysis, prepareAnalysis } from '../analyses/analysis.js';
import type { JobResult } from '../analyses/result.js';
import { unpinned } from '../datasets/pinned-names.js';
import { datasetNames } from '../datasets/references.js';
import type { JobRequest } from '../datasets/request.js';
import { resolveRequest } from '../datasets/resolve.js';
import type { ListReading } from '../engine/list-reading.js';
import { RequestError, type Warning } from '../problems/problem.js';
import { digest } from '../store/keys.js';
import { decodeTable } from '../tables/stored.js';
import { valuationDateOf, withAsOf } from './pinning.js';

/** Encoded tables, by the names that a request uses for them. */
export type EncodedTables = [name: string, encoded: Uint8Array][];

export interface PreparedJob {
  analysis: Analysis;
  /** The warnings from reading the tables, such as rows that were dropped. */
  warnings: Warning[];
  /** How each list that came from a table was read. */
  lists: ListReading[];
  /** A portfolio's valuation date. Whoever prepares the request again must first pin it. */
  asOf?: string;
  /** Those of today: an earlier model's are left out. */
  tables: EncodedTables;
}

export function withSeed<Request extends { sampling: { seed?: number } }>(
  request: Request,
): Request & { sampling: { seed: number } } {
  return { ...request, sampling: { ...request.sampling, seed: request.sampling.seed ?? randomInt(2 ** 32) } };
}

/** What matters only when a request is first checked. */
export interface Admission {
  /** The one whose date is today's. */
  timeZone?: string;
  maxItems?: number;
}

export function prepare(
  request: JobRequest,
  tables: EncodedTables,
  { timeZone, maxItems }: Admission = {},
): PreparedJob {
  const resolved = resolveRequest(
    request,
    new Map(tables.map(([name, encoded]) => [name, decodeTable(encoded)])),
    maxItems,
  );
  const { warnings, lists } = resolved;
  const today = new Set(datasetNames({ ...request, explain: undefined }).map(({ name }) => name));
  try {
    const asOf = valuationDateOf(resolved.request, timeZone);
    const analysis = prepareAnalysis(withSeed(withAsOf(resolved.request, asOf)));
    return { analysis, warnings, lists, asOf, tables: tables.filter(([name]) => today.has(name)) };
  } catch (error) {
    throw error instanceof RequestError ? resolved.locate(error) : error;
  }
}

/** Adds what the engine cannot know: it has no clock and sees no tables. */
export function completeResult(
  result: JobResult,
  { warnings, tables, lists }: Pick<PreparedJob, 'warnings' | 'tables' | 'lists'>,
  startedAt: number,
): JobResult {
  const run = { ...result.run, elapsedMs: Math.max(0, Date.now() - startedAt) };
  const datasets = tables.map(([name, encoded]) => ({ name: unpinned(name), version: digest(encoded) }));
  const model = { ...result.model, data: { ...result.model?.data, datasets } };
  const read = lists.map((list) => ({ ...list, dataset: unpinned(list.dataset) }));
  return {
    ...result,
    ...(datasets.length > 0 && { model }),
    ...(read.length > 0 && { lists: read }),
    run,
    warnings: [...warnings, ...result.warnings],
  };
}
