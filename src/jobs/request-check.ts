// A request is checked on a thread, which cannot reach Redis. This fetches what the thread asks for: the job that an
// explanation starts from, and then the tables of both.
import { noExplanation } from '../analyses/explain/faults.js';
import { PREVIOUS } from '../analyses/explain/schema.js';
import { pinnedTo, pinnedVersion } from '../datasets/pinned-names.js';
import { quote, quoteSome, RequestError, type Warning } from '../problems/problem.js';
import type { JobFacts } from '../store/job-record.js';
import type { ScheduleRecord } from '../store/schedules.js';
import type { Store } from '../store/store.js';
import { faultsOfJob, jobNamed, previousRun } from './earlier-job.js';
import type { EncodedTables } from './preparation.js';
import type {
  CheckedRequest,
  CheckReply,
  DatasetReference,
  Examination,
  PinnedTables,
} from './threads/intake-handlers.js';

export interface PinnedRequest extends CheckedRequest, Pick<JobFacts, 'tables'> {
  /** Those tables themselves, by their pinned names. */
  encoded: EncodedTables;
  /** Its schedule's next run will be explained from it. */
  isNeededNext?: boolean;
}

type PinnedData = Pick<PinnedRequest, 'tables' | 'encoded'>;

/** `bytes` is the size of all that the thread must read. */
type Examine = (input: Examination, bytes: number) => Promise<CheckReply>;

interface Sender {
  owner: string;
  schedule?: Pick<ScheduleRecord, 'name' | 'timezone'>;
}

export async function checkRequest(
  store: Store,
  { owner, schedule }: Sender,
  { body, limits }: Pick<Examination, 'body' | 'limits'>,
  examine: Examine,
): Promise<PinnedRequest> {
  async function check(earlier?: Examination['earlier']): Promise<PinnedRequest> {
    const input = { body, limits, timeZone: schedule?.timezone, earlier };
    const textBytes = body.length + (earlier?.request.length ?? 0);
    let reply = await examine(input, textBytes);
    let pinned: PinnedData = { tables: [], encoded: [] };
    while ('needs' in reply) {
      const { data, ...found } = await findTables(store, owner, reply.needs);
      pinned = found;
      const bytes = data.tables.reduce((total, [, table]) => total + table.length, textBytes);
      reply = await examine({ ...input, data }, bytes);
    }
    if ('checked' in reply) return { ...reply.checked, ...pinned };
    if (!schedule || reply.since !== PREVIOUS) return checkSince(reply.since);
    return { ...(await checkSinceLastRun(schedule.name)), isNeededNext: true };
  }

  async function checkSince(id: string): Promise<PinnedRequest> {
    return check(await jobNamed(store, owner, id)).catch((error: unknown) => {
      throw error instanceof RequestError ? faultsOfJob(error) : error;
    });
  }

  async function checkSinceLastRun(name: string): Promise<PinnedRequest> {
    const previous = await previousRun(store, owner, name);
    if ('code' in previous) return checkUnexplained(previous);
    return check(previous).catch((error: unknown) => {
      if (!(error instanceof RequestError)) throw error;
      // If the fault is today's own, it is found again.
      return checkUnexplained(noExplanation(`the one since job ${previous.id} was refused. ${error.message}`));
    });
  }

  async function checkUnexplained(why: Warning): Promise<PinnedRequest> {
    const checked = await check(null);
    return { ...checked, warnings: [...checked.warnings, why] };
  }

  return check();
}

async function findTables(
  store: Store,
  owner: string,
  references: readonly DatasetReference[],
): Promise<PinnedData & { data: PinnedTables }> {
  const tables: EncodedTables = [];
  const pinnedNames = new Map<string, string>();
  // A dataset that has not changed since the earlier job is named twice, and is pinned once.
  const pins = new Map<string, string>();
  const encoded = new Map<string, Uint8Array>();
  for (const reference of references) {
    if (pinnedNames.has(reference.name)) continue;
    const { version, table } = await findTable(store, owner, reference);
    const pinnedName = pinnedTo(reference.name, version);
    tables.push([reference.name, table]);
    pinnedNames.set(reference.name, pinnedName);
    pins.set(pinnedName, version);
    encoded.set(pinnedName, table);
  }
  return { data: { tables, pinnedNames }, tables: [...pins], encoded: [...encoded] };
}

async function findTable(
  store: Store,
  owner: string,
  { name, pointer }: DatasetReference,
): Promise<{ version: string; table: Buffer }> {
  const pinned = pinnedVersion(name);
  const version = pinned ?? (await store.datasets.get(owner, name))?.version;
  const table = version === undefined ? null : await store.datasets.table(owner, version);
  if (version !== undefined && table) return { version, table };
  // The dataset was replaced between the two reads.
  if (version !== undefined && !pinned) return findTable(store, owner, { name, pointer });
  const names = (await store.datasets.list(owner)).map((dataset) => dataset.name);
  const detail = pinned
    ? `The content pinned as ${quote(name)} has expired with the jobs that used it. Upload the same file again, or drop the "@…", and any "asOf" that was pinned with it, to use the newest.`
    : `There is no dataset named ${quote(name)}. Upload it with PUT /v1/datasets/{name}. Yours are: ${quoteSome(names)}.`;
  throw new RequestError('unknown-dataset', [{ pointer, detail }]);
}
