// Whether Redis can be used, and if not, why.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Redis } from 'ioredis';
import { keys } from './keys.js';
import { REDIS_FULL, StoreMisconfigured, StoreUnavailable } from './outage.js';

/** How often a worker that cannot start asks whether it can. */
const USABLE_CHECK_MS = 500;

/** For a smaller value, asking first would cost more than a refusal does. */
const ROOM_CHECKED_FROM_BYTES = 256 * 1024;

interface Links {
  main: Redis;
  bulk: Redis;
  missingRights(): Promise<string[]>;
  /** Logs a trouble, unless it has been logged in this outage. */
  report(trouble: string): void;
}

export class Health {
  private evicts = false;
  private wrongDatabase?: StoreMisconfigured;
  /** The latest check of the ACL, if it has not failed or been outdated by a refusal or a new connection. */
  private rights?: Promise<void>;

  constructor(private readonly links: Links) {}

  noteWrongDatabase(detail: string): void {
    this.wrongDatabase = new StoreMisconfigured(detail);
  }

  /** Redis's set-up is looked at afresh when it is next asked about. */
  forget(): void {
    this.wrongDatabase = this.rights = undefined;
  }

  /** Resolves once Redis is connected and allows all that Tailgrad does. It rejects if the signal aborts first. */
  async untilUsable(signal: AbortSignal): Promise<void> {
    const passes = (): Promise<boolean> =>
      this.assertConfigured().then(
        () => true,
        () => false,
      );
    while (!(await passes())) await sleep(USABLE_CHECK_MS, undefined, { signal });
    signal.throwIfAborted();
  }

  /** The bytes that Redis can still take, and what it does when it has none left. */
  async memory(): Promise<{ freeBytes: number; policy: string }> {
    const info = await this.links.main.info('memory');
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
    const asked = this.links.bulk.status === 'ready' ? [this.links.main] : [this.links.main, this.links.bulk];
    await Promise.all([...asked.map((redis) => redis.del(keys.probe)), this.links.main.publish(keys.probe, '')]);
    return { isFull: freeBytes <= 0 };
  }

  /**
   * Throws if Redis's policy lets it evict keys. To spare a round trip, it asks Redis only if the last answer was that
   * it does.
   */
  async assertKeepsData(): Promise<void> {
    if (this.evicts) await this.assertReady();
  }

  /** Redis takes a whole value into its memory before it refuses it, and is full for everyone meanwhile. */
  async assertRoomFor(bytes: number): Promise<void> {
    if (bytes > ROOM_CHECKED_FROM_BYTES && (await this.memory()).freeBytes < bytes)
      throw new StoreUnavailable(REDIS_FULL, 'redis-full');
  }

  /** Throws unless Redis is connected, and has the database and the rights that Tailgrad needs. */
  async assertConfigured(): Promise<void> {
    if (this.wrongDatabase) throw this.wrongDatabase;
    if (this.links.main.status !== 'ready') throw new StoreUnavailable('Redis cannot be reached. Try again shortly.');
    this.rights ??= this.links.missingRights().then((missing) => {
      if (!missing.length) return;
      const detail = `lacks rights that Tailgrad needs. Add them to its user's ACL: ${missing.join(' ')}`;
      this.links.report(detail);
      throw new StoreMisconfigured(`Redis ${detail}`);
    });
    await this.rights.catch((error: unknown) => {
      this.rights = undefined;
      throw error;
    });
  }
}
