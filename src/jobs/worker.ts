// The worker role. The BullMQ processors stay on the event loop, which keeps their locks; the work goes to threads.
import { setTimeout as sleep } from 'node:timers/promises';
import { type Job as QueueJob, Worker } from 'bullmq';
import { outageOf } from '../store/connection.js';
import { JobEvents } from '../store/events.js';
import { LANES } from '../store/job-record.js';
import { keys } from '../store/keys.js';
import { RENEWALS_PER_LOCK } from './heartbeat.js';
import { openComputePool } from './local-run.js';
import { type ScheduledRun, SCHEDULES_QUEUE, type WorkItem } from './queues.js';
import { Runner } from './runner.js';
import type { Services } from './services.js';

/** BullMQ takes up to two checks to move an entry whose lock has run out, so lost work is back within 1.5 locks. */
const STALL_CHECKS_PER_LOCK = 4;

/** The pause before a worker asks for work again after an error. BullMQ's own 15 seconds would prolong every outage. */
const RECONNECT_PAUSE_MS = 250;

/**
 * Threads kept ready for small jobs, which take less time than a thread takes to start. Each holds memory while idle.
 */
const WARM_SMALL_THREADS = 2;

/** On shutdown, running work has this long to end before it is handed back: enough for a small job or a usual part. */
const GRACE_MS = 1_000;

/** How long a worker pauses when a full Redis refuses it: short beside the time that it takes to free memory. */
const FULL_PAUSE_MS = 500;

export interface WorkerOptions {
  threads: number;
  /** How long a silent worker keeps its work before others take it. */
  lockMs: number;
}

/** Returns the function that stops it. */
export function startWorker(services: Services, { threads, lockMs }: WorkerOptions): () => Promise<void> {
  const { store, queues, schedules, limits, log } = services;
  const stops = new JobEvents(store.connections, 'stops');
  const runner = new Runner(store, queues, stops, limits, lockMs, log);
  const connection = store.connections.open();

  const consume = <Data>(
    queue: string,
    concurrency: number,
    process: (entry: QueueJob<Data>) => Promise<void>,
  ): Worker => {
    const worker = new Worker<Data>(queue, process, {
      connection,
      prefix: keys.queues,
      concurrency,
      lockDuration: lockMs,
      lockRenewTime: lockMs / RENEWALS_PER_LOCK,
      stalledInterval: Math.ceil(lockMs / STALL_CHECKS_PER_LOCK),
      // The runner counts stalls itself, so that the job gets a reason.
      maxStalledCount: Number.MAX_SAFE_INTEGER,
      runRetryDelay: RECONNECT_PAUSE_MS,
    });
    return worker.on('error', (err) => {
      const outage = outageOf(err);
      if (!outage) log.warn({ err, queue }, 'The queue reported an error.');
      else if (outage.code === 'redis-full') void pauseWhileFull(worker);
    });
  };

  const pools = LANES.map((lane) =>
    openComputePool({
      threads,
      warm: lane === 'small' ? Math.min(threads, WARM_SMALL_THREADS) : 0,
      heapBytes: limits.maxJobBytes,
    }),
  );
  const workers = [
    ...LANES.map((lane, place) => consume<WorkItem>(lane, threads, (entry) => runner.process(entry, pools[place]))),
    consume<ScheduledRun>(SCHEDULES_QUEUE, 1, (entry) => schedules.fire(entry.data, String(entry.id))),
  ];

  return async () => {
    stops.close();
    const closed = Promise.all(workers.map((worker) => worker.close()));
    const closedOrLate = (): Promise<unknown> => Promise.race([closed, sleep(GRACE_MS, undefined, { ref: false })]);
    await closedOrLate();
    runner.handBack();
    // Handing back is a write to Redis. It is worth waiting for, however slow, as long as Redis answers.
    do await closedOrLate();
    while (runner.isBusy && (await store.connections.main.ping().catch(() => false)));
    await Promise.all(pools.map((pool) => pool.close()));
  };
}

/** A worker that a full Redis refuses would otherwise ask again thousands of times a second. */
async function pauseWhileFull(worker: Worker): Promise<void> {
  if (worker.isPaused()) return;
  await worker.pause(true);
  await sleep(FULL_PAUSE_MS, undefined, { ref: false });
  if (!worker.closing) await worker.resume();
}
