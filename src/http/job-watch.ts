// Waiting for a job without polling.
import type { FastifyReply } from 'fastify';
import { outageOf } from '../store/outage.js';
import type { JobEvent } from '../store/events.js';
import { isFinished, type JobRecord } from '../store/job-record.js';
import type { Context } from './context.js';

/** A longer wait would be cut by many proxies. */
export const LONGEST_WAIT_SECONDS = 60;

/** With no event for this long, the job is read anyway. That covers a lost event, and keeps an event stream alive. */
const QUIET_MS = 15_000;

/** The seconds of an RFC 7240 `wait` preference; 0 if there is none. */
export function preferredWait(prefer = ''): number {
  const seconds = /(?:^|,)\s*wait\s*=\s*"?(\d+(?:\.\d+)?)"?\s*(?:[,;]|$)/i.exec(prefer)?.[1];
  return Math.min(Number(seconds ?? 0), LONGEST_WAIT_SECONDS);
}

interface WatchOptions {
  forMs?: number;
  /** Ignores events about progress. */
  endingOnly?: boolean;
}

/**
 * The job's record now and after each change, until it finishes or expires, the time is up, the caller hangs up or the
 * server shuts down. It waits through an outage of Redis.
 */
export async function* watchJob(
  { store, changes, closing }: Context,
  id: string,
  reply: FastifyReply,
  { forMs = Infinity, endingOnly = false }: WatchOptions = {},
): AsyncGenerator<JobRecord> {
  const deadline = performance.now() + forMs;
  let stale: boolean;
  let resume = (): void => {};
  const wake = (): void => {
    stale = true;
    resume();
  };
  const unwatch = changes.watch(id, (event?: JobEvent) => {
    if (!endingOnly || !event || isFinished(event.status)) wake();
  });
  closing.addEventListener('abort', wake);
  reply.raw.once('close', wake);
  try {
    for (;;) {
      stale = false;
      try {
        const job = await store.jobs.get(id);
        if (job) yield job;
        if (!job || isFinished(job.status)) return;
      } catch (error) {
        if (!outageOf(error)) throw error;
      }
      const leftMs = deadline - performance.now();
      if (leftMs <= 0 || closing.aborted || reply.raw.destroyed) return;
      if (stale) continue;
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        resume = resolve;
        timer = setTimeout(resolve, Math.min(leftMs, QUIET_MS));
      });
      clearTimeout(timer);
    }
  } finally {
    unwatch();
    closing.removeEventListener('abort', wake);
    reply.raw.off('close', wake);
  }
}

/** The job when it has finished or the seconds have passed, whichever is first. */
export async function waitForJob(
  context: Context,
  job: JobRecord,
  seconds: number,
  reply: FastifyReply,
): Promise<JobRecord> {
  if (!seconds || isFinished(job.status)) return job;
  let latest = job;
  for await (latest of watchJob(context, job.id, reply, { forMs: seconds * 1000, endingOnly: true }));
  return latest;
}
