// Real processes and a real Redis, killed while they work.
import { Redis } from 'ioredis';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { bitsOf } from '../../bench/client.js';
import { startService } from '../../bench/service.js';
import { keys } from '../../src/store/keys.js';
import { compute } from '../support/compute.js';
import {
  describeWith,
  endlessRequest,
  eventually,
  factorsRequest,
  redisServer,
  smallRequest,
} from '../support/service.js';

const largeRequest = { ...factorsRequest(100, 2 ** 21, 5), contributions: true };

describeWith({ 'redis-server': redisServer }, 'an API and two workers', () => {
  let service, client, redis, undisturbed;

  beforeAll(async () => {
    undisturbed = [largeRequest, smallRequest].map((request) => bitsOf(compute(request)));
    service = await startService({ workers: 2, settings: { LOCK_SECONDS: '1' } });
    client = service.client;
    redis = new Redis(service.redis.socket).on('error', () => {});
  });

  afterAll(async () => {
    redis?.disconnect();
    await service?.stop();
  });

  const partsInHand = async (lane) =>
    (await redis.lrange(`${keys.queues}:${lane}:active`, 0, -1)).filter((id) => id.includes('.'));
  const metric = async (name) =>
    Number(new RegExp(`^${name} (.*)`, 'm').exec((await client.call('GET', '/metrics')).text)[1]);

  /** Disturbs the service while both workers have a part of a large job in hand, and a small job has just been accepted. */
  async function expectToSurvive(disturb) {
    await eventually(async () => expect(await metric('tailgrad_workers')).toBe(2));
    const large = await client.submit(largeRequest);
    const { lane } = JSON.parse(await redis.hget(keys.job(large.id), 'facts'));
    await eventually(async () => expect(await partsInHand(lane)).toHaveLength(2));
    const small = await client.submit(smallRequest);
    await disturb();
    await eventually(async () => expect((await client.call('GET', '/readyz')).status).toBe(200));
    const jobs = await Promise.all([large, small].map((job) => client.finish(job)));
    expect(jobs.map(({ result, error }) => error ?? bitsOf(result))).toEqual(undisturbed);
    await eventually(async () => expect(await redis.keys(`*:${lane}:${large.id}*`)).toEqual([]));
    expect(await redis.exists(keys.checkpoint(large.id))).toBe(0);
  }

  it('redo only the lost part when a worker is killed', async () => {
    const monitor = await redis.monitor();
    const saved = [];
    monitor.on(
      'monitor',
      (_time, [command, , field]) => command === 'hset' && field.includes(':outputs:') && saved.push(field),
    );
    await expectToSurvive(async () => {
      await eventually(() => expect(saved).not.toEqual([]));
      await service.workers[0].stop('SIGKILL');
      await service.workers[0].start();
    });
    monitor.disconnect();
    // Each checkpoint names its outputs afresh, so a step that was begun again would add a third name.
    expect(new Set(saved.map((field) => field.split(':')[0])).size).toBeLessThanOrEqual(2);
    expect(new Set(saved).size).toBe(saved.length);
  });

  it('finish every job when the API is killed', () =>
    expectToSurvive(async () => {
      await service.api.stop('SIGKILL');
      await service.api.start();
    }));

  it('answer 503 while Redis is dead, and finish every job when it is back', () =>
    expectToSurvive(async () => {
      await service.redis.stop('SIGKILL');
      const refused = await client.call('POST', '/v1/jobs', smallRequest);
      expect(refused.json).toMatchObject({ status: 503, code: 'redis-unavailable' });
      expect(refused.headers.has('retry-after')).toBe(true);
      expect([(await client.call('GET', '/readyz')).status, (await client.call('GET', '/healthz')).status]).toEqual([
        503, 200,
      ]);
      await service.redis.start();
    }));

  it('stop a cancelled job on every worker, and hand work back on SIGTERM', async () => {
    await eventually(async () => expect(await metric('tailgrad_workers')).toBe(2));
    const cancelled = await client.submit(endlessRequest);
    await eventually(async () => expect(await partsInHand('large')).toHaveLength(2));
    await client.call('POST', `/v1/jobs/${cancelled.id}/cancel`);
    await eventually(async () => expect(await redis.keys(`*:large:${cancelled.id}*`)).toEqual([]), 1_000);

    const job = await client.submit(endlessRequest);
    await eventually(async () => expect(await partsInHand('large')).toHaveLength(2));
    expect(await Promise.all(service.workers.map((worker) => worker.stop('SIGTERM')))).toEqual([0, 0]);
    expect(await partsInHand('large')).toEqual([]);
    const { parts } = JSON.parse(await redis.hget(keys.checkpoint(job.id), 'header'));
    const done = (await redis.hkeys(keys.checkpoint(job.id))).filter((field) => field.includes(':outputs:')).length;
    expect(await redis.llen(`${keys.queues}:large:wait`)).toBe(parts - done);
    await client.call('POST', `/v1/jobs/${job.id}/cancel`);
  });

  it('enqueue a job that was stored and never enqueued', async () => {
    await Promise.all(service.workers.map((worker) => worker.stop()));
    const job = await client.submit(smallRequest);
    await redis.del(`${keys.queues}:small:wait`, `${keys.queues}:small:${job.id}`);
    await service.workers[0].start();
    expect(bitsOf((await client.finish(job)).result)).toBe(undisturbed[1]);
  });

  it('answer a waiting caller before the API exits on SIGTERM', async () => {
    const waiting = client.call('POST', '/v1/jobs', { ...endlessRequest, label: 'waited for' }, { prefer: 'wait=60' });
    await eventually(async () =>
      expect((await client.call('GET', '/v1/jobs?label=waited+for')).json.items).toHaveLength(1),
    );
    expect(await service.api.stop('SIGTERM')).toBe(0);
    expect((await waiting).status).toBe(202);
  });
});
