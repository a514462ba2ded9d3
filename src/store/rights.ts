// The rights that Tailgrad needs in Redis's ACL, and which of them a user lacks. Redis checks a command's rights as it
// queues it in a transaction, so each is queued and none is run.
import type { Redis } from 'ioredis';
import { keys, NAMESPACE } from './keys.js';
import { FORBIDDEN } from './outage.js';

/** The commands that Tailgrad and BullMQ send or that their scripts call, by the fewest arguments that Redis takes. */
const COMMANDS_BY_ARGUMENTS = [
  'info ping',
  'del exists get hgetall hkeys hlen hvals incr llen persist pttl scard smembers strlen subscribe zcard zpopmin',
  'bzpopmin hdel hexists hget hmget incrby lpush pexpire pexpireat publish rename rpoplpush rpush sadd set sismember srem zrem zscore',
  'getrange hincrby hmset hset hsetnx lrange lrem ltrim xtrim zadd zrange zrangebyscore zremrangebyrank zremrangebyscore zrevrange zrevrangebyscore',
  'xadd',
];

/** For each right, the words of a command that needs it. */
const TRIALS = new Map<string, string[]>([
  ...COMMANDS_BY_ARGUMENTS.flatMap((names, count) =>
    names.split(' ').map((name): [string, string[]] => [name, [name, ...Array<string>(count).fill(keys.probe)]]),
  ),
  ['eval', ['eval', '', '0']],
  ['evalsha', ['evalsha', '', '0']],
  ['pubsub|numsub', ['pubsub', 'numsub']],
]);

/** A database other than 0 also needs +select. */
export const LEAST_ACL = [
  `~${NAMESPACE}*`,
  `&${NAMESPACE}*`,
  ...[...TRIALS.keys(), 'multi', 'exec'].sort().map((name) => `+${name}`),
];

/** The message of the ACL's refusal, or undefined if the command is allowed. */
async function refusalOf(reply: Promise<unknown>): Promise<string | undefined> {
  try {
    await reply;
  } catch (error) {
    const { name, message } = error as Error;
    if (name !== 'ReplyError') throw error;
    if (FORBIDDEN.test(message)) return message;
  }
  return undefined;
}

/** What the ACL lacks, in its own words. It leaves a transaction open, so the connection must then be closed. */
export async function missingRights(redis: Redis): Promise<string[]> {
  if (await refusalOf(redis.call('multi'))) return ['+multi'];
  if (await refusalOf(redis.call('exec'))) return ['+exec'];
  await redis.call('multi');
  const lacking = [...TRIALS].map(async ([right, [name, ...words]]) => {
    const refusal = await refusalOf(redis.call(name, ...words));
    if (refusal === undefined) return [];
    if (!/ to access /.test(refusal)) return [`+${right}`];
    return [`${/channel/.test(refusal) ? '&' : '~'}${NAMESPACE}*`];
  });
  return [...new Set((await Promise.all(lacking)).flat())].sort();
}
