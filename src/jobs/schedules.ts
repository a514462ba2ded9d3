// Schedules. The store says what each is, and a BullMQ job scheduler says when, once however many replicas run.
import { randomUUID } from 'node:crypto';
import type { Logger } from 'pino';
import { RequestError } from '../problems/problem.js';
import type { JobFacts } from '../store/job-record.js';
import { digest } from '../store/keys.js';
import type { ScheduleRecord } from '../store/schedules.js';
import type { Store } from '../store/store.js';
import type { Intake } from './intake.js';
import { type Limits, storageFull } from './limits.js';
import type { Queues, ScheduledRun } from './queues.js';

/** A run that cannot be submitted, as when Redis is full, is tried each second for long enough to outlast a restart. */
const RETRIES = { attempts: 100, backoff: { type: 'fixed', delay: 1_000 } };

/** A refused run is recorded as a failed job, even if it was the quota that refused it. */
const NO_QUOTA = { maxQueueDepth: Number.MAX_SAFE_INTEGER, maxStoredBytes: Number.MAX_SAFE_INTEGER };

const schedulerId = ({ owner, name }: ScheduledRun): string => digest(`${owner}:${name}`);

export class Schedules {
  constructor(
    private readonly store: Store,
    private readonly queues: Queues,
    private readonly intake: Intake,
    private readonly limits: Limits,
    private readonly log: Logger,
  ) {}

  async put(
    owner: string,
    name: string,
    body: Uint8Array,
  ): Promise<{ schedule: ScheduleRecord; request: Uint8Array; created: boolean }> {
    const { cron, timezone, request, warnings } = await this.intake.readSchedule(body);
    await this.intake.check(owner, request).catch((error: unknown) => {
      if (!(error instanceof RequestError)) throw error;
      const errors = error.errors.map(({ pointer, detail }) => ({ pointer: `/job${pointer}`, detail }));
      throw new RequestError(error.code, errors);
    });
    const schedule = { name, cron, timezone, updatedAt: Date.now(), ...(warnings.length > 0 && { warnings }) };
    const verdict = await this.store.schedules.put(owner, schedule, request, this.limits.maxStoredBytes);
    if (verdict === 'storage-full') storageFull(this.limits);

    // An upsert drops a run that is overdue, so an unchanged timing is left alone.
    const id = schedulerId({ owner, name });
    const scheduler = await this.queues.schedules.getJobScheduler(id);
    if (scheduler?.pattern !== cron || scheduler.tz !== timezone) {
      const opts = { ...RETRIES, removeOnComplete: true, removeOnFail: true };
      await this.queues.schedules.upsertJobScheduler(
        id,
        { pattern: cron, tz: timezone },
        { data: { owner, name }, opts },
      );
    }
    return { schedule, request, created: verdict === 'created' };
  }

  async delete(owner: string, name: string): Promise<boolean> {
    await this.queues.schedules.removeJobScheduler(schedulerId({ owner, name }));
    return this.store.schedules.delete(owner, name);
  }

  /** Submits one run. `firingId` is the same when a firing is tried again, and then no second job is made. */
  async fire({ owner, name }: ScheduledRun, firingId: string): Promise<void> {
    const body = await this.store.schedules.request(owner, name);
    if (!body) return void (await this.queues.schedules.removeJobScheduler(schedulerId({ owner, name })));
    // No header can hold a line break, so this is never a caller's key.
    const idempotencyKey = `schedule\n${firingId}`;
    const { warnings } = (await this.store.schedules.get(owner, name)) ?? {};
    try {
      const { id } = await this.intake.submit({ owner, body, idempotencyKey, schedule: name, warnings });
      this.log.info({ jobId: id, schedule: name }, 'Schedule fired.');
    } catch (error) {
      if (!(error instanceof RequestError)) throw error;
      if (error.code !== 'idempotency-key-reused')
        await this.recordRefusal({ owner, name }, body, idempotencyKey, error);
    }
  }

  private async recordRefusal(
    { owner, name }: ScheduledRun,
    body: Buffer,
    key: string,
    refusal: RequestError,
  ): Promise<void> {
    const { label } = JSON.parse(body.toString()) as { label?: string };
    const size = { lane: 'small', estimatedMs: 0, transferBytes: 0 } as const;
    const facts: JobFacts = {
      id: randomUUID(),
      owner,
      createdAt: Date.now(),
      ...size,
      tables: [],
      label,
      schedule: name,
    };
    if ((await this.store.jobs.create(facts, body, NO_QUOTA, { key, fingerprint: '' })) !== 'created') return;
    await this.store.jobs.fail(facts.id, { code: refusal.code, detail: refusal.message, errors: refusal.errors });
    this.log.warn({ jobId: facts.id, schedule: name, code: refusal.code }, 'A scheduled run could not start.');
  }
}
