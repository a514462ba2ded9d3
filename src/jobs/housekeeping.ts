// Periodic housekeeping: releases what expired jobs held, and enqueues jobs that were stored but never enqueued.
import type { Logger } from 'pino';
import { outageOf } from '../store/connection.js';
import { isFinished } from '../store/job-record.js';
import { keys } from '../store/keys.js';
import type { Store } from '../store/store.js';
import type { Queues } from './queues.js';

/** A stranded job is enqueued within about two of these. A younger one may still be on its way to the queue. */
const EVERY_MS = 2_000;

/** Bounds one round's load on Redis. The next round goes on from where this one stopped. */
const JOBS_PER_ROUND = 250;

/** Returns the function that stops it. */
export function startHousekeeping(store: Store, queues: Queues, log: Logger): () => void {
  let offset = 0;

  /** A job is stored and then enqueued. If a process or Redis died in between, this does the second half. */
  const enqueueStranded = async (): Promise<void> => {
    const ids = await store.jobs.unfinished(Date.now() - EVERY_MS, offset, JOBS_PER_ROUND);
    offset = ids.length < JOBS_PER_ROUND ? 0 : offset + JOBS_PER_ROUND;
    const rescue = async (id: string): Promise<void> => {
      const job = await store.jobs.get(id);
      if (job && !isFinished(job.status) && !(await queues.contains(job))) await queues.enqueue(job);
    };
    await Promise.all(ids.map(rescue));
  };

  const round = async (): Promise<void> => {
    // Every process does this without the lock, since a full Redis would refuse the lock and this is what frees memory.
    await store.jobs.forgetExpired();
    if (await store.connections.main.set(keys.housekeepingLock, '', 'PX', EVERY_MS / 2, 'NX')) await enqueueStranded();
  };

  const timer = setInterval(() => {
    round().catch((err: unknown) => {
      if (!outageOf(err)) log.error({ err }, 'Housekeeping failed.');
    });
  }, EVERY_MS);
  return () => clearInterval(timer);
}
