// What counts as Redis being unavailable, and what callers are told of it.
import { RequestError } from '../problems/problem.js';

/** Redis cannot be used now, and may be usable later with no restart. */
export class StoreUnavailable extends Error {
  override readonly name = 'StoreUnavailable';

  constructor(
    message: string,
    readonly code: 'redis-unavailable' | 'redis-full' | 'redis-evicts' = 'redis-unavailable',
  ) {
    super(message);
  }
}

/** Redis answers, but is not set up for Tailgrad. Waiting does not help, so at the start this stops the process. */
export class StoreMisconfigured extends StoreUnavailable {}

export const REDIS_FULL =
  'Redis has reached its maxmemory. Delete jobs or datasets, try again later, or give it more memory.';

/** Redis 6 and 7.0 word an ACL's refusal inside a script differently from one outside. */
export const FORBIDDEN = /\bNOPERM\b|The user executing the script can't|ACL failure in script/;

/** Redis 6 puts the words of a script's error before the code. */
export const READ_ONLY = /\bREADONLY\b/;

/** The errors of Redis, ioredis and the network that may pass without a restart, and what each means. */
const CAUSES: [pattern: RegExp, detail: string, code?: StoreUnavailable['code']][] = [
  [/OOM command/, REDIS_FULL, 'redis-full'],
  [/\bMISCONF\b/, 'Redis refuses every write, because it cannot save to its disk (MISCONF). Its log has the reason.'],
  [/\bNOREPLICAS\b/, 'Redis refuses every write, because too few of its replicas are connected (NOREPLICAS).'],
  [READ_ONLY, 'Redis refuses every write, because it is a replica (READONLY). Try again when the failover has ended.'],
  [FORBIDDEN, "Redis's ACL refuses a right that Tailgrad needs (NOPERM). The service's log names it."],
  [
    /^(LOADING|BUSY|NOAUTH|WRONGPASS|EXECABORT|MASTERDOWN|NOSCRIPT|UNBLOCKED)\b|Stream isn't writeable|Command timed out|Connection is closed|max retries per request|aborted due to connection close|^(connect|read|write|getaddrinfo) E[A-Z]/,
    'Redis cannot be reached. Try again shortly.',
  ],
];

/** The error as an outage of Redis, or undefined if it is something else. */
export function outageOf(error: unknown): StoreUnavailable | undefined {
  if (error instanceof StoreUnavailable) return error;
  // A RequestError quotes the caller's own text, which could match a pattern.
  if (!(error instanceof Error) || error instanceof RequestError) return undefined;
  const cause = CAUSES.find(([pattern]) => pattern.test(error.message));
  return cause && new StoreUnavailable(cause[1], cause[2]);
}
