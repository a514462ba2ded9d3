// fixtures/format-1.json is every key of a Redis as version 1.0.0 left it. Never write it again: later code must open it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { beforeAll, expect, it } from 'vitest';
import { socketFolder } from '../../src/store/embedded/sockets.js';
import { datasetRequest, useService } from '../support/service.js';

const { commands, replies, queuedId } = JSON.parse(
  readFileSync(new URL('fixtures/format-1.json', import.meta.url), 'utf8'),
);
const service = useService();

beforeAll(async () => {
  const redis = new Redis(join(socketFolder(service.dataDir), 'redis.sock'));
  const transaction = redis.multi();
  for (const [name, ...words] of commands) {
    transaction.call(name, ...words.map((word) => (word.base64 ? Buffer.from(word.base64, 'base64') : word)));
  }
  await transaction.exec();
  redis.disconnect();
});

it.each(Object.entries(replies))('still answers %s', async (path, reply) => {
  expect((await service.client.call('GET', path)).json).toMatchObject(reply);
});

it('finishes the job that was queued, on the content that it pinned', async () => {
  expect((await service.client.finish(await service.client.job(queuedId))).result.measures[0].estimate).toBe(95);
});

it('computes on the dataset, and honours the idempotency key', async () => {
  expect((await service.client.compute(datasetRequest('pnl'))).measures[0].estimate).toBe(190);
  const repeat = await service.client.submit(
    { ...datasetRequest('pnl'), label: 'queued' },
    { 'idempotency-key': 'today' },
  );
  expect(repeat.id).toBe(queuedId);
});
