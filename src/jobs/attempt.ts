// One stretch of work on a job by this worker: it reports progress, and stops when the job does.
import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { outageOf } from '../store/connection.js';
import type { JobEvents } from '../store/events.js';
import { isFinished, type JobRecord } from '../store/job-record.js';
import type { JobStore } from '../store/jobs.js';

const REPORT_EVERY_MS = 100;
const RETRY_EVERY_MS = 250;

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
    private readonly jobs: JobStore,
    stops: JobEvents,
  ) {
    setMaxListeners(0, this.signal);
    // If this look fails, Redis is down, and another follows when it is back.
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

  /** Reported soon, with whatever has been reached by then. */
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
    // 1 is kept for a job that has succeeded.
    if (!(await this.jobs.advance(this.id, Math.min(fraction, 0.99), spentMs))) this.stop('finished');
  }

  /** Tries again for as long as Redis is down or full, so that what has been computed is not lost. */
  async patiently<Value>(action: () => Promise<Value>): Promise<Value> {
    for (;;) {
      try {
        return await action();
      } catch (error) {
        if (!outageOf(error)) throw error;
      }
      await sleep(RETRY_EVERY_MS, undefined, { signal: this.signal });
    }
  }

  /** Also ends the calls that are still on threads, as when one of several has failed. */
  end(): void {
    this.unwatch();
    clearTimeout(this.deadline);
    clearTimeout(this.pendingReport);
    this.stop('finished');
  }

  private async stopIfFinished(): Promise<void> {
    const job = await this.jobs.get(this.id);
    if (!job || isFinished(job.status)) this.stop('finished');
  }
}
