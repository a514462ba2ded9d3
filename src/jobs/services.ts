// The store, queues and threads that both roles use, the API and the worker.
import type { Logger } from 'pino';
import type { RedisAddress } from '../store/connection.js';
import { openStore, type Store } from '../store/store.js';
import { Intake } from './intake.js';
import type { Limits } from './limits.js';
import { Queues } from './queues.js';
import { Schedules } from './schedules.js';

export interface Services {
  store: Store;
  queues: Queues;
  intake: Intake;
  schedules: Schedules;
  limits: Limits;
  log: Logger;
  close(): Promise<void>;
}

export interface ServicesOptions {
  redis: RedisAddress;
  retentionMs: number;
  limits: Limits;
  /** Whether to keep a thread ready for submissions, which a worker makes only for schedules. */
  warmIntake: boolean;
}

export function openServices({ redis, retentionMs, limits, warmIntake }: ServicesOptions, log: Logger): Services {
  const store = openStore(redis, retentionMs, log);
  const queues = new Queues(store.connections);
  const intake = new Intake(store, queues, limits, warmIntake);
  const schedules = new Schedules(store, queues, intake, limits);
  const close = async (): Promise<void> => {
    await Promise.all([intake.close(), queues.close()]);
    store.connections.close();
  };
  return { store, queues, intake, schedules, limits, log, close };
}
