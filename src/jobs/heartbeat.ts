// Tells dead workers from slow ones. BullMQ counts a stall whenever an entry's lock runs out, which also happens when
// a live worker is paused or cannot reach Redis. That worker carries on without its lock, so each attempt at an entry
// also renews a key of its own for as long as it runs.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Job as QueueJob } from 'bullmq';
import type { Redis } from 'ioredis';
import { keys } from '../store/keys.js';

/** A lock or a heartbeat is renewed this many times in its life, so that one late renewal does not lose it. */
export const RENEWALS_PER_LOCK = 3;

/** Returns the function that stops it. Most attempts end before their first beat, and so write nothing. */
export function startHeartbeat(redis: Redis, entry: QueueJob, lockMs: number): () => void {
  const key = keys.heartbeat(String(entry.id), entry.stalledCounter);
  const beat = (): void => void redis.set(key, '', 'PX', lockMs).catch(() => {});
  const timer = setInterval(beat, lockMs / RENEWALS_PER_LOCK);
  return () => clearInterval(timer);
}

/** How many of the earlier attempts at an entry give no sign of life within the life of one lock. */
export async function countDeadAttempts(
  redis: Redis,
  entry: QueueJob,
  lockMs: number,
  signal: AbortSignal,
): Promise<number> {
  await sleep(lockMs, undefined, { signal });
  const earlier = Array.from({ length: entry.stalledCounter }, (_, stalls) => keys.heartbeat(String(entry.id), stalls));
  return earlier.length - (await redis.exists(earlier));
}
