import type { Connections } from './connection.js';
import { channelOf, type JobEvent } from './events.js';
import { decodeJob, type Failure, type JobFacts, type JobRecord, type JobStatus } from './job-record.js';
import * as scripts from './job-scripts.js';
import { digest, keys } from './keys.js';

/** Index entries handled at a time: few round trips, and none that keeps Redis busy for long. */
const SCAN_STEP = 200;

/** Bounds the work for one page of a list whose filters match few jobs. The page then ends early, with a cursor. */
const MOST_SCANNED = 20_000;

/** What one API key may have in the store. */
export interface Quota {
  maxQueueDepth: number;
  maxStoredBytes: number;
}

export interface Idempotency {
  key: string;
  /** A digest of the request. */
  fingerprint: string;
}

export interface EarlierJob {
  id: string;
  fingerprint: string;
}

export interface JobFilter {
  status?: JobStatus;
  schedule?: string;
  label?: string;
}

/** A job's result as JSON, with the figures that the metrics want. */
export interface EncodedResult {
  json: Uint8Array;
  elapsedMs: number;
  samples: number;
}

export class JobStore {
  constructor(
    private readonly connections: Connections,
    private readonly retentionMs: number,
  ) {}

  /** Checks the idempotency key and the quota, pins the tables and writes the job, all at once. */
  async create(
    facts: JobFacts,
    request: Uint8Array,
    quota: Quota,
    idempotency?: Idempotency,
  ): Promise<Exclude<scripts.CreationVerdict, 'repeated'> | EarlierJob> {
    await this.connections.assertKeepsData();
    const { id, owner } = facts;
    const [verdict, earlier = ''] = await scripts.createJob.runWith(this.connections, request, {
      id,
      owner,
      now: String(facts.createdAt),
      facts: JSON.stringify(facts),
      indexes: [...indexesOf(facts), 'all'].join(','),
      versions: [...new Set(facts.tables.map(([, version]) => version))].join(','),
      idempotency: idempotency && {
        key: keys.idempotency(owner, digest(idempotency.key)),
        value: JSON.stringify({ id, fingerprint: idempotency.fingerprint }),
      },
      maxQueueDepth: quota.maxQueueDepth,
      maxStoredBytes: quota.maxStoredBytes,
    });
    return verdict === 'repeated' ? (JSON.parse(earlier) as EarlierJob) : verdict;
  }

  async findByKey(owner: string, idempotencyKey: string): Promise<EarlierJob | undefined> {
    const earlier = await this.connections.main.get(keys.idempotency(owner, digest(idempotencyKey)));
    return earlier === null ? undefined : (JSON.parse(earlier) as EarlierJob);
  }

  async get(id: string): Promise<JobRecord | undefined> {
    return decodeJob(await this.connections.main.hgetall(keys.job(id)));
  }

  /** Null if the job has expired since its record was read. */
  request(job: JobRecord): Promise<Buffer | null> {
    return this.connections.forSize(job.requestBytes).getBuffer(keys.request(job.id));
  }

  result(job: JobRecord): Promise<Buffer | null> {
    return this.connections.forSize(job.resultBytes).getBuffer(keys.result(job.id));
  }

  /** Newest first. `next` is the `before` of the next page. */
  async list(
    owner: string,
    filter: JobFilter,
    limit: number,
    before?: number,
  ): Promise<{ jobs: JobRecord[]; next?: number }> {
    const index = keys.jobIndex(owner, indexesOf(filter)[0] ?? (filter.status ? `status:${filter.status}` : 'all'));
    const matches = (job: JobRecord): boolean =>
      (['status', 'schedule', 'label'] as const).every((by) => filter[by] === undefined || filter[by] === job[by]);
    const jobs: JobRecord[] = [];
    let position = before;
    for (let scanned = 0, step = limit + 1; scanned < MOST_SCANNED; scanned += step, step = SCAN_STEP) {
      const from = position === undefined ? '+inf' : `(${position}`;
      const reply = await this.connections.main.zrevrangebyscore(index, from, '-inf', 'WITHSCORES', 'LIMIT', 0, step);
      const entries = pairs(reply);
      const records = await Promise.all(entries.map(([id]) => this.get(id)));
      for (const [place, job] of records.entries()) {
        if (job && matches(job)) {
          if (jobs.length === limit) return { jobs, next: position };
          jobs.push(job);
        }
        position = Number(entries[place][1]);
      }
      if (entries.length < step) return { jobs };
    }
    return { jobs, next: position };
  }

  /** Marks a queued job as running, and returns its record; undefined if the job has finished. */
  async start(id: string): Promise<JobRecord | undefined> {
    const input = { id, now: String(Date.now()), ...this.runningEvent(id) };
    return decodeJob(Object.fromEntries(pairs(await scripts.startJob.run(this.connections.main, input))));
  }

  /** `spentMs` is the running time since the last call. False if the job has finished. */
  async advance(id: string, progress: number, spentMs: number): Promise<boolean> {
    const input = { id, progress: progress.toFixed(4), spentMs: spentMs.toFixed(0), ...this.runningEvent(id) };
    return (await scripts.advanceJob.run(this.connections.main, input)) === 1;
  }

  /** `succeed`, `fail` and `cancel` return false, and change nothing, if the job has already finished. */
  succeed(id: string, { json, elapsedMs, samples }: EncodedResult): Promise<boolean> {
    return this.finish({ id, status: 'succeeded', elapsedMs, samples }, { json });
  }

  fail(id: string, failure: Failure): Promise<boolean> {
    return this.finish({ id, status: 'failed' }, { failure });
  }

  cancel(id: string): Promise<boolean> {
    return this.finish({ id, status: 'cancelled' }, {});
  }

  /** Queued and running jobs submitted up to a time, oldest first. */
  unfinished(until: number, offset: number, count: number): Promise<string[]> {
    return this.connections.main.zrangebyscore(keys.unfinished, '-inf', until, 'LIMIT', offset, count);
  }

  async count(owners: readonly string[], status: JobStatus): Promise<number> {
    const counts = owners.map((owner) => this.connections.main.zcard(keys.jobIndex(owner, `status:${status}`)));
    return (await Promise.all(counts)).reduce((total, count) => total + count, 0);
  }

  async forgetExpired(): Promise<void> {
    const input = { now: String(Date.now()), most: String(SCAN_STEP) };
    while ((await scripts.forgetExpiredJobs.run(this.connections.main, input)) === SCAN_STEP);
  }

  private runningEvent(id: string): { channel: string; event: string } {
    const event: JobEvent = { id, status: 'running' };
    return { channel: channelOf(this.connections.main, 'changes'), event: JSON.stringify(event) };
  }

  private async finish(event: JobEvent, { json, failure }: { json?: Uint8Array; failure?: Failure }): Promise<boolean> {
    const { main } = this.connections;
    const now = Date.now();
    const input = {
      id: event.id,
      status: event.status,
      now: String(now),
      expiresAt: String(now + this.retentionMs),
      failure: failure && JSON.stringify(failure),
      channels: [channelOf(main, 'changes'), ...(json ? [] : [channelOf(main, 'stops')])],
      event: JSON.stringify(event),
    };
    const ended = json ? scripts.finishJob.runWith(this.connections, json, input) : scripts.finishJob.run(main, input);
    return (await ended) === 1;
  }
}

/** The indexes that a label and a schedule select, the narrower first. */
function indexesOf({ label, schedule }: JobFilter): string[] {
  return [
    ...(schedule === undefined ? [] : [`schedule:${digest(schedule)}`]),
    ...(label === undefined ? [] : [`label:${digest(label)}`]),
  ];
}

function pairs(flat: string[]): [string, string][] {
  return Array.from({ length: flat.length / 2 }, (_, pair) => [flat[2 * pair], flat[2 * pair + 1]]);
}
