// Housekeeping that one process at a time does for all.
import type { Logger } from 'pino';
import { outageOf } from '../store/connection.js';
import { isFinished } from '../store/job-record.js';
import { keys } from '../store/keys.js';
import type { Store } from '../store/store.js';
import type { Queues } from './queues.js';

const EVERY_MS = 2_000;

/** The unfinished jobs that one round looks at. */
const JOBS_PER_ROUND = 250;

/** Returns the function that stops it. */
export function startUpkeep(store: Store, queues: Queues, log: Logger): () => void {
  let offset = 0;

  /** A job is stored and then enqueued. If a process or Redis died in between, this does the second half. */
  const enqueueStranded = async (): Promise<void> => {
    const ids = await store.jobs.unfinished(Date.now() - EVERY_MS, offset, JOBS_PER_ROUND);
    offset = ids.length < JOBS_PER_ROUND ? 0 : offset + JOBS_PER_ROUND;
    const rescue = async (id: string): Promise<void> => {
      const job = await store.jobs.get(id);
      if (job && !isFinished(job.status) && !(await queues.holds(job))) await queues.enqueue(job);
    };
    await Promise.all(ids.map(rescue));
  };

  const round = async (): Promise<void> => {
    // First, and by every process, since a full Redis would refuse the lock and this is what makes room.
    await store.jobs.forgetExpired();
    if (await store.connections.main.set(keys.upkeep, '', 'PX', EVERY_MS / 2, 'NX')) await enqueueStranded();
  };

  const timer = setInterval(() => {
    round().catch((err: unknown) => {
      if (!outageOf(err)) log.error({ err }, 'The upkeep failed.');
    });
  }, EVERY_MS);
  return () => clearInterval(timer);
}
