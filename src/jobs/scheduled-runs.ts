// What a worker does when a schedule fires. Every firing ends as a job: one that runs, or a failed one that says why not.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Job as QueueJob } from 'bullmq';
import { RequestError } from '../problems/problem.js';
import type { Failure, JobFacts } from '../store/job-record.js';
import { outageOf } from '../store/outage.js';
import type { ScheduleRecord } from '../store/schedules.js';
import { HOUSEKEEPING_EVERY_MS } from './housekeeping.js';
import { encodeJson } from './json.js';
import type { ScheduledRun } from './queues.js';
import { nextRun } from './schedule-schema.js';
import type { Services } from './services.js';

/** While the store refuses a run. */
const RETRY_EVERY_MS = 1_000;

/** The failed jobs of refused runs may take a key past its quota by this much: over a hundred of them. */
const REFUSALS_PAST_QUOTA_BYTES = 256 * 1024;

const UNLIMITED = Number.MAX_SAFE_INTEGER;

/** `key` is the idempotency key, so that a firing that is delivered again makes no second job. */
interface Firing extends ScheduledRun {
  schedule: ScheduleRecord;
  body: Buffer;
  key: string;
}

/** It goes on trying for as long as the store refuses, until the signal aborts. */
export async function fireSchedule(
  services: Services,
  entry: QueueJob<ScheduledRun>,
  signal: AbortSignal,
): Promise<void> {
  for (let tries = 0; ; tries++) {
    try {
      return await fire(services, entry, signal);
    } catch (error) {
      const outage = outageOf(error);
      if (!outage) throw error;
      if (tries === 0) services.log.warn({ schedule: entry.data.name }, `A scheduled run waits. ${outage.message}`);
    }
    await sleep(RETRY_EVERY_MS, undefined, { signal });
  }
}

async function fire(services: Services, entry: QueueJob<ScheduledRun>, signal: AbortSignal): Promise<void> {
  const { store, schedules, log } = services;
  const { owner, name } = entry.data;
  if (await isRemoved(services, owner, signal)) {
    return log.warn({ schedule: name, key: owner }, 'A scheduled run was left out, since no API has its key.');
  }
  const [schedule, body] = await Promise.all([store.schedules.get(owner, name), store.schedules.request(owner, name)]);
  if (!schedule || !body) return schedules.removeScheduler(entry.data);
  // No header can hold a line break, so this is never a caller's key.
  const firing = { owner, name, schedule, body, key: `schedule\n${entry.id}` };
  const failure = await submit(services, firing);
  if (failure) await recordFailure(services, firing, failure);
  const missed = missedRuns(entry, schedule);
  if (missed) await recordFailure(services, { ...firing, key: `${firing.key}\nmissed` }, missed);
}

/** An API that has just started may lack a key that another still has, and that one is given time to say so. */
async function isRemoved({ store }: Services, owner: string, signal: AbortSignal): Promise<boolean> {
  if (!(await store.owners.isRemoved(owner))) return false;
  await sleep(2 * HOUSEKEEPING_EVERY_MS, undefined, { signal });
  return store.owners.isRemoved(owner);
}

/** Why the run could not be submitted, if it could not. */
async function submit(
  { intake, log }: Services,
  { owner, name, schedule, body, key }: Firing,
): Promise<Failure | undefined> {
  try {
    const { id } = await intake.submit({ owner, body, idempotencyKey: key, schedule });
    log.info({ jobId: id, schedule: name }, 'Schedule fired.');
    return undefined;
  } catch (error) {
    if (outageOf(error)) throw error;
    if (error instanceof RequestError) {
      const { code, message: detail, errors } = error;
      return code === 'idempotency-key-reused' ? undefined : { code, detail, errors };
    }
    log.error({ schedule: name, err: error }, 'A scheduled run met a fault.');
    return { code: 'internal-error', detail: "The run met a fault in Tailgrad. The worker's log has more." };
  }
}

/** BullMQ fires an overdue schedule once, and passes over the times that came while it was overdue. */
export function missedRuns(
  { opts, processedOn = 0, stalledCounter, attemptsMade }: QueueJob,
  schedule: ScheduleRecord,
): Failure | undefined {
  // Only at its first delivery does an entry tell how long it was overdue.
  if (opts.prevMillis === undefined || stalledCounter + attemptsMade > 0) return undefined;
  const first = nextRun(schedule, new Date(Math.max(opts.prevMillis, schedule.updatedAt)));
  // Times that came before this worker was up are no failure. They give just the one late run.
  if (first.getTime() >= processedOn || first.getTime() < performance.timeOrigin) return undefined;
  const detail = `The runs from ${first.toISOString()} until ${new Date(processedOn).toISOString()} were not made, because no worker could take work from Redis. One run was made at the end of that time.`;
  return { code: 'runs-missed', detail };
}

/** The failed job keeps the request only if the key has room for it. */
async function recordFailure(
  { store, limits, log }: Services,
  { owner, name, body, key }: Firing,
  failure: Failure,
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
  const create = (request: Uint8Array, maxStoredBytes: number): ReturnType<typeof store.jobs.create> =>
    store.jobs.create(
      facts,
      request,
      { maxQueueDepth: UNLIMITED, maxStoredBytes },
      { idempotency: { key, fingerprint: '' }, failure },
    );

  let verdict = await create(body, limits.maxStoredBytes);
  if (verdict === 'storage-full') verdict = await create(encodeJson({ label }), UNLIMITED);
  if (typeof verdict === 'object' && 'fingerprint' in verdict) return;
  log.warn({ jobId: facts.id, schedule: name, code: failure.code }, 'A scheduled run could not start.');
  // Past this, the row in the schedule's history is all that is kept.
  if ((await store.jobLists.usage(owner)).storedBytes > limits.maxStoredBytes + REFUSALS_PAST_QUOTA_BYTES)
    await store.jobs.delete(facts.id);
}
