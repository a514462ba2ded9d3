import { Queue } from 'bullmq';
import { SCHEDULES_QUEUE } from '../../src/jobs/queues.js';
import { keys } from '../../src/store/keys.js';

/** Fires a schedule as its scheduler would, without waiting for the clock. */
export async function fireNow(redis, owner, name) {
  const queue = new Queue(SCHEDULES_QUEUE, { connection: redis, prefix: keys.queues });
  await queue.add('firing', { owner, name }, { removeOnComplete: true });
  await queue.close();
}
