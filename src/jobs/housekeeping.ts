// Periodic housekeeping: releases what expired jobs held, finishes what a process left half done, and tells the workers
// which API keys there are.
import { outageOf } from '../store/outage.js';
import { isFinished } from '../store/job-record.js';
import { keys } from '../store/keys.js';
import type { Services } from './services.js';

/** A stranded job is enqueued within about two of these. A younger one may still be on its way to the queue. */
export const HOUSEKEEPING_EVERY_MS = 2_000;

/** Looking at every schedule costs more, and a schedule fires at most once a minute. */
const ROUNDS_PER_SCHEDULE_CHECK = 5;

/** Bounds one round's load on Redis. The next round goes on from where this one stopped. */
const JOBS_PER_ROUND = 250;

/** Only an API knows the `owners`. Returns the function that stops it. */
export function startHousekeeping({ store, queues, schedules, log }: Services, owners?: string[]): () => void {
  let rounds = 0;
  let offset = 0;

  /** A job is stored and then enqueued. If a process or Redis died in between, this does the second half. */
  const enqueueStranded = async (): Promise<void> => {
    const ids = await store.jobLists.unfinished(Date.now() - HOUSEKEEPING_EVERY_MS, offset, JOBS_PER_ROUND);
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
    if (owners) await store.owners.announce(owners);
    if (await store.connections.main.set(keys.housekeepingLock, '', 'PX', HOUSEKEEPING_EVERY_MS / 2, 'NX'))
      await enqueueStranded();
    if (rounds++ % ROUNDS_PER_SCHEDULE_CHECK === 0)
      for (const owner of owners ?? []) await schedules.restoreSchedulers(owner);
  };

  const timer = setInterval(() => {
    round().catch((err: unknown) => {
      if (!outageOf(err)) log.error({ err }, 'Housekeeping failed.');
    });
  }, HOUSEKEEPING_EVERY_MS);
  return () => clearInterval(timer);
}
