import { randomUUID } from 'node:crypto';
import { setImmediate as settle } from 'node:timers/promises';
import { Worker } from 'bullmq';
import { pino } from 'pino';
import { describe, expect, it, onTestFinished } from 'vitest';
import { RedisProcess } from '../../bench/service.js';
import { Queues } from '../../src/jobs/queues.js';
import { SPARE_PLACES, Turns } from '../../src/jobs/threads/turns.js';
import { keys } from '../../src/store/keys.js';
import { openStore } from '../../src/store/store.js';
import { describeWith, eventually, redisServer, temporaryFolder } from '../support/service.js';

describe('turns at the threads', () => {
  function lineUp(places, owners) {
    const turns = new Turns(places);
    const started = [];
    const ends = [];
    for (const owner of owners)
      void turns.take(owner, () => new Promise((end) => ends.push(end) && started.push(owner)));
    return { turns, started, ends };
  }

  it('give a key that has none a spare place, and then the next free one to the key with fewer', async () => {
    const { started, ends } = lineUp(3, 'aaaaabb');
    await settle();
    expect(started.join('')).toBe('aaab');
    ends[0]();
    await settle();
    expect(started.join('')).toBe('aaab');
    ends[1]();
    await settle();
    ends[2]();
    await settle();
    expect([...started.slice(4)].sort().join('')).toBe('ab');
  });

  it('are bounded however many keys there are', async () => {
    const { started } = lineUp(2, 'abcdefghij');
    await settle();
    expect(started).toHaveLength(2 + SPARE_PLACES);
  });

  it('are given up when the wait is ended', async () => {
    const { turns, started, ends } = lineUp(1, 'a');
    const waiting = new AbortController();
    const abandoned = turns.take('a', async () => started.push('late'), waiting.signal);
    waiting.abort();
    await expect(abandoned).rejects.toThrow('ended');
    ends[0]();
    expect(await turns.take('a', async () => started)).toEqual(['a']);
  });
});

describeWith({ 'redis-server': redisServer }, 'turns in a queue', () => {
  const folder = temporaryFolder();

  it("alternate between keys with backlogs, and keep each key's own order", async () => {
    const server = await new RedisProcess(folder, ['--appendonly', 'no']).start();
    const store = openStore({ url: server.socket }, 60_000, pino({ enabled: false }));
    const queues = new Queues(store.connections);
    const worker = new Worker('small', null, { connection: { path: server.socket }, prefix: keys.queues });
    onTestFinished(async () => {
      await worker.close(true);
      store.connections.close();
      await server.stop('SIGKILL');
    });
    await eventually(() => store.connections.health.assertReady());

    const names = new Map();
    async function submit(...jobs) {
      for (const name of jobs) {
        const facts = { id: randomUUID(), owner: name[0], createdAt: Date.now(), lane: 'small', tables: [] };
        const job = await store.jobs.create(facts, Buffer.from('{}'), { maxQueueDepth: 99, maxStoredBytes: 1e9 });
        await queues.enqueue(job);
        names.set(job.id, name);
      }
    }
    async function serve(count) {
      const served = [];
      while (served.length < count) {
        const { id } = await worker.getNextJob('token', { block: false });
        await store.jobs.start(id, 'worker', id, false);
        served.push(names.get(id));
      }
      return served.join(' ');
    }

    await submit('a1', 'a2', 'a3', 'a4', 'a5', 'a6', 'a7');
    expect(await serve(3)).toBe('a1 a2 a3');
    // The first of these goes aside, and waits for nothing.
    await submit('b1', 'b2', 'b3', 'b4');
    expect(await serve(7)).toBe('a4 b2 a5 b3 a6 b4 a7');
    expect(
      (await store.connections.main.lrange(`${keys.queues}:aside:wait`, 0, -1)).map((id) => names.get(id)),
    ).toEqual(['b1']);
  });
});
