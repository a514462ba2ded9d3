// Notices connections that a failover has left behind. An old primary that vanishes sends no reset, and TCP takes a
// quarter of an hour to give up on it. One that has become a replica goes on answering, but hears nothing new.
//
// Silence alone proves nothing, since Redis may be paused or busy, and cutting off a large write would only have it sent
// again. So connections are made anew only if a fresh one is answered while an old one still is not.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Redis } from 'ioredis';

/** Time is counted in these ticks and not by the clock, so that a stall of this process is not taken for silence. */
const TICK_MS = 1_000;

/** The ticks that a connection may go unanswered before it is doubted. */
export const PATIENCE = {
  ordinary: 3,
  /** BullMQ blocks for up to ten seconds, waiting for work. */
  blocking: 13,
  /** Nothing comes back while a value of hundreds of megabytes is being sent. */
  sending: 60,
};

interface Watch {
  patience: number;
  bytesRead: number;
  silentTicks: number;
  /** The first thing that it waits for is the watchdog's own PING. */
  isIdle: boolean;
}

export class Watchdog {
  private readonly watches = new Map<Redis, Watch>();
  private readonly timer = setInterval(() => this.tick(), TICK_MS).unref();
  private scout?: 'out' | 'answered';
  private pendingReason?: string;

  constructor(
    /** Whether Redis answers a new connection. */
    private readonly answersAfresh: () => Promise<boolean>,
    private readonly onReconnect: (reason: string) => void,
  ) {}

  get connections(): Redis[] {
    return [...this.watches.keys()];
  }

  watch(redis: Redis, patience: number): void {
    this.watches.set(redis, { patience, bytesRead: 0, silentTicks: 0, isIdle: false });
  }

  /** Makes every connection anew at the next tick, however often it is called before then. */
  reconnectSoon(reason: string): void {
    this.pendingReason = reason;
  }

  stop(): void {
    clearInterval(this.timer);
  }

  private tick(): void {
    for (const [redis, watch] of this.watches) this.observe(redis, watch);
    const hasSuspect = this.hasSuspect();
    if (hasSuspect && this.scout === 'answered') this.reconnectSoon('it answers new connections and not the old ones');
    if (this.scout === 'answered') this.scout = undefined;
    if (this.pendingReason) this.reconnect(this.pendingReason);
    else if (hasSuspect && !this.scout) void this.sendScout();
  }

  private observe(redis: Redis, watch: Watch): void {
    const isOpen = redis.status === 'connect' || redis.status === 'ready';
    const waiting = isOpen ? redis.commandQueue.length : 0;
    const bytesRead = isOpen ? redis.stream.bytesRead : 0;
    watch.silentTicks = waiting && bytesRead === watch.bytesRead ? watch.silentTicks + 1 : 0;
    watch.bytesRead = bytesRead;
    if (redis.status !== 'ready' || waiting) return;
    watch.isIdle = true;
    const answered = (): void => void (watch.isIdle = false);
    redis.ping().then(answered, answered);
  }

  private hasSuspect(): boolean {
    return [...this.watches].some(
      ([{ status }, { silentTicks, patience, isIdle }]) =>
        silentTicks >= (isIdle || status === 'connect' ? PATIENCE.ordinary : patience),
    );
  }

  private async sendScout(): Promise<void> {
    this.scout = 'out';
    const isAnswered = await this.answersAfresh();
    // A Redis that has just woken answers the old connections too, but perhaps a moment later.
    if (isAnswered) await sleep(TICK_MS / 2, undefined, { ref: false });
    this.scout = isAnswered ? 'answered' : undefined;
  }

  private reconnect(reason: string): void {
    this.pendingReason = undefined;
    this.onReconnect(reason);
    for (const [redis, watch] of this.watches) {
      watch.silentTicks = 0;
      // ioredis connects again by itself. Its own `disconnect` would first wait for the silent peer to close.
      if (redis.status === 'connect' || redis.status === 'ready') redis.stream.destroy();
    }
  }
}
