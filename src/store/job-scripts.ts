// The life of a job in Redis: created, started, moved on, finished once, and forgotten.
import type { JobStatus } from './job-record.js';
import { FORMAT_VERSION, keys } from './keys.js';
import { Script } from './scripts.js';

/** What a job's record and index entries take, roughly, beside its request and result. */
const RECORD_BYTES = 1024;

/** Lua that begins each script on an existing job. `position` is the job's place in its owner's order of submission. */
const JOB = `
local job = prefix .. 'job:' .. input.id
local status, owner, position = unpack(call('HMGET', job, 'status', 'owner', 'position'))
local function moveTo(newStatus)
  local ownerPrefix = ownerPrefixOf(owner)
  call('ZREM', ownerPrefix .. 'jobs:status:' .. status, input.id)
  call('ZADD', ownerPrefix .. 'jobs:status:' .. newStatus, position, input.id)
  call('HSET', job, 'status', newStatus)
end
`;

interface Creation {
  id: string;
  owner: string;
  now: string;
  facts: string;
  /** The indexes beside that of its status, and the versions of its tables, each joined by commas. */
  indexes: string;
  versions: string;
  idempotency?: { key: string; value: string };
  maxQueueDepth: number;
  maxStoredBytes: number;
}

export type CreationVerdict = 'created' | 'repeated' | 'queue-full' | 'storage-full' | 'table-gone';

/** Stores a job whose request is staged, unless its idempotency key is taken, a quota is passed or a table has gone. */
export const createJob = new Script<Creation, [CreationVerdict, string?]>(`
local job, ownerPrefix = prefix .. 'job:' .. input.id, ownerPrefixOf(input.owner)
local earlier = input.idempotency and call('GET', input.idempotency.key)
if earlier then return dropStaged({'repeated', earlier}) end

local depth = call('ZCARD', ownerPrefix .. 'jobs:status:queued') + call('ZCARD', ownerPrefix .. 'jobs:status:running')
if depth >= input.maxQueueDepth then return dropStaged({'queue-full'}) end
local bytes = input.stagedBytes + ${RECORD_BYTES}
if not fits(ownerPrefix, bytes) then return dropStaged({'storage-full'}) end
for version in input.versions:gmatch('[^,]+') do
  if call('EXISTS', ownerPrefix .. 'table:' .. version) == 0 then return dropStaged({'table-gone'}) end
end

adoptStaged(job .. ':request')
charge(ownerPrefix, bytes)
for version in input.versions:gmatch('[^,]+') do
  call('SADD', ownerPrefix .. 'table:' .. version .. ':holders', 'job:' .. input.id)
end
local position = integerText(call('INCR', ownerPrefix .. 'submissions'))
call('HSET', job, 'format', '${FORMAT_VERSION}', 'facts', input.facts, 'status', 'queued', 'progress', '0',
  'owner', input.owner, 'position', position, 'indexes', input.indexes, 'versions', input.versions,
  'requestBytes', integerText(input.stagedBytes))
for index in (input.indexes .. ',status:queued'):gmatch('[^,]+') do
  call('ZADD', ownerPrefix .. 'jobs:' .. index, position, input.id)
end
call('ZADD', '${keys.unfinished}', input.now, input.id)
if input.idempotency then
  call('SET', input.idempotency.key, input.idempotency.value)
  call('HSET', job, 'idempotencyKey', input.idempotency.key)
end
return {'created'}
`);

/** Replies with the fields of the record, or with none if the job has finished. */
export const startJob = new Script<{ id: string; now: string; channel: string; event: string }, string[]>(`${JOB}
if not isUnfinished(status) then return {} end
if status == 'queued' then
  moveTo('running')
  call('HSET', job, 'startedAt', input.now)
  call('PUBLISH', input.channel, input.event)
end
return call('HGETALL', job)
`);

interface Progress {
  id: string;
  progress: string;
  spentMs: string;
  channel: string;
  event: string;
}

/** Progress never goes back, even when lost work is done again. Replies 0 if the job has finished. */
export const advanceJob = new Script<Progress, 0 | 1>(`${JOB}
if not isUnfinished(status) then return 0 end
call('HINCRBY', job, 'spentMs', input.spentMs)
if tonumber(input.progress) > tonumber(call('HGET', job, 'progress')) then
  call('HSET', job, 'progress', input.progress)
  call('PUBLISH', input.channel, input.event)
end
return 1
`);

interface Ending {
  id: string;
  status: JobStatus;
  now: string;
  expiresAt: string;
  failure?: string;
  channels: string[];
  event: string;
}

/**
 * Only the first call counts, so a job that ran twice has one result. The script's first write frees memory, and Redis
 * lets a script that has written go on even when it is full: so a job can always be cancelled. The receipt lists what
 * to release when the job expires.
 */
export const finishJob = new Script<Ending, 0 | 1>(`${JOB}
if not isUnfinished(status) then return dropStaged(0) end
call('ZREM', '${keys.unfinished}', input.id)
call('DEL', job .. ':checkpoint')
moveTo(input.status)
call('HSET', job, 'finishedAt', input.now, 'expiresAt', input.expiresAt)
if input.failure then call('HSET', job, 'failure', input.failure) end
if input.staged then
  adoptStaged(job .. ':result')
  charge(ownerPrefixOf(owner), input.stagedBytes)
  call('HSET', job, 'progress', '1', 'resultBytes', integerText(input.stagedBytes))
end

local indexes, versions, requestBytes, idempotencyKey =
  unpack(call('HMGET', job, 'indexes', 'versions', 'requestBytes', 'idempotencyKey'))
local receipt = {
  id = input.id, owner = owner, indexes = indexes .. ',status:' .. input.status, versions = versions,
  bytes = tonumber(requestBytes) + (input.stagedBytes or 0) + ${RECORD_BYTES},
}
call('ZADD', '${keys.receipts}', input.expiresAt, cjson.encode(receipt))
for _, key in ipairs({job, job .. ':request', job .. ':result', idempotencyKey or nil}) do
  call('PEXPIREAT', key, input.expiresAt)
end
for _, channel in ipairs(input.channels) do call('PUBLISH', channel, input.event) end
return 1
`);

/** A job's own keys expire by themselves. This releases what it held elsewhere, and replies with the count of jobs. */
export const forgetExpiredJobs = new Script<{ now: string; most: string }, number>(`
local expired = call('ZRANGEBYSCORE', '${keys.receipts}', '-inf', input.now, 'LIMIT', '0', input.most)
for _, text in ipairs(expired) do
  call('ZREM', '${keys.receipts}', text)
  local receipt = cjson.decode(text)
  local ownerPrefix = ownerPrefixOf(receipt.owner)
  charge(ownerPrefix, -receipt.bytes)
  for index in receipt.indexes:gmatch('[^,]+') do call('ZREM', ownerPrefix .. 'jobs:' .. index, receipt.id) end
  for version in receipt.versions:gmatch('[^,]+') do releaseTable(ownerPrefix, version, 'job:' .. receipt.id) end
end
return #expired
`);
