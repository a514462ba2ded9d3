// Connections to Redis, which are made again whenever they break or are left behind.
import { isIP } from 'node:net';
import { Redis, type RedisOptions } from 'ioredis';
import type { Logger } from 'pino';
import { Health } from './health.js';
import { keys } from './keys.js';
import { FORBIDDEN, outageOf, READ_ONLY, StoreMisconfigured } from './outage.js';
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
  readonly health: Health;
  private readonly bulk: Redis;
  private readonly watchdog = new Watchdog(
    () => this.answersAfresh(),
    (reason) => this.report(`is being connected to again, because ${reason}.`),
  );
  /** Each trouble is logged once in an outage, not at every try. */
  private readonly reported = new Set<string>();

  constructor(
    private readonly address: RedisAddress,
    private readonly log: Logger,
  ) {
    this.main = this.open({ ...FAIL_FAST, commandTimeout: COMMAND_TIMEOUT_MS });
    this.bulk = this.open({ ...FAIL_FAST, commandTimeout: BULK_TIMEOUT_MS }, PATIENCE.sending);
    this.health = new Health({
      main: this.main,
      bulk: this.bulk,
      missingRights: async () => (address.isEmbedded ? [] : this.onFreshConnection(missingRights)),
      report: (trouble) => this.report(trouble),
    });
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
    await this.health.assertConfigured().catch((error: unknown) => {
      if (error instanceof StoreMisconfigured) throw error;
    });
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
      this.health.noteWrongDatabase(detail);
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

  /** Sees every error that Redis replies with. It never asks ioredis to reconnect just the one connection. */
  private noteRefusal(error: Error): false {
    if (READ_ONLY.test(error.message)) this.watchdog.reconnectSoon('it has become a replica');
    if (FORBIDDEN.test(error.message)) this.health.forget();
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
      this.health.forget();
      this.health.assertReady().then(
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
