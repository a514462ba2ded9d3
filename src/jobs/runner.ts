// What a worker does with one entry of a queue: a job, or a part of a job's flow.
import { type Job as QueueJob, WaitingChildrenError, WaitingError } from 'bullmq';
import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import { RequestError } from '../problems/problem.js';
import type { JobEvents } from '../store/events.js';
import type { Failure, JobRecord } from '../store/job-record.js';
import type { EncodedResult } from '../store/jobs.js';
import type { Store } from '../store/store.js';
import { Attempt } from './attempt.js';
import {
  checkpointAwaiting,
  type FlowContext,
  resumeFromCheckpoint,
  runPart,
  saveStep,
  threadsToSpreadOver,
} from './flow.js';
import { type CheckedJob, HeadStarts } from './head-starts.js';
import { LARGEST_VALUE_BYTES, type Limits, MEGABYTE, megabytes, storageFull } from './limits.js';
import { type ComputePool, firstStep, runStep, shareSource } from './local-run.js';
import { countLostWorkers, deliveryOf } from './lost-workers.js';
import type { EncodedTables } from './preparation.js';
import type { Queues, WorkItem } from './queues.js';
import type { JobSource, NextStep } from './threads/compute-handlers.js';
import { isOutOfMemory } from './threads/thread.js';

/** The memory that a worker spends to avoid fetching a flow's request and tables again for each part. */
const SOURCE_CACHE_BYTES = 256 * MEGABYTE;

/**
 * Far longer than the pause between two parts. A worker does not hear that another has finished the job, so entries
 * expire.
 */
const SOURCE_CACHE_MS = 10_000;

/**
 * A job that was running at the death of more workers than this is taken to be the cause, and fails. A lower number
 * would fail innocent jobs during a spell of restarts; a higher one lets a bad job kill more workers.
 */
const MOST_WORKERS_LOST = 8;

/** The queue's own errors when a worker that was given up for dead tries to move an entry. */
const LOST_LOCK = /Missing lock|Lock mismatch|Missing key for|is not in the active state/;

export class Runner {
  private readonly attempts = new Map<Attempt, ComputePool>();
  private readonly headStarts = new HeadStarts();
  private handingBack = false;
  /** The parts of a flow come one after another, and all need the same source. */
  private readonly sources = new LRUCache<string, JobSource>({
    maxSize: SOURCE_CACHE_BYTES,
    sizeCalculation: ({ request, tables }) => tables.reduce((total, [, table]) => total + table.length, request.length),
    ttl: SOURCE_CACHE_MS,
    ttlAutopurge: true,
    updateAgeOnGet: true,
  });

  constructor(
    private readonly store: Store,
    private readonly queues: Queues,
    private readonly stops: JobEvents,
    private readonly limits: Limits,
    private readonly lockMs: number,
    private readonly log: Logger,
  ) {}

  get isBusy(): boolean {
    return this.attempts.size > 0;
  }

  /** Gives the job a head start, if nothing else here wants its lane. */
  expect(job: CheckedJob, pool: ComputePool): void {
    if (!this.handingBack && ![...this.attempts.values()].includes(pool)) this.headStarts.begin(pool, job);
  }

  /** A job's failure is written to its record. Only BullMQ's own signals, and a lost lock, are thrown. */
  async process(entry: QueueJob<WorkItem>, pool: ComputePool): Promise<void> {
    const attempt = new Attempt(entry.data.id, this.store, this.stops, this.log);
    this.attempts.set(attempt, pool);
    if (this.handingBack) attempt.stop('handed-back');
    try {
      await attempt
        .retryThroughOutage(() => this.work(entry, pool, attempt))
        .catch((error: unknown) => this.handleError(entry, attempt, error));
    } catch (error) {
      // If Redis is down the move fails too, and the entry comes back when its lock runs out.
      if (attempt.stopReason !== 'handed-back' || error instanceof WaitingChildrenError) throw error;
      await entry.moveToWait(entry.token).catch(() => {});
      throw new WaitingError();
    } finally {
      attempt.end();
      this.attempts.delete(attempt);
    }
  }

  /** Stops all work in hand, and puts it back at the front of its queue. */
  handBack(): void {
    this.handingBack = true;
    for (const attempt of this.attempts.keys()) attempt.stop('handed-back');
  }

  private async work(entry: QueueJob<WorkItem>, pool: ComputePool, attempt: Attempt): Promise<void> {
    const { id, part } = entry.data;
    attempt.signal.throwIfAborted();
    const job = await this.store.jobs.start(id, this.stops.id, deliveryOf(entry), entry.stalledCounter > 0);
    if (!job) return;
    const header = part === undefined ? undefined : await checkpointAwaiting(this.store, entry.data);
    if (part !== undefined && !header) return;
    if (entry.stalledCounter > MOST_WORKERS_LOST) {
      const dead = await countLostWorkers(this.store, entry, this.lockMs, attempt.signal);
      const detail = `${dead} workers died while running this job. Give them more memory, or make the job smaller.`;
      if (dead > MOST_WORKERS_LOST) return this.fail(id, { code: 'worker-lost', detail });
    }
    const onProgress = (fraction: number): void => attempt.noteProgress(fraction);
    const headStart = this.headStarts.take(pool, id, attempt.signal, onProgress);
    const source = headStart?.source ?? this.sources.get(id) ?? (await this.fetchSource(job));
    if (job.lane !== 'small') this.sources.set(id, source);
    const run = { pool, source, estimatedMs: job.estimatedMs, owner: job.owner, signal: attempt.signal, onProgress };
    const context = { store: this.store, queues: this.queues, job, entry, attempt, run };

    if (part !== undefined && header) {
      attempt.limitTime(job, this.limits.maxRunMs, 1 / header.width);
      return runPart(context, header, part);
    }

    attempt.limitTime(job, this.limits.maxRunMs);
    const result = await this.compute(context, headStart?.step);
    this.sources.delete(id);
    pool.crew.release(id);
    if (result.json.length > LARGEST_VALUE_BYTES) {
      const detail = `The result takes ${megabytes(result.json.length)}, and the limit is ${megabytes(LARGEST_VALUE_BYTES)}. Ask for fewer measures, sensitivities or contributions.`;
      return this.fail(id, { code: 'limit-exceeded', detail });
    }
    const verdict = await attempt.retryThroughOutage(() => this.store.jobs.succeed(job, result, this.limits));
    if (verdict === 'storage-full') storageFull(this.limits, `The result, of ${megabytes(result.json.length)},`);
    if (verdict === 'finished') {
      const { elapsedMs, samples } = result;
      this.log.info({ jobId: id, reqId: job.requestId, lane: job.lane, elapsedMs, samples }, 'Job succeeded.');
    }
  }

  private async compute(context: FlowContext, begun?: Promise<NextStep>): Promise<EncodedResult> {
    const { job, run } = context;
    let step = job.lane === 'small' ? undefined : await resumeFromCheckpoint(context);
    step ??= await begun;
    while (!step?.done) {
      if (!step) {
        step = await firstStep(run, job);
        continue;
      }
      const width = await threadsToSpreadOver(context, step, this.limits.maxFlowBytes);
      if (width) await saveStep(context, step, width);
      step = await (width ? resumeFromCheckpoint(context) : runStep(run, step));
    }
    return step.result;
  }

  private async fetchSource(job: JobRecord): Promise<JobSource> {
    const stored = async (bytes: Promise<Buffer | null>): Promise<Buffer> => {
      const found = await bytes;
      if (found) return found;
      throw new Error('The request or a table of an unfinished job is missing from Redis.');
    };
    const request = await stored(this.store.jobs.request(job));
    const tables: EncodedTables = [];
    for (const [name, version] of job.tables)
      tables.push([name, await stored(this.store.datasets.table(job.owner, version))]);
    return shareSource({ id: job.id, request, tables, warnings: job.warnings, startedAt: job.startedAt ?? Date.now() });
  }

  /** Decides what an error means for the job. */
  private async handleError(entry: QueueJob<WorkItem>, attempt: Attempt, error: unknown): Promise<void> {
    const { id } = entry.data;
    if (error instanceof WaitingChildrenError || attempt.stopReason === 'handed-back') throw error;
    if (attempt.stopReason === 'finished') return;
    const failure = this.failureOf(error, attempt);
    if (failure.code === 'internal-error') {
      if (LOST_LOCK.test(String(error))) throw error;
      this.log.error({ jobId: id, err: error }, 'A job met a fault.');
    }
    await attempt.retryThroughOutage(() => this.fail(id, failure));
  }

  private failureOf(error: unknown, attempt: Attempt): Failure {
    if (attempt.stopReason === 'timed-out') {
      const detail = `The job ran for longer than the limit of ${this.limits.maxRunMs / 1000} seconds (MAX_RUN_SECONDS). Ask for fewer samples, or raise the limit.`;
      return { code: 'timed-out', detail };
    }
    if (error instanceof RequestError) return { code: error.code, detail: error.message, errors: error.errors };
    if (isOutOfMemory(error)) {
      const detail = `The job's thread ran out of memory; the limit is ${megabytes(this.limits.maxJobBytes)} (MAX_JOB_MEMORY_MB). Ask for fewer samples, sensitivities or contributions, or raise the limit.`;
      return { code: 'out-of-memory', detail };
    }
    const reason = error instanceof Error ? error.message : String(error);
    return {
      code: 'internal-error',
      detail: `The job met a fault in Tailgrad (${reason}). The worker's log has more.`,
    };
  }

  private async fail(id: string, failure: Failure): Promise<void> {
    // The detail may quote the request, and so stays out of the log.
    if (await this.store.jobs.fail(id, failure)) this.log.warn({ jobId: id, code: failure.code }, 'Job failed.');
  }
}
