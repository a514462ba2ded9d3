import type { Logger } from 'pino';
import { CheckpointStore } from './checkpoints.js';
import { Connections } from './connection.js';
import { DatasetStore } from './datasets.js';
import { JobStore } from './jobs.js';
import { ScheduleStore } from './schedules.js';

/** Everything that the service keeps. The processes themselves keep nothing. */
export interface Store {
  connections: Connections;
  jobs: JobStore;
  checkpoints: CheckpointStore;
  datasets: DatasetStore;
  schedules: ScheduleStore;
}

export function openStore(address: string, retentionMs: number, log: Logger): Store {
  const connections = new Connections(address, log);
  return {
    connections,
    jobs: new JobStore(connections, retentionMs),
    checkpoints: new CheckpointStore(connections),
    datasets: new DatasetStore(connections),
    schedules: new ScheduleStore(connections),
  };
}
