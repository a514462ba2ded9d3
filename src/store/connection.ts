// Connections to Redis, and what counts as Redis being unavailable.
import { Redis, type RedisOptions } from 'ioredis';
import type { Logger } from 'pino';
import { RequestError } from '../problems/problem.js';
import { keys } from './keys.js';

/** How long a caller waits for a 503 when Redis hangs. It is far above the time of a small write with its fsync. */
const COMMAND_TIMEOUT_MS = 3_000;

/** Allows for a value of hundreds of megabytes. */
const BULK_TIMEOUT_MS = 60_000;

/** The pause before reconnecting grows by this with each try, so that a brief break is mended at once. */
const RECONNECT_STEP_MS = 50;

/** Bounds how long an outage lasts after Redis is back. */
const LONGEST_RECONNECT_MS = 500;

/** How long the start waits for a Redis that neither answers nor refuses. The service then starts, and answers 503. */
const FIRST_CONNECT_MS = 2_000;

/** Above this size a value travels on its own connection, so that polls do not queue behind it. */
const BULK_BYTES = 256 * 1024;

/** The errors of Redis, ioredis and the network that may pass by themselves. */
const OUTAGE =
  /^(LOADING|READONLY|MISCONF|BUSY|NOAUTH|WRONGPASS|EXECABORT|MASTERDOWN|NOREPLICAS|NOSCRIPT)\b|OOM command|Stream isn't writeable|Command timed out|Connection is closed|max retries per request|^(connect|read|write|getaddrinfo) E[A-Z]/;

/** Redis cannot be used now, and may be usable later with no restart. */
export class StoreUnavailable extends Error {
  override readonly name = 'StoreUnavailable';

  constructor(
    readonly code: 'redis-unavailable' | 'redis-full' | 'redis-evicts',
    message: string,
  ) {
    super(message);
  }
}

const full = (): StoreUnavailable =>
  new StoreUnavailable('redis-full', 'Redis has reached its maxmemory. Try again later, or give it more memory.');

/** The error as an outage of Redis, or undefined if it is something else. */
export function outageOf(error: unknown): StoreUnavailable | undefined {
  if (error instanceof StoreUnavailable) return error;
  // A RequestError quotes the caller's own text, which could match the pattern.
  if (!(error instanceof Error) || error instanceof RequestError || !OUTAGE.test(error.message)) return undefined;
  if (error.message.includes('OOM command')) return full();
  return new StoreUnavailable('redis-unavailable', 'Redis cannot be reached. Try again shortly.');
}

export class Connections {
  /** Fails at once while Redis is down, and never sends a command twice. */
  readonly main: Redis;
  private readonly bulk: Redis;
  private readonly opened: Redis[] = [];
  private evicts = false;

  /** `address` is a redis:// or rediss:// URL, or the path of a unix socket. */
  constructor(
    private readonly address: string,
    private readonly log: Logger,
  ) {
    const failFast = { enableOfflineQueue: false, maxRetriesPerRequest: 0, autoResendUnfulfilledCommands: false };
    this.main = this.open({ ...failFast, commandTimeout: COMMAND_TIMEOUT_MS });
    this.bulk = this.open({ ...failFast, commandTimeout: BULK_TIMEOUT_MS });
    this.logChanges();
  }

  /** By default, a connection whose commands wait until Redis is back. */
  open(options: RedisOptions = {}): Redis {
    const redis = new Redis(this.address, {
      maxRetriesPerRequest: null,
      retryStrategy: (attempt) => Math.min(RECONNECT_STEP_MS * attempt, LONGEST_RECONNECT_MS),
      // By default it waits for as long as Redis guesses that loading will take, up to ten seconds.
      maxLoadingRetryTime: LONGEST_RECONNECT_MS,
      reconnectOnError: (error) => error.message.startsWith('READONLY'),
      ...options,
    });
    // All connections fail together, and the main one reports it.
    redis.on('error', () => {});
    this.opened.push(redis);
    return redis;
  }

  /** The connection for a value of this size. */
  forSize(bytes: number): Redis {
    return bytes > BULK_BYTES ? this.bulk : this.main;
  }

  /** Resolves when the first attempts to connect have ended, well or badly. */
  async settled(): Promise<void> {
    const attempt = (redis: Redis): Promise<unknown> =>
      new Promise((resolve) => {
        if (redis.status === 'ready') resolve(undefined);
        redis.once('ready', resolve).once('close', resolve);
        setTimeout(resolve, FIRST_CONNECT_MS).unref();
      });
    await Promise.all(this.opened.map(attempt));
  }

  /** The bytes that Redis can still take, and what it does when it has none left. */
  async memory(): Promise<{ freeBytes: number; policy: string }> {
    const info = await this.main.info('memory');
    const field = (name: string): string | undefined => new RegExp(`^${name}:(\\S+)`, 'm').exec(info)?.[1];
    const freeBytes = (Number(field('maxmemory')) || Infinity) - Number(field('used_memory') ?? 0);
    return { freeBytes, policy: field('maxmemory_policy') ?? 'noeviction' };
  }

  /** Throws unless Redis serves its data, has room, and will keep what it is given. */
  async assertReady(): Promise<void> {
    const { freeBytes, policy } = await this.memory();
    this.evicts = policy !== 'noeviction';
    if (this.evicts) {
      const detail = `Redis has maxmemory-policy ${policy}, under which it drops jobs. Set it to noeviction.`;
      throw new StoreUnavailable('redis-evicts', detail);
    }
    if (freeBytes <= 0) throw full();
    await this.assertServesData();
  }

  /**
   * Throws if Redis's policy lets it evict keys. To spare a round trip, it asks Redis only if the last answer was that
   * it does.
   */
  async assertKeepsData(): Promise<void> {
    if (this.evicts) await this.assertReady();
  }

  close(): void {
    this.main.removeAllListeners('close');
    for (const redis of this.opened) redis.disconnect();
  }

  /**
   * It reads a key, because INFO is answered even while Redis loads its data, and on a connection that is not ready yet.
   * A bulk connection that is ready is not asked, since it may be busy with a large value.
   */
  private async assertServesData(): Promise<void> {
    const asked = this.bulk.status === 'ready' ? [this.main] : [this.main, this.bulk];
    await Promise.all(asked.map((redis) => redis.exists(keys.unfinished)));
  }

  private logChanges(): void {
    const { host, port, path } = this.main.options;
    const place = path ?? `${host}:${port}`;
    // Each reason is logged once in an outage, not at every try.
    const reported = new Set<string>();
    const report = (reason: string): void => {
      if (!reported.has(reason)) this.log.error(`Redis at ${place} cannot be reached (${reason}). Still trying.`);
      reported.add(reason);
    };
    this.main.on('error', (error: NodeJS.ErrnoException) => report(error.message || String(error.code)));
    this.main.on('close', () => reported.size || report('the connection was closed'));
    this.main.on('ready', () => {
      reported.clear();
      this.log.info(`Connected to Redis at ${place}.`);
      this.assertReady().catch((error: unknown) => {
        if (error instanceof StoreUnavailable) this.log.error(error.message);
      });
    });
  }
}
