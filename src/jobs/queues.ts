// The BullMQ queues. They carry only ids: what a job is, and how it ended, is in the store.
import { type Job as QueueJob, Queue } from 'bullmq';
import type { Connections } from '../store/connection.js';
import { type JobFacts, type Lane, LANES } from '../store/job-record.js';
import { keys } from '../store/keys.js';

/** The estimated times of one thread, in milliseconds, at which the lanes begin. */
const MEDIUM_FROM_MS = 250;
const LARGE_FROM_MS = 5_000;

/** A job, or one part of a step of its flow. */
export interface Work {
  id: string;
  round?: string;
  part?: number;
}

export interface Firing {
  owner: string;
  name: string;
}

export const SCHEDULES_QUEUE = 'schedules';

export function laneFor(estimatedMs: number): Lane {
  return estimatedMs < MEDIUM_FROM_MS ? 'small' : estimatedMs < LARGE_FROM_MS ? 'medium' : 'large';
}

export class Queues {
  private readonly lanes: Record<Lane, Queue<Work>>;
  readonly schedules: Queue<Firing>;

  constructor(private readonly connections: Connections) {
    const open = <Data>(name: string): Queue<Data> =>
      new Queue<Data>(name, {
        connection: connections.main,
        prefix: keys.queues,
        // Without these two, an add would wait for Redis and not fail at once.
        skipWaitingForReady: true,
        skipVersionCheck: true,
        streams: { events: { maxLen: 100 } },
        defaultJobOptions: { removeOnComplete: true, removeOnFail: true },
      }).on('error', () => {});
    this.lanes = Object.fromEntries(LANES.map((lane) => [lane, open<Work>(lane)])) as Record<Lane, Queue<Work>>;
    this.schedules = open<Firing>(SCHEDULES_QUEUE);
  }

  /** Adding a job that is already there changes nothing. */
  async enqueue({ id, lane }: JobFacts): Promise<void> {
    await this.lanes[lane].add('job', { id }, { jobId: id });
  }

  /** Children of a running job. They go to the front, so that a flow ends, and frees Redis, before the next begins. */
  async enqueueParts({ id, lane }: JobFacts, parent: QueueJob<Work>, round: string, parts: number[]): Promise<void> {
    const options = { parent: { id, queue: parent.queueQualifiedName }, lifo: true, removeDependencyOnFailure: true };
    // One add for each, not a pipeline: only a single command recovers from NOSCRIPT.
    const add = (part: number): Promise<unknown> =>
      this.lanes[lane].add('part', { id, round, part }, { ...options, jobId: `${id}.${round}.${part}` });
    await Promise.all(parts.map(add));
  }

  async holds({ id, lane }: JobFacts): Promise<boolean> {
    return (await this.connections.main.exists(this.lanes[lane].toKey(id))) === 1;
  }

  /** Drops a job and its parts, unless a worker has one of them in hand. */
  async remove({ id, lane }: JobFacts): Promise<void> {
    await this.lanes[lane].remove(id);
  }

  async close(): Promise<void> {
    await Promise.all([...Object.values(this.lanes), this.schedules].map((queue) => queue.close()));
  }
}
