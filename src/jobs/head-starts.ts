// A job takes several writes to Redis to be stored, queued and taken up. If its lane is idle in the process that checked it,
// its first steps are taken meanwhile. Steps are pure, so these are simply stopped if the job is refused or goes elsewhere.
import type { JobFacts } from '../store/job-record.js';
import { type ComputePool, firstStep, type LocalRun, runStep, shareSource } from './local-run.js';
import type { JobSource, NextStep } from './threads/compute-handlers.js';

/** Far longer than those writes. A lane has no other head start meanwhile, which bounds the work that can be wasted. */
const KEPT_MS = 1_000;

/** No step is begun that would end later than this, by the job's estimate. A longer one may be better spread over the workers. */
const MOST_WORK_MS = 500;

/** A job that has passed its check, and is about to be stored. */
export interface CheckedJob extends Pick<JobSource, 'request' | 'tables'> {
  facts: JobFacts;
  /** Aborts if it is not stored after all. */
  refusal: AbortSignal;
}

export interface HeadStart {
  source: JobSource;
  step: Promise<NextStep>;
}

interface Untaken extends HeadStart {
  run: LocalRun;
  stop: AbortController;
  expiry: NodeJS.Timeout;
}

export class HeadStarts {
  private readonly untaken = new Map<ComputePool, Untaken>();

  begin(pool: ComputePool, { facts, request, tables, refusal }: CheckedJob): void {
    const { id, owner, lane, warnings, estimatedMs } = facts;
    // A large job would gain next to nothing.
    if (lane === 'large' || this.untaken.has(pool)) return;
    const source = shareSource({ id, request, tables, warnings, startedAt: Date.now() });
    const stop = new AbortController();
    const run = { pool, source, estimatedMs, owner, signal: stop.signal, onProgress: () => {} };
    const step = this.runUntilTaken(run, facts);
    // Its error is for whoever takes it.
    step.catch(() => {});
    const drop = (): void => this.remove(pool, id)?.stop.abort();
    refusal.addEventListener('abort', drop);
    this.untaken.set(pool, { source, step, run, stop, expiry: setTimeout(drop, KEPT_MS).unref() });
  }

  /** From now on it is the signal that stops it. */
  take(pool: ComputePool, id: string, signal: AbortSignal, onProgress: LocalRun['onProgress']): HeadStart | undefined {
    const headStart = signal.aborted ? undefined : this.remove(pool, id);
    if (!headStart) return undefined;
    signal.addEventListener('abort', () => headStart.stop.abort());
    headStart.run.onProgress = onProgress;
    return headStart;
  }

  private async runUntilTaken(run: LocalRun, facts: JobFacts): Promise<NextStep> {
    const isUntaken = (): boolean => this.untaken.get(run.pool)?.run === run;
    let step = await firstStep(run, facts);
    while (!step.done && isUntaken() && step.progress[1] * run.estimatedMs <= MOST_WORK_MS)
      step = await runStep(run, step);
    return step;
  }

  private remove(pool: ComputePool, id: string): Untaken | undefined {
    const headStart = this.untaken.get(pool);
    if (headStart?.source.id !== id) return undefined;
    this.untaken.delete(pool);
    clearTimeout(headStart.expiry);
    return headStart;
  }
}
