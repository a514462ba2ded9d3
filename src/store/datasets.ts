// A table is stored once under a digest of its content, and lives while a dataset's name or a job holds it.
import type { TableSummary } from '../tables/read-table.js';
import type { Connections } from './connection.js';
import { checkFormat, FORMAT_VERSION, keys } from './keys.js';
import { Script } from './scripts.js';

export interface DatasetRecord {
  name: string;
  /** The digest of the encoded table. */
  version: string;
  uploadedAt: number;
  summary: TableSummary;
}

export type PutVerdict = 'created' | 'replaced' | 'storage-full';

/** Lua that begins each script on a dataset. `old` is the version that its name has now, if any. */
const NAMED = `
local ownerPrefix, holder = ownerPrefixOf(input.owner), 'dataset:' .. input.name
local old = call('HGET', ownerPrefix .. 'datasets:versions', input.name)
`;

const putDataset = new Script<
  { owner: string; name: string; version: string; record: string; maxStoredBytes: number },
  PutVerdict
>(`${NAMED}
local key = ownerPrefix .. 'table:' .. input.version
if call('EXISTS', key) == 1 then
  dropStaged()
else
  local oldKey = old and ownerPrefix .. 'table:' .. old
  local freed = old and call('SCARD', oldKey .. ':holders') == 1 and call('STRLEN', oldKey) or 0
  if not fits(ownerPrefix, input.stagedBytes - freed) then return dropStaged('storage-full') end
  adoptStaged(key)
  charge(ownerPrefix, input.stagedBytes)
end
call('SADD', key .. ':holders', holder)
call('HSET', ownerPrefix .. 'datasets', input.name, input.record)
call('HSET', ownerPrefix .. 'datasets:versions', input.name, input.version)
if old and old ~= input.version then releaseTable(ownerPrefix, old, holder) end
return old and 'replaced' or 'created'
`);

const deleteDataset = new Script<{ owner: string; name: string }, 0 | 1>(`${NAMED}
if not old then return 0 end
call('HDEL', ownerPrefix .. 'datasets', input.name)
call('HDEL', ownerPrefix .. 'datasets:versions', input.name)
releaseTable(ownerPrefix, old, holder)
return 1
`);

export class DatasetStore {
  constructor(private readonly connections: Connections) {}

  async put(owner: string, dataset: DatasetRecord, table: Uint8Array, maxStoredBytes: number): Promise<PutVerdict> {
    await this.connections.health.assertKeepsData();
    const { name, version } = dataset;
    const record = JSON.stringify({ format: FORMAT_VERSION, ...dataset });
    return putDataset.runWith(this.connections, table, { owner, name, version, record, maxStoredBytes });
  }

  async get(owner: string, name: string): Promise<DatasetRecord | undefined> {
    const text = await this.connections.main.hget(keys.datasets(owner), name);
    return text === null ? undefined : decodeDataset(text);
  }

  /** In the order of their names. */
  async list(owner: string): Promise<DatasetRecord[]> {
    const texts = await this.connections.main.hvals(keys.datasets(owner));
    return texts.map(decodeDataset).sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  async delete(owner: string, name: string): Promise<boolean> {
    return (await deleteDataset.run(this.connections.main, { owner, name })) === 1;
  }

  /** The encoded table, or null if nothing holds that version. */
  table(owner: string, version: string): Promise<Buffer | null> {
    return this.connections.forSize(Infinity).getBuffer(keys.table(owner, version));
  }
}

function decodeDataset(text: string): DatasetRecord {
  const { format, ...dataset } = JSON.parse(text) as DatasetRecord & { format: number };
  checkFormat(format, 'The dataset');
  return dataset;
}
