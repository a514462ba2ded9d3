// Shares a few places among the API keys. Keys that wait are served in turn, the one with the fewest places first. A key
// that has none may also take a spare place, so that it never waits for another key's slow work to end.

/** This many keys can each have a spare place at once. Each may cost a thread, and a job's memory. */
export const SPARE_PLACES = 4;

export class Turns {
  private readonly held = new Map<string, number>();
  /** Each key's waiting work, oldest first. The keys are in the order of their last turn. */
  private readonly waiting = new Map<string, Set<() => void>>();
  private taken = 0;

  constructor(private readonly places: number) {}

  /** Runs `work` when it is the key's turn. The signal ends the wait. */
  async take<Value>(owner: string, work: () => Promise<Value>, signal?: AbortSignal): Promise<Value> {
    await this.wait(owner, signal);
    try {
      return await work();
    } finally {
      this.count(owner, -1);
      this.dispatch();
    }
  }

  private wait(owner: string, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const line = this.waiting.get(owner) ?? new Set();
      const start = (): void => {
        signal?.removeEventListener('abort', leave);
        resolve();
      };
      const leave = (): void => {
        line.delete(start);
        if (!line.size) this.waiting.delete(owner);
        reject(new Error('The wait for a thread was ended.'));
      };
      signal?.addEventListener('abort', leave);
      this.waiting.set(owner, line.add(start));
      this.dispatch();
    });
  }

  private dispatch(): void {
    while (this.waiting.size) {
      const [owner, line] = [...this.waiting].reduce((first, other) =>
        this.heldBy(other[0]) < this.heldBy(first[0]) ? other : first,
      );
      if (this.taken >= this.places + (this.heldBy(owner) ? 0 : SPARE_PLACES)) return;
      const [start] = line;
      line.delete(start);
      this.waiting.delete(owner);
      if (line.size) this.waiting.set(owner, line);
      this.count(owner, 1);
      start();
    }
  }

  private heldBy(owner: string): number {
    return this.held.get(owner) ?? 0;
  }

  private count(owner: string, change: number): void {
    this.taken += change;
    this.held.set(owner, this.heldBy(owner) + change);
  }
}
