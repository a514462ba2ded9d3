import { readFileSync } from 'node:fs';
import { Redis } from 'ioredis';
import { beforeAll } from 'vitest';
import { redisSocketIn, useService } from '../support/service.js';

/** A service whose Redis holds the keys that a fixture's `commands` write, and the fixture's other fields. */
export function useServiceWith(fixture: string) {
  const { commands, ...fields } = JSON.parse(readFileSync(new URL(`fixtures/${fixture}`, import.meta.url), 'utf8'));
  const service = useService();
  beforeAll(async () => {
    const redis = new Redis(redisSocketIn(service.dataDir));
    const transaction = redis.multi();
    for (const [name, ...words] of commands) {
      transaction.call(name, ...words.map((word) => (word.base64 ? Buffer.from(word.base64, 'base64') : word)));
    }
    await transaction.exec();
    redis.disconnect();
  });
  return { service, ...fields };
}
