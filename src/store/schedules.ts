import type { Warning } from '../problems/problem.js';
import type { Connections } from './connection.js';
import type { PutVerdict } from './datasets.js';
import { checkFormat, FORMAT_VERSION, keys } from './keys.js';
import { Script } from './scripts.js';

export interface ScheduleRecord {
  name: string;
  cron: string;
  timezone: string;
  updatedAt: number;
  /** About the text that was put, which is not kept. They go into each run's result. */
  warnings?: Warning[];
}

/** Lua that begins each script on a schedule. */
const NAMED = `
local ownerPrefix = ownerPrefixOf(input.owner)
local request = ownerPrefix .. 'schedule:' .. input.name
local oldBytes = call('STRLEN', request)
`;

const putSchedule = new Script<
  { owner: string; name: string; record: string; maxStoredBytes: number },
  PutVerdict
>(`${NAMED}
if not fits(ownerPrefix, input.stagedBytes - oldBytes) then return dropStaged('storage-full') end
adoptStaged(request)
charge(ownerPrefix, input.stagedBytes - oldBytes)
return call('HSET', ownerPrefix .. 'schedules', input.name, input.record) == 1 and 'created' or 'replaced'
`);

const deleteSchedule = new Script<{ owner: string; name: string; runs: string }, 0 | 1>(`${NAMED}
for _, row in ipairs(call('ZRANGE', input.runs, '0', '-1')) do oldBytes = oldBytes + #row end
call('DEL', request, input.runs)
charge(ownerPrefix, -oldBytes)
return call('HDEL', ownerPrefix .. 'schedules', input.name)
`);

export class ScheduleStore {
  constructor(private readonly connections: Connections) {}

  async put(owner: string, schedule: ScheduleRecord, request: Uint8Array, maxStoredBytes: number): Promise<PutVerdict> {
    await this.connections.health.assertKeepsData();
    const record = JSON.stringify({ format: FORMAT_VERSION, ...schedule });
    return putSchedule.runWith(this.connections, request, { owner, name: schedule.name, record, maxStoredBytes });
  }

  async get(owner: string, name: string): Promise<ScheduleRecord | undefined> {
    const text = await this.connections.main.hget(keys.schedules(owner), name);
    return text === null ? undefined : decodeSchedule(text);
  }

  /** The JSON that each run submits. */
  request(owner: string, name: string): Promise<Buffer | null> {
    return this.connections.forSize(Infinity).getBuffer(keys.scheduledRequest(owner, name));
  }

  /** In the order of their names. */
  async list(owner: string): Promise<ScheduleRecord[]> {
    const texts = await this.connections.main.hvals(keys.schedules(owner));
    return texts.map(decodeSchedule).sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  async delete(owner: string, name: string): Promise<boolean> {
    return (await deleteSchedule.run(this.connections.main, { owner, name, runs: keys.runs(owner, name) })) === 1;
  }
}

function decodeSchedule(text: string): ScheduleRecord {
  const { format, ...schedule } = JSON.parse(text) as ScheduleRecord & { format: number };
  checkFormat(format, 'The schedule');
  return schedule;
}
