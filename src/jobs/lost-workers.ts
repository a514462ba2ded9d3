// Tells dead workers from slow ones. BullMQ counts a stall whenever an entry's lock runs out, which also happens when a
// live worker, or Redis itself, is paused. So a job's record says which worker took up each delivery, and a worker counts
// as alive if it is subscribed to its own channel. Unlike a key that must be renewed, that outlasts any pause.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Job as QueueJob } from 'bullmq';
import { workersAmong } from '../store/events.js';
import type { Store } from '../store/store.js';
import type { WorkItem } from './queues.js';

/** A live worker may be between two connections, so it is looked for this many times in the life of one lock. */
const LOOKS = 4;

/** The name of an entry's delivery after this many stalls. */
export function deliveryOf(entry: QueueJob, stalls = entry.stalledCounter): string {
  return `${entry.id}:${stalls}`;
}

/** How many of an entry's earlier deliveries went to no worker that is still alive. */
export async function countLostWorkers(
  { jobs, connections }: Store,
  entry: QueueJob<WorkItem>,
  lockMs: number,
  signal: AbortSignal,
): Promise<number> {
  const deliveries = Array.from({ length: entry.stalledCounter }, (_, stalls) => deliveryOf(entry, stalls));
  let unseen = await jobs.takersOf(entry.data.id, deliveries);
  for (let look = 0; look < LOOKS && unseen.some(Boolean); look++) {
    if (look > 0) await sleep(lockMs / (LOOKS - 1), undefined, { signal });
    const alive = await workersAmong(
      connections.main,
      unseen.flatMap((taker) => taker ?? []),
    );
    unseen = unseen.filter((taker) => taker === null || !alive.has(taker));
  }
  return unseen.length;
}
