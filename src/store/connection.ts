// Connections to Redis, and whether it can be used.
import { once } from 'node:events';
import { isIP } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis, type RedisOptions } from 'ioredis';
import type { Logger } from 'pino';
import { keys } from './keys.js';
import { FORBIDDEN, outageOf, READ_ONLY, StoreMisconfigured, StoreUnavailable } from './outage.js';
import { missingRights } from './rights.js';
import { PATIENCE, Watchdog } from './watchdog.js';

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

/** A new connection that is not made in this time is tried again. The default, ten seconds, would prolong a failover. */
const CONNECT_MS = 3_000;

/** How often a worker that cannot start asks whether it can. */
const USABLE_CHECK_MS = 1_000;

const FAIL_FAST = { enableOfflineQueue: false, maxRetriesPerRequest: 0, autoResendUnfulfilledCommands: false };

export interface RedisAddress {
  /** A redis:// or rediss:// URL, or the path of a unix socket. */
  url: string;
  /** Tailgrad started this server itself, so it has no ACL. */
  isEmbedded?: boolean;
}

/** A host that serves several Redises behind one address tells them apart by the server name in the TLS handshake. */
function tlsOptionsOf(url: string): RedisOptions {
  if (!url.startsWith('rediss://')) return {};
  const { hostname } = new URL(url);
  return isIP(hostname.replace(/^\[|\]$/g, '')) ? {} : { tls: { servername: hostname } };
}

export class Connections {
  /** Fails at once while Redis is down, and never sends a command twice. */
  readonly main: Redis;
  private readonly bulk: Redis;
  private readonly watchdog = new Watchdog(
    () => this.answersAfresh(),
    (reason) => this.report(`is being connected to again, because ${reason}.`),
  );
  /** Each trouble is logged once in an outage, not at every try. */
  private readonly reported = new Set<string>();
  private evicts = false;
  private wrongDatabase?: StoreMisconfigured;
  /** The latest check of the ACL, if it has not failed or been outdated by a refusal or a new connection. */
  private rights?: Promise<void>;

  constructor(
    private readonly address: RedisAddress,
    private readonly log: Logger,
  ) {
    this.main = this.open({ ...FAIL_FAST, commandTimeout: COMMAND_TIMEOUT_MS });
    this.bulk = this.open({ ...FAIL_FAST, commandTimeout: BULK_TIMEOUT_MS }, PATIENCE.sending);
    this.logChanges();
  }

  /** By default, a connection whose commands wait until Redis is back. */
  open(options: RedisOptions = {}, patience = PATIENCE.ordinary): Redis {
    const redis = this.connect({
      maxRetriesPerRequest: null,
      retryStrategy: (attempt) => Math.min(RECONNECT_STEP_MS * attempt, LONGEST_RECONNECT_MS),
      // By default it waits for as long as Redis guesses that loading will take, up to ten seconds.
      maxLoadingRetryTime: LONGEST_RECONNECT_MS,
      reconnectOnError: (error) => this.noteRefusal(error),
      ...options,
    });
    // BullMQ makes its blocking connections with this, and they must be watched too.
    // The name that it asks for would need one more right.
    redis.duplicate = () => this.open(options, PATIENCE.blocking);
    redis.on('ready', () => void this.leaveIfReplica(redis));
    this.watchdog.watch(redis, patience);
    return redis;
  }

  /** The connection for a value of this size. */
  forSize(bytes: number): Redis {
    return bytes > BULK_BYTES ? this.bulk : this.main;
  }

  /**
   * Resolves when the first attempts to connect have ended, well or badly. It rejects if Redis answers and is not set up
   * for Tailgrad.
   */
  async settled(): Promise<void> {
    const attempt = (redis: Redis): Promise<unknown> =>
      new Promise((resolve) => {
        if (redis.status === 'ready') resolve(undefined);
        redis.once('ready', resolve).once('close', resolve);
        setTimeout(resolve, FIRST_CONNECT_MS).unref();
      });
    await Promise.all(this.watchdog.connections.map(attempt));
    await this.assertConfigured().catch((error: unknown) => {
      if (error instanceof StoreMisconfigured) throw error;
    });
  }

  /** Resolves once Redis is connected and allows all that Tailgrad does. It rejects if the signal aborts first. */
  async untilUsable(signal: AbortSignal): Promise<void> {
    const passes = (): Promise<boolean> =>
      this.assertConfigured().then(
        () => true,
        () => false,
      );
    while (!(await passes())) {
      const waiting = new AbortController();
      const options = { signal: AbortSignal.any([signal, waiting.signal]) };
      const connected = new Promise((resolve) => once(this.main, 'ready', options).then(resolve, () => {}));
      await Promise.race([connected, sleep(USABLE_CHECK_MS, undefined, options)]).finally(() => waiting.abort());
    }
    signal.throwIfAborted();
  }

  /** The bytes that Redis can still take, and what it does when it has none left. */
  async memory(): Promise<{ freeBytes: number; policy: string }> {
    const info = await this.main.info('memory');
    const field = (name: string): string | undefined => new RegExp(`^${name}:(\\S+)`, 'm').exec(info)?.[1];
    const freeBytes = (Number(field('maxmemory')) || Infinity) - Number(field('used_memory') ?? 0);
    return { freeBytes, policy: field('maxmemory_policy') ?? 'noeviction' };
  }

  /**
   * Throws unless Redis serves its data, takes writes and will keep what it is given. A full Redis passes, because
   * reading and deleting, which cure it, still work.
   */
  async assertReady(): Promise<{ isFull: boolean }> {
    await this.assertConfigured();
    const { freeBytes, policy } = await this.memory();
    this.evicts = policy !== 'noeviction';
    if (this.evicts) {
      const detail = `Redis has maxmemory-policy ${policy}, under which it drops jobs. Set it to noeviction.`;
      throw new StoreUnavailable(detail, 'redis-evicts');
    }
    // INFO is answered even while Redis loads its data, and on a connection that is not ready yet. A bulk connection that
    // is ready is not asked, since it may be busy with a large value.
    const asked = this.bulk.status === 'ready' ? [this.main] : [this.main, this.bulk];
    await Promise.all([...asked.map((redis) => redis.del(keys.probe)), this.main.publish(keys.probe, '')]);
    return { isFull: freeBytes <= 0 };
  }

  /**
   * Throws if Redis's policy lets it evict keys. To spare a round trip, it asks Redis only if the last answer was that
   * it does.
   */
  async assertKeepsData(): Promise<void> {
    if (this.evicts) await this.assertReady();
  }

  close(): void {
    this.watchdog.stop();
    this.main.removeAllListeners('close');
    for (const redis of this.watchdog.connections) redis.disconnect();
  }

  private connect(options: RedisOptions): Redis {
    const { url } = this.address;
    const redis = new Redis(url, {
      connectTimeout: CONNECT_MS,
      disableClientInfo: true,
      ...tlsOptionsOf(url),
      ...options,
    });
    // All connections fail together, and the main one reports it.
    return redis.on('error', (error: Error & { command?: { name: string } }) => {
      if (error.command?.name !== 'select' || /^(NOAUTH|LOADING)/.test(error.message)) return;
      // ioredis would carry on, in database 0.
      redis.stream.destroy();
      const detail = `Redis refuses database ${redis.options.db} (${error.message}). Give another in REDIS_URL, or allow it.`;
      this.wrongDatabase = new StoreMisconfigured(detail);
    });
  }

  /** Runs `use` on a connection of its own, which is not made again if it fails. */
  private async onFreshConnection<Value>(use: (redis: Redis) => Promise<Value>): Promise<Value> {
    const limits = { commandTimeout: COMMAND_TIMEOUT_MS, retryStrategy: null, disconnectTimeout: 0 };
    const redis = this.connect({ ...FAIL_FAST, ...limits, enableReadyCheck: false, lazyConnect: true });
    try {
      await redis.connect();
      return await use(redis);
    } finally {
      redis.disconnect();
    }
  }

  /** It tries a write, since a Redis that holds writes back still answers a PING. A refusal is an answer too. */
  private answersAfresh(): Promise<boolean> {
    return this.onFreshConnection((redis) => redis.del(keys.probe)).then(
      () => true,
      (error: Error) => error.name === 'ReplyError',
    );
  }

  private async assertConfigured(): Promise<void> {
    if (this.wrongDatabase) throw this.wrongDatabase;
    if (this.main.status !== 'ready') throw new StoreUnavailable('Redis cannot be reached. Try again shortly.');
    if (this.address.isEmbedded) return;
    this.rights ??= this.onFreshConnection(missingRights).then((missing) => {
      if (!missing.length) return;
      const detail = `lacks rights that Tailgrad needs. Add them to its user's ACL: ${missing.join(' ')}`;
      this.report(detail);
      throw new StoreMisconfigured(`Redis ${detail}`);
    });
    await this.rights.catch((error: unknown) => {
      this.rights = undefined;
      throw error;
    });
  }

  /** Sees every error that Redis replies with. It never asks ioredis to reconnect just the one connection. */
  private noteRefusal(error: Error): false {
    if (READ_ONLY.test(error.message)) this.watchdog.reconnectSoon('it has become a replica');
    if (FORBIDDEN.test(error.message)) this.rights = undefined;
    return false;
  }

  private async leaveIfReplica(redis: Redis): Promise<void> {
    const info = await redis.info('replication').catch(() => '');
    if (/^role:slave/m.test(info)) this.watchdog.reconnectSoon('it has become a replica');
  }

  private report(trouble: string): void {
    if (!this.reported.has(trouble)) this.log.error(`Redis at ${this.place} ${trouble}`);
    this.reported.add(trouble);
  }

  private get place(): string {
    const { host, port, path } = this.main.options;
    return path ?? `${host}:${port}`;
  }

  private logChanges(): void {
    const unreachable = (reason: string): void => this.report(`cannot be reached (${reason}). Still trying.`);
    this.main.on('error', (error: NodeJS.ErrnoException) => unreachable(error.message || String(error.code)));
    this.main.on('close', () => this.reported.size || unreachable('the connection was closed'));
    this.main.on('ready', () => {
      if (this.main.stream.destroyed) return;
      this.wrongDatabase = this.rights = undefined;
      this.assertReady().then(
        () => {
          this.reported.clear();
          this.log.info(`Connected to Redis at ${this.place}.`);
        },
        (error: unknown) => {
          if (!(error instanceof StoreMisconfigured))
            this.report(`is not ready. ${outageOf(error)?.message ?? String(error)}`);
        },
      );
    });
  }
}
