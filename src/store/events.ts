// Events about jobs, published to every process. An event can be lost, so it only prompts a listener to read the job's
// record.
import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import type { Redis } from 'ioredis';
import type { Connections } from './connection.js';
import type { JobStatus } from './job-record.js';
import { PREFIX } from './keys.js';

export interface JobEvent {
  id: string;
  status: JobStatus;
  /** For a job that has succeeded: its running time, and the scenarios behind it. */
  elapsedMs?: number;
  samples?: number;
}

/** `changes` is heard by the APIs. `stops` tells of failures and cancellations, and only workers listen to it. */
export type Topic = 'changes' | 'stops';

/** The name includes the database, because all the databases of one Redis share its channels. */
export function channelOf(redis: Redis, topic: Topic): string {
  return `${PREFIX}db${redis.options.db ?? 0}:${topic}`;
}

const ANY_JOB = Symbol('any job');

export class JobEvents {
  /** It also subscribes to a channel of this name, by which others can tell that its process lives. */
  readonly id = randomUUID();
  private readonly watchers = new EventEmitter().setMaxListeners(0);
  private readonly subscriber: Redis;

  constructor(connections: Connections, topic: Topic) {
    const channel = channelOf(connections.main, topic);
    this.subscriber = connections.open({ autoResubscribe: false });
    this.subscriber.on('message', (_channel: string, text: string) => {
      const event = JSON.parse(text) as JobEvent;
      this.watchers.emit(ANY_JOB, event);
      this.watchers.emit(event.id, event);
    });
    // What was published while the connection was down is lost, so every watcher reads its job again.
    const wakeAll = (): void => this.wakeAll();
    this.subscriber.on(
      'ready',
      () => void this.subscriber.subscribe(channel, `${channel}:${this.id}`).then(wakeAll, wakeAll),
    );
    connections.main.on('ready', wakeAll);
  }

  /** Calls back whenever the job may have changed, until the returned function is called. */
  watch(id: string, onChange: (event?: JobEvent) => void): () => void {
    this.watchers.on(id, onChange);
    return () => void this.watchers.off(id, onChange);
  }

  onEvery(onEvent: (event: JobEvent) => void): void {
    this.watchers.on(ANY_JOB, onEvent);
  }

  close(): void {
    this.subscriber.disconnect();
  }

  private wakeAll(): void {
    for (const id of this.watchers.eventNames()) if (id !== ANY_JOB) this.watchers.emit(id);
  }
}

/** The worker processes that are connected now. Each subscribes to `stops`, until it exits or dies. */
export async function countWorkers(redis: Redis): Promise<number> {
  const [, count] = await redis.pubsub('NUMSUB', channelOf(redis, 'stops'));
  return Number(count);
}

/** Those of these workers that are connected now. */
export async function workersAmong(redis: Redis, ids: string[]): Promise<Set<string>> {
  const counts = await redis.pubsub('NUMSUB', ...ids.map((id) => `${channelOf(redis, 'stops')}:${id}`));
  return new Set(ids.filter((_, place) => Number(counts[2 * place + 1]) > 0));
}
