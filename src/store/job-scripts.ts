// The life of a job in Redis: created, started, moved on, finished once, and forgotten.
import type { JobStatus } from './job-record.js';
import { FORMAT_VERSION, keys } from './keys.js';
import { KEPT_RUNS } from './runs.js';
import { Script } from './scripts.js';
import { CHOOSE_TURN } from './turn.js';

/** What a job's record and index entries take, roughly, beside its request and result. */
const RECORD_BYTES = 1024;

/** Lua that begins each script on a job. `position` is the job's place in its owner's order of submission. */
const JOB = `
local job = prefix .. 'job:' .. input.id
local status, owner, position, lane = unpack(call('HMGET', job, 'status', 'owner', 'position', 'lane'))
local function moveTo(newStatus)
  local ownerPrefix = ownerPrefixOf(owner)
  call('ZREM', ownerPrefix .. 'jobs:status:' .. status, input.id)
  call('ZADD', ownerPrefix .. 'jobs:status:' .. newStatus, position, input.id)
  call('HSET', job, 'status', newStatus)
end
`;

/** Lua that adds a finished run to its schedule's history, if the schedule is still there. */
const RECORD_RUN = `
local function recordRun(ownerPrefix, scheduleDigest, ending)
  if ending.status == 'failed' then call('INCR', '${keys.failedRuns}') end
  local facts = cjson.decode(call('HGET', job, 'facts'))
  if call('HEXISTS', ownerPrefix .. 'schedules', facts.schedule) == 0 then return end
  local runs = ownerPrefix .. 'runs:' .. scheduleDigest
  local row = '{"time":' .. integerText(facts.createdAt) .. ',' .. ending.run:sub(2)
  call('ZADD', runs, position, row)
  charge(ownerPrefix, #row)
  for _, old in ipairs(call('ZRANGE', runs, '0', '-${KEPT_RUNS + 1}')) do
    call('ZREM', runs, old)
    charge(ownerPrefix, -#old)
  end
end
`;

export interface Ending {
  status: JobStatus;
  now: string;
  expiresAt: string;
  failure?: string;
  /** JSON: the row for a schedule's history, without its time. */
  run: string;
  channels: string[];
  event: string;
}

/**
 * Lua that ends an unfinished job. Its first write frees memory, and Redis lets a script that has written go on even when
 * it is full: so a job can always be cancelled. The receipt lists what to release when the job expires.
 */
const FINISH = `${JOB}${RECORD_RUN}
local function finish(ending, resultBytes)
  local ownerPrefix = ownerPrefixOf(owner)
  local indexes, versions, requestBytes, reservedBytes, idempotencyKey =
    unpack(call('HMGET', job, 'indexes', 'versions', 'requestBytes', 'reservedBytes', 'idempotencyKey'))
  call('ZREM', '${keys.unfinished}', input.id)
  if lane then call('ZREM', ownerPrefix .. 'jobs:lane:' .. lane, input.id) end
  call('DEL', job .. ':checkpoint')
  moveTo(ending.status)
  call('HSET', job, 'finishedAt', ending.now, 'expiresAt', ending.expiresAt)
  if ending.failure then call('HSET', job, 'failure', ending.failure) end
  if resultBytes > 0 then
    adoptStaged(job .. ':result')
    call('HSET', job, 'progress', '1', 'resultBytes', integerText(resultBytes))
  end
  charge(ownerPrefix, resultBytes - tonumber(reservedBytes or 0))
  local scheduleDigest = indexes:match('schedule:(%x+)')
  if scheduleDigest then recordRun(ownerPrefix, scheduleDigest, ending) end

  local receipt = {
    id = input.id, owner = owner, indexes = indexes .. ',status:' .. ending.status, versions = versions,
    bytes = tonumber(requestBytes) + resultBytes + ${RECORD_BYTES},
  }
  call('ZADD', '${keys.receipts}', ending.expiresAt, cjson.encode(receipt))
  for _, key in ipairs({job, job .. ':request', job .. ':result', idempotencyKey or nil}) do
    call('PEXPIREAT', key, ending.expiresAt)
  end
  for _, channel in ipairs(ending.channels) do call('PUBLISH', channel, ending.event) end
end
`;

/** Lua that releases what a finished job holds beyond its own keys. */
const RELEASE = `
local function release(receiptText)
  call('ZREM', '${keys.receipts}', receiptText)
  local receipt = cjson.decode(receiptText)
  local ownerPrefix = ownerPrefixOf(receipt.owner)
  charge(ownerPrefix, -receipt.bytes)
  for index in receipt.indexes:gmatch('[^,]+') do call('ZREM', ownerPrefix .. 'jobs:' .. index, receipt.id) end
  for version in receipt.versions:gmatch('[^,]+') do releaseTable(ownerPrefix, version, 'job:' .. receipt.id) end
end
`;

interface Creation {
  id: string;
  owner: string;
  lane: string;
  now: string;
  facts: string;
  /** The indexes beside those of its status and its lane, and the versions of its tables, each joined by commas. */
  indexes: string;
  versions: string;
  idempotency?: { key: string; value: string };
  /** Counted as stored until the result takes their place. */
  reservedBytes: number;
  maxQueueDepth: number;
  maxStoredBytes: number;
  /** For a job that fails as it is made. */
  ending?: Ending;
}

export type Refusal = 'queue-full' | 'storage-full' | 'table-gone';

/** Stores a job whose request is staged, unless its idempotency key is taken, a quota is passed or a table has gone. */
export const createJob = new Script<
  Creation,
  ['created', turn: string] | ['repeated', earlier: string] | [Refusal]
>(`${FINISH}${CHOOSE_TURN}
local ownerPrefix = ownerPrefixOf(input.owner)
local earlier = input.idempotency and call('GET', input.idempotency.key)
if earlier then return dropStaged({'repeated', earlier}) end

local depth = call('ZCARD', ownerPrefix .. 'jobs:status:queued') + call('ZCARD', ownerPrefix .. 'jobs:status:running')
if depth >= input.maxQueueDepth then return dropStaged({'queue-full'}) end
local bytes = input.stagedBytes + input.reservedBytes + ${RECORD_BYTES}
if not fits(ownerPrefix, bytes) then return dropStaged({'storage-full'}) end
for version in input.versions:gmatch('[^,]+') do
  if call('EXISTS', ownerPrefix .. 'table:' .. version) == 0 then return dropStaged({'table-gone'}) end
end

adoptStaged(job .. ':request')
charge(ownerPrefix, bytes)
for version in input.versions:gmatch('[^,]+') do
  call('SADD', ownerPrefix .. 'table:' .. version .. ':holders', 'job:' .. input.id)
end
status, owner, lane = 'queued', input.owner, input.lane
position = integerText(call('INCR', ownerPrefix .. 'submissions'))
local turn, round = chooseTurn(ownerPrefix, lane, depth)
call('HSET', job, 'format', '${FORMAT_VERSION}', 'facts', input.facts, 'status', status, 'progress', '0',
  'owner', owner, 'position', position, 'indexes', input.indexes .. ',lane:' .. lane, 'versions', input.versions,
  'requestBytes', integerText(input.stagedBytes), 'reservedBytes', integerText(input.reservedBytes),
  'lane', lane, 'turn', turn)
for index in (input.indexes .. ',status:queued'):gmatch('[^,]+') do
  call('ZADD', ownerPrefix .. 'jobs:' .. index, position, input.id)
end
call('ZADD', ownerPrefix .. 'jobs:lane:' .. lane, integerText(round), input.id)
call('ZADD', '${keys.unfinished}', input.now, input.id)
if input.idempotency then
  call('SET', input.idempotency.key, input.idempotency.value)
  call('HSET', job, 'idempotencyKey', input.idempotency.key)
end
if input.ending then finish(input.ending, 0) end
return {'created', turn}
`);

interface Start {
  id: string;
  now: string;
  /** The field that names the worker which took up this delivery, and that worker's id. */
  takerField: string;
  taker: string;
  isRedelivered: boolean;
  channel: string;
  event: string;
}

/** Replies with the fields of the record, or with none if the job has finished. A part's first delivery writes nothing. */
export const startJob = new Script<Start, string[]>(`${JOB}
if not isUnfinished(status) then return {} end
if status == 'queued' or input.isRedelivered then call('HSET', job, input.takerField, input.taker) end
if status == 'queued' then
  moveTo('running')
  if lane then call('ZADD', ownerPrefixOf(owner) .. 'jobs:lane:' .. lane, '0', input.id) end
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

export type FinishVerdict = 'finished' | 'already-finished' | 'storage-full';

/**
 * Only the first call counts, so a job that ran twice has one result. A staged result that is larger than its job's
 * reservation must fit in the quota. A job that was accepted with no reservation always gets its result.
 */
export const finishJob = new Script<{ id: string; ending: Ending; maxStoredBytes?: number }, FinishVerdict>(`${FINISH}
if not isUnfinished(status) then return dropStaged('already-finished') end
local reservedBytes = input.staged and call('HGET', job, 'reservedBytes')
if reservedBytes and not fits(ownerPrefixOf(owner), input.stagedBytes - tonumber(reservedBytes)) then
  return dropStaged('storage-full')
end
finish(input.ending, input.stagedBytes or 0)
return 'finished'
`);

/** Forgets a finished job now, as its expiry would. */
export const deleteJob = new Script<{ id: string }, null>(`${JOB}${RELEASE}
if not status or isUnfinished(status) then return end
local expiresAt, idempotencyKey = unpack(call('HMGET', job, 'expiresAt', 'idempotencyKey'))
call('DEL', job, job .. ':request', job .. ':result')
if idempotencyKey then call('DEL', idempotencyKey) end
for _, text in ipairs(call('ZRANGEBYSCORE', '${keys.receipts}', expiresAt, expiresAt)) do
  if cjson.decode(text).id == input.id then release(text) end
end
`);

/** A job's own keys expire by themselves. This releases what it held elsewhere, and replies with the count of jobs. */
export const forgetExpiredJobs = new Script<{ now: string; most: string }, number>(`${RELEASE}
local expired = call('ZRANGEBYSCORE', '${keys.receipts}', '-inf', input.now, 'LIMIT', '0', input.most)
for _, text in ipairs(expired) do release(text) end
return #expired
`);
