// How quickly the API answers polls while a large job takes every compute thread.
import { setTimeout as sleep } from 'node:timers/promises';
import { type Client, isUnfinished } from '../client.js';

const PAUSE_MS = 5;
const LONGEST_MS = 60_000;

interface PollLatency {
  polls: number;
  p99Ms: number;
}

/** Submits the request, which should take some seconds, and polls it until it ends, or for a minute. */
export async function measurePollLatency(client: Client, largeRequest: unknown): Promise<PollLatency> {
  let job = await client.submit(largeRequest);
  const times: number[] = [];
  const deadline = performance.now() + LONGEST_MS;
  while (isUnfinished(job) && performance.now() < deadline) {
    await sleep(PAUSE_MS);
    const sentAt = performance.now();
    job = await client.job(job.id);
    times.push(performance.now() - sentAt);
  }
  if (job.error) throw new Error(`The job failed: ${job.error.detail}`);
  await client.call('POST', `/v1/jobs/${job.id}/cancel`);

  times.sort((a, b) => a - b);
  return { polls: times.length, p99Ms: times[Math.ceil(0.99 * times.length) - 1] };
}
