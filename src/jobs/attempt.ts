// One worker's attempt at one entry of a queue. It reports the job's progress and running time, and its signal aborts
// the work when the job is cancelled, fails elsewhere or runs out of time.
import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { refuse } from '../problems/problem.js';
import type { JobEvents } from '../store/events.js';
import { isFinished, type JobRecord } from '../store/job-record.js';
import { outageOf } from '../store/outage.js';
import type { Store } from '../store/store.js';
import { MEGABYTE } from './limits.js';

/** A progress of 1 is kept for a job that has succeeded. */
const MOST_UNFINISHED_PROGRESS = 0.99;

/** Each report is a write to Redis. Ten a second is as fast as a progress bar needs. */
const REPORT_EVERY_MS = 100;

/** While Redis is down: soon enough to add little to an outage, without a busy loop. */
const RETRY_EVERY_MS = 250;

/** With less free memory than this, Redis is full for every job, so nothing is gained by giving one up. */
const LEAST_ROOM_BYTES = MEGABYTE;

/** The pauses between tries at a write that Redis refuses though it has room for others. After the last, the job fails. */
const PAUSES_FOR_ROOM_MS = [500, 1_500, 4_000];

/** Why an attempt was stopped: its job has finished, has run for too long, or goes back to the queue. */
export type StopReason = 'finished' | 'timed-out' | 'handed-back';

export class Attempt {
  private readonly controller = new AbortController();
  readonly signal = this.controller.signal;
  private readonly unwatch: () => void;
  private deadline?: NodeJS.Timeout;
  private pendingReport?: NodeJS.Timeout;
  private progress = 0;
  private countedUntil = performance.now();
  private share = 1;

  constructor(
    private readonly id: string,
    private readonly store: Store,
    stops: JobEvents,
    private readonly log: Logger,
  ) {
    setMaxListeners(0, this.signal);
    // If this check fails then Redis is down, and the watcher is called again when it is back.
    this.unwatch = stops.watch(id, () => void this.stopIfFinished().catch(() => {}));
  }

  get stopReason(): StopReason | undefined {
    return this.signal.reason as StopReason | undefined;
  }

  stop(reason: StopReason): void {
    this.controller.abort(reason);
  }

  /** Starts the clock. A part that runs beside others counts for its `share` of the time that it takes. */
  limitTime(job: JobRecord, maxRunMs: number, share = 1): void {
    this.share = share;
    this.countedUntil = performance.now();
    clearTimeout(this.deadline);
    this.deadline = setTimeout(() => this.stop('timed-out'), Math.max(0, maxRunMs - job.spentMs));
  }

  /** Schedules a report, so that many calls in a short time make one write. */
  noteProgress(fraction: number): void {
    this.progress = fraction;
    this.pendingReport ??= setTimeout(() => void this.report().catch(() => {}), REPORT_EVERY_MS);
  }

  async report(fraction = this.progress): Promise<void> {
    clearTimeout(this.pendingReport);
    this.pendingReport = undefined;
    const now = performance.now();
    const spentMs = (now - this.countedUntil) * this.share;
    this.countedUntil = now;
    const progress = Math.min(fraction, MOST_UNFINISHED_PROGRESS);
    if (!(await this.store.jobs.advance(this.id, progress, spentMs))) this.stop('finished');
  }

  /** Tries again for as long as Redis is down or full, so that what has been computed is not lost. */
  async retryThroughOutage<Value>(action: () => Promise<Value>): Promise<Value> {
    const logged = new Set<string>();
    for (let triesWithRoom = 0; ;) {
      try {
        return await action();
      } catch (error) {
        const outage = outageOf(error);
        if (!outage) throw error;
        if (!logged.has(outage.message)) this.log.warn({ jobId: this.id }, `A job waits. ${outage.message}`);
        logged.add(outage.message);
        if (outage.code !== 'redis-full') await this.pause(RETRY_EVERY_MS);
        else if (await this.waitForRoom(triesWithRoom)) triesWithRoom++;
      }
    }
  }

  /** Also aborts the calls that are still running on threads, as when one of several has failed. */
  end(): void {
    this.unwatch();
    clearTimeout(this.deadline);
    clearTimeout(this.pendingReport);
    this.stop('finished');
  }

  /**
   * A large value is not sent again until Redis has some room, and one that it still refuses must not keep its lane for
   * ever. Returns whether there is room for other jobs now. That is asked after the pause, because a refused value stays
   * in Redis's buffers for a moment.
   */
  private async waitForRoom(triesWithRoom: number): Promise<boolean> {
    if (triesWithRoom === PAUSES_FOR_ROOM_MS.length) {
      const detail =
        "The job's result does not fit in what is free of Redis's maxmemory. Ask for fewer sensitivities or contributions, delete jobs or datasets, or give Redis more memory.";
      refuse([], detail, 'redis-full');
    }
    await this.pause(PAUSES_FOR_ROOM_MS[triesWithRoom]);
    for (;;) {
      const { freeBytes } = await this.store.connections.health.memory().catch(() => ({ freeBytes: 0 }));
      if (freeBytes > 0) return freeBytes >= LEAST_ROOM_BYTES;
      await this.pause(RETRY_EVERY_MS);
    }
  }

  private pause(ms: number): Promise<void> {
    return sleep(ms, undefined, { signal: this.signal });
  }

  private async stopIfFinished(): Promise<void> {
    const job = await this.store.jobs.get(this.id);
    if (!job || isFinished(job.status)) this.stop('finished');
  }
}
