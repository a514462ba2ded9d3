// The BullMQ queues. They carry only ids: what a job is, and how it ended, is in the store.
import { type Job as QueueJob, Queue } from 'bullmq';
import type { Connections } from '../store/connection.js';
import { type JobFacts, type JobRecord, type Lane, LANES } from '../store/job-record.js';
import { keys } from '../store/keys.js';

/** BullMQ keeps a stream of each queue's events, which nothing here reads. */
const KEPT_EVENTS = 100;

/**
 * The lanes divide jobs by their estimated time on one thread. A job under this is quick enough for a caller to wait
 * on.
 */
const MEDIUM_FROM_MS = 250;

/** A job over this would hold up those of a second or two, so it has a lane of its own. */
const LARGE_FROM_MS = 5_000;

/** An entry of a lane's queue: a job, or with `round` and `part`, one part of a step of its flow. */
export interface WorkItem {
  id: string;
  /** Set in the queue aside, which has jobs of every lane. */
  lane?: Lane;
  round?: string;
  part?: number;
}

/** An entry of the schedules' queue: one run of a schedule. */
export interface ScheduledRun {
  owner: string;
  name: string;
}

export const SCHEDULES_QUEUE = 'schedules';

/** For a key's only job in a lane that other keys keep busy: see store/turn.ts. */
export const ASIDE_QUEUE = 'aside';

export function laneFor(estimatedMs: number): Lane {
  return estimatedMs < MEDIUM_FROM_MS ? 'small' : estimatedMs < LARGE_FROM_MS ? 'medium' : 'large';
}

export class Queues {
  private readonly lanes: Record<Lane, Queue<WorkItem>>;
  private readonly aside: Queue<WorkItem>;
  readonly schedules: Queue<ScheduledRun>;

  constructor(private readonly connections: Connections) {
    const open = <Data>(name: string): Queue<Data> =>
      new Queue<Data>(name, {
        connection: connections.main,
        prefix: keys.queues,
        // Without these two, an add would wait for Redis and not fail at once.
        skipWaitingForReady: true,
        skipVersionCheck: true,
        streams: { events: { maxLen: KEPT_EVENTS } },
        defaultJobOptions: { removeOnComplete: true, removeOnFail: true },
      }).on('error', () => {});
    this.lanes = Object.fromEntries(LANES.map((lane) => [lane, open<WorkItem>(lane)])) as Record<Lane, Queue<WorkItem>>;
    this.aside = open<WorkItem>(ASIDE_QUEUE);
    this.schedules = open<ScheduledRun>(SCHEDULES_QUEUE);
  }

  /** Adding a job that is already there changes nothing. */
  async enqueue({ id, lane, turn }: JobRecord): Promise<void> {
    if (turn === 'aside') await this.aside.add('job', { id, lane }, { jobId: id });
    else await this.lanes[lane].add('job', { id }, { jobId: id, priority: turn });
  }

  /** Children of a running job. They go to the front, so that a flow ends, and frees Redis, before the next begins. */
  async enqueueParts(
    { id, lane }: JobFacts,
    parent: QueueJob<WorkItem>,
    round: string,
    parts: number[],
  ): Promise<void> {
    const options = { parent: { id, queue: parent.queueQualifiedName }, lifo: true, removeDependencyOnFailure: true };
    // One add for each, not a pipeline: only a single command recovers from NOSCRIPT.
    const add = (part: number): Promise<unknown> =>
      this.lanes[lane].add('part', { id, round, part }, { ...options, jobId: `${id}.${round}.${part}` });
    // The job too comes back at the front, and not in a round that is long past.
    if (parent.priority) await parent.changePriority({ priority: 0 });
    await Promise.all(parts.map(add));
  }

  /** Whether the job has an entry in its queue, in any state. */
  async contains(job: JobRecord): Promise<boolean> {
    return (await this.connections.main.exists(this.queueOf(job).toKey(job.id))) === 1;
  }

  /** Whether some worker has an entry of the lane in hand. */
  async isInUse(lane: Lane): Promise<boolean> {
    return (await this.connections.main.exists(this.lanes[lane].toKey('active'))) === 1;
  }

  /** Drops a job and its parts, unless a worker has one of them in hand. */
  async remove(job: JobRecord): Promise<void> {
    await this.queueOf(job).remove(job.id);
  }

  async close(): Promise<void> {
    await Promise.all([...Object.values(this.lanes), this.aside, this.schedules].map((queue) => queue.close()));
  }

  private queueOf({ lane, turn }: JobRecord): Queue<WorkItem> {
    return turn === 'aside' ? this.aside : this.lanes[lane];
  }
}
