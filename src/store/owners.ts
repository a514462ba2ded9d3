// The names of the API keys that are in force. Workers hold no keys, so the APIs tell them here.
import type { Connections } from './connection.js';
import { keys } from './keys.js';
import { Script } from './scripts.js';

/** A name that no API has repeated for this long has been removed. It allows for an API's stall, and for clocks that differ. */
const FORGOTTEN_AFTER_MS = 15_000;

/** A name's score is when it was last announced. */
const announce = new Script<{ owners: string[]; now: string; forgetUntil: string }, null>(`
call('ZREMRANGEBYSCORE', '${keys.owners}', '-inf', input.forgetUntil)
for _, owner in ipairs(input.owners) do call('ZADD', '${keys.owners}', input.now, owner) end
`);

export class OwnerStore {
  private hasAnnounced = false;

  constructor(private readonly connections: Connections) {}

  /**
   * An API's first announcement replaces all others, so that a removal takes effect at once. Another API that still has
   * the key puts it back with its next.
   */
  async announce(owners: string[]): Promise<void> {
    const now = Date.now();
    const forgetUntil = this.hasAnnounced ? String(now - FORGOTTEN_AFTER_MS) : '+inf';
    await announce.run(this.connections.main, { owners, now: String(now), forgetUntil });
    this.hasAnnounced = true;
  }

  /** With no API running the last announcement stands, and before the first, no key counts as removed. */
  async isRemoved(owner: string): Promise<boolean> {
    const owners = await this.connections.main.zrange(keys.owners, 0, -1);
    return owners.length > 0 && !owners.includes(owner);
  }
}
