// Runs the Lua scripts through which every change of several keys is atomic.
import { createHash, randomUUID } from 'node:crypto';
import type { Redis } from 'ioredis';
import type { Connections } from './connection.js';
import { keys, PREFIX } from './keys.js';

/** A staged value expires if its script never runs. This is longer than any command's timeout. */
const STAGED_SECONDS = 120;

/**
 * Lua that begins every script. `input` is the script's one argument. `charge` and `fits` keep the count of an owner's
 * stored bytes, and a table is deleted when the last dataset or job that holds it is released.
 */
const PRELUDE = `
local call, prefix, input = redis.call, '${PREFIX}', cjson.decode(ARGV[1])
if input.staged and call('EXISTS', input.staged) == 0 then return redis.error_reply('EXECABORT nothing was staged') end
local function ownerPrefixOf(owner) return prefix .. 'owner:' .. owner .. ':' end
local function integerText(number) return string.format('%.0f', number) end
local function isUnfinished(status) return status == 'queued' or status == 'running' end

local function charge(ownerPrefix, bytes)
  if bytes ~= 0 and call('INCRBY', ownerPrefix .. 'bytes', integerText(bytes)) == 0 then call('DEL', ownerPrefix .. 'bytes') end
end
local function fits(ownerPrefix, bytes)
  return bytes <= 0 or tonumber(call('GET', ownerPrefix .. 'bytes') or 0) + bytes <= input.maxStoredBytes
end

local function adoptStaged(key)
  call('RENAME', input.staged, key)
  call('PERSIST', key)
end
local function dropStaged(reply)
  if input.staged then call('DEL', input.staged) end
  return reply
end

local function releaseTable(ownerPrefix, version, holder)
  local key = ownerPrefix .. 'table:' .. version
  call('SREM', key .. ':holders', holder)
  if call('EXISTS', key .. ':holders') == 0 then
    charge(ownerPrefix, -call('STRLEN', key))
    call('DEL', key)
  end
end
`;

export class Script<Input extends object, Reply> {
  private readonly source: string;
  private readonly sha: string;

  constructor(body: string) {
    this.source = PRELUDE + body;
    this.sha = createHash('sha1').update(this.source).digest('hex');
  }

  async run(redis: Redis, input: Input): Promise<Reply> {
    const argument = JSON.stringify(input);
    try {
      return (await redis.evalsha(this.sha, 0, argument)) as Reply;
    } catch (error) {
      if (!(error instanceof Error && error.message.startsWith('NOSCRIPT'))) throw error;
      return (await redis.eval(this.source, 0, argument)) as Reply;
    }
  }

  /** Gives the script a value under the key `input.staged`: passing it as an argument would copy it into Lua. */
  async runWith(connections: Connections, value: Uint8Array, input: Input): Promise<Reply> {
    await connections.health.assertRoomFor(value.byteLength);
    const redis = connections.forSize(value.byteLength);
    const staged = keys.staged(randomUUID());
    // Sent together, they take one round trip and one fsync.
    const [, reply] = await Promise.all([
      redis.set(staged, asBuffer(value), 'EX', STAGED_SECONDS),
      this.run(redis, { ...input, staged, stagedBytes: value.byteLength }),
    ]);
    return reply;
  }
}

/** The same memory, as the type that ioredis sends as bytes. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** A flat reply, such as members with their scores, two by two. */
export function pairs(flat: string[]): [string, string][] {
  return Array.from({ length: flat.length / 2 }, (_, pair) => [flat[2 * pair], flat[2 * pair + 1]]);
}
