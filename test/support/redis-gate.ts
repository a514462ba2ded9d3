import { once } from 'node:events';
import { connect, createServer, type Server } from 'node:net';

/**
 * Stands between workers and Redis, so that a test can stop them at a chosen command. That replaces watching for a
 * moment that may pass unseen. Redis's MONITOR would not do: it stalls Redis while it quotes each large value.
 */
export class RedisGate {
  /** How many commands have had the watched text. */
  seen = 0;
  private text?: string;
  private passes = Infinity;
  private readonly held = new Set<() => void>();
  private readonly silencers = new Set<() => void>();
  private readonly server: Server;

  constructor(
    readonly socket: string,
    /** Where new connections go. */
    public redisSocket: string,
  ) {
    this.server = createServer((caller) => {
      const redis = connect(this.redisSocket);
      let waiting: Buffer[] = [];
      let previous = '';
      const release = () => {
        for (const chunk of waiting) redis.write(chunk);
        waiting = [];
        this.held.delete(release);
      };
      caller.on('data', (chunk) => {
        // The text may straddle two chunks.
        const recent = previous + chunk.toString('latin1');
        previous = this.text ? recent.slice(1 - this.text.length) : '';
        if (this.text && recent.includes(this.text) && ++this.seen > this.passes) this.held.add(release);
        waiting.push(chunk);
        if (!this.held.has(release)) release();
      });
      redis.pipe(caller);
      let isSilent = false;
      const silence = () => {
        isSilent = true;
        redis.unpipe(caller);
        redis.destroy();
      };
      this.silencers.add(silence);
      for (const end of [caller, redis]) {
        end.on('error', () => {});
        end.on('close', () => {
          this.held.delete(release);
          this.silencers.delete(silence);
          if (!isSilent) caller.destroy();
          redis.destroy();
        });
      }
    });
  }

  /** How many connections are stopped. */
  get holding() {
    return this.held.size;
  }

  async start() {
    await once(this.server.listen(this.socket), 'listening');
    return this;
  }

  /** Lets everything through, and counts the commands that have this text. */
  watch(text?: string) {
    this.text = text;
    this.seen = 0;
    this.passes = Infinity;
    for (const release of this.held) release();
  }

  /** Lets `passes` commands with this text through, and stops each connection that sends another. */
  hold(text: string, passes = 0) {
    this.watch(text);
    this.passes = passes;
  }

  open() {
    this.watch();
  }

  /** As when Redis's host vanishes: the open connections hear nothing more, not even a reset. New ones work. */
  silence() {
    for (const silence of this.silencers) silence();
  }

  close() {
    this.server.close();
  }
}
