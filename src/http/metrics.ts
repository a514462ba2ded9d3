// Prometheus metrics. Workers have no port, so each API reports the jobs of the whole service, as it hears of them.
import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import { countWorkers } from '../store/events.js';
import { isFinished, JOB_STATUSES } from '../store/job-record.js';
import type { App, Context } from './context.js';

export function collectMetrics(app: App, context: Context, owners: string[]): Registry {
  const registry = new Registry();
  collectDefaultMetrics({ register: registry });
  measureRequests(app, registry);
  measureJobs(context, registry);
  measureStore(context, owners, registry);
  return registry;
}

function measureRequests(app: App, registry: Registry): void {
  const registers = [registry];
  const requests = new Counter({
    name: 'tailgrad_http_requests_total',
    help: 'Requests answered by this API.',
    labelNames: ['method', 'route', 'status'],
    registers,
  });
  const seconds = new Histogram({
    name: 'tailgrad_http_request_duration_seconds',
    help: 'The time to answer a request, including any wait that it asked for.',
    labelNames: ['method', 'route'],
    buckets: [0.001, 0.005, 0.02, 0.05, 0.25, 1, 5, 60],
    registers,
  });
  app.addHook('onResponse', (request, reply, done) => {
    const labels = { method: request.method, route: request.routeOptions.url ?? 'unknown' };
    requests.inc({ ...labels, status: reply.statusCode });
    seconds.observe(labels, reply.elapsedTime / 1000);
    done();
  });
}

function measureJobs({ changes }: Context, registry: Registry): void {
  const registers = [registry];
  const jobs = new Counter({
    name: 'tailgrad_jobs_total',
    help: 'Jobs that have finished.',
    labelNames: ['status'],
    registers,
  });
  const seconds = new Histogram({
    name: 'tailgrad_job_duration_seconds',
    help: 'The time from the start of a job to its result.',
    buckets: [0.01, 0.05, 0.25, 1, 5, 30, 120, 600, 3600],
    registers,
  });
  const scenarios = new Counter({ name: 'tailgrad_scenarios_total', help: 'Scenarios behind all results.', registers });
  const speed = new Gauge({
    name: 'tailgrad_scenarios_per_second',
    help: 'The speed of the latest job to succeed.',
    registers,
  });

  for (const status of JOB_STATUSES.filter(isFinished)) jobs.inc({ status }, 0);
  changes.onEvery(({ status, elapsedMs, samples }) => {
    if (isFinished(status)) jobs.inc({ status });
    if (elapsedMs === undefined || samples === undefined) return;
    seconds.observe(elapsedMs / 1000);
    scenarios.inc(samples);
    speed.set((1000 * samples) / Math.max(elapsedMs, 1));
  });
}

function measureStore({ store }: Context, owners: string[], registry: Registry): void {
  const gauge = (name: string, help: string, read: () => Promise<number>): Gauge =>
    new Gauge({
      name,
      help,
      registers: [registry],
      async collect() {
        // While Redis is down the last value stands, and tailgrad_redis_ready says so.
        await read().then(
          (value) => this.set(value),
          () => {},
        );
      },
    });
  const { jobLists, runs, connections } = store;
  gauge('tailgrad_queue_depth', 'Jobs that wait for a worker.', () => jobLists.count(owners, 'queued'));
  gauge('tailgrad_jobs_running', 'Jobs that have started and not finished.', () => jobLists.count(owners, 'running'));
  gauge('tailgrad_workers', 'Worker processes that are connected.', () => countWorkers(connections.main));
  gauge(
    'tailgrad_oldest_waiting_job_age_seconds',
    'How long the oldest queued job has waited; 0 if none waits.',
    async () => {
      const now = Date.now();
      return Math.max(0, now - ((await jobLists.oldestQueuedAt(owners)) ?? now)) / 1000;
    },
  );
  gauge('tailgrad_redis_ready', '1 if Redis serves its data, takes writes and has room, else 0.', () =>
    connections.health.assertReady().then(
      ({ isFull }) => Number(!isFull),
      () => 0,
    ),
  );
  gauge('tailgrad_redis_full', '1 if Redis is at its maxmemory, else 0.', async () =>
    Number((await connections.health.memory()).freeBytes <= 0),
  );
  new Counter({
    name: 'tailgrad_scheduled_runs_failed_total',
    help: 'Runs of schedules that could not start, or that failed.',
    registers: [registry],
    async collect() {
      const count = await runs.countFailed().catch(() => undefined);
      if (count === undefined) return;
      this.reset();
      this.inc(count);
    },
  });
}
