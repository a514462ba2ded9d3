import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { ServiceProcess, startService } from '../../bench/service.js';
import { findProgram } from '../../src/store/embedded/servers.js';
import { keys } from '../../src/store/keys.js';
import {
  datasetRequest,
  describeWith,
  eventually,
  factorsRequest,
  pnlCsv,
  redisServer,
  smallRequest,
  temporaryFolder,
} from '../support/service.js';

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

describeWith(
  { 'redis-server': redisServer, openssl: findProgram('openssl') },
  'a Redis behind TLS and a password',
  () => {
    const folder = temporaryFolder();
    const password = 'p@ss/w:rd';
    let service, client, redis, settings;

    beforeAll(async () => {
      const [key, certificate, port] = [join(folder, 'key.pem'), join(folder, 'certificate.pem'), await freePort()];
      const request =
        'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=redis -addext subjectAltName=IP:127.0.0.1';
      execFileSync('openssl', [...request.split(' '), '-keyout', key, '-out', certificate], { stdio: 'ignore' });
      const tls = [
        '--bind',
        '127.0.0.1',
        '--tls-port',
        String(port),
        '--tls-auth-clients',
        'no',
        '--tls-key-file',
        key,
        '--tls-cert-file',
        certificate,
      ];
      const REDIS_URL = `rediss://:${encodeURIComponent(password)}@127.0.0.1:${port}/2`;
      settings = { REDIS_URL, NODE_EXTRA_CA_CERTS: certificate, RETENTION_SECONDS: '1' };
      service = await startService({ redisFlags: [...tls, '--requirepass', password], settings });
      client = service.client;
      redis = new Redis(service.redis.socket, { password, db: 2 });
    });

    afterAll(async () => {
      redis?.disconnect();
      await service?.stop();
    });

    it('runs jobs, keeps the password out of the log, and leaves nothing of a job that has expired', async () => {
      await client.call('PUT', '/v1/datasets/pnl', pnlCsv(1));
      const job = await client.submit(
        { ...datasetRequest('pnl'), label: 'brief' },
        { prefer: 'wait=30', 'idempotency-key': 'brief' },
      );
      expect(job.status).toBe('succeeded');
      await client.call('DELETE', '/v1/datasets/pnl');
      expect(service.api.lines.join()).not.toMatch(/p@ss|p%40ss/);

      await eventually(async () => expect((await client.call('GET', `/v1/jobs/${job.id}`)).status).toBe(404));
      await eventually(async () => {
        const left = (await redis.keys('*')).filter((key) => !key.startsWith(keys.queues) && key !== keys.upkeep);
        expect(left).toEqual([`${keys.owner('default')}submissions`]);
      });
    });

    it('answers 503 while Redis is full, keeps the running job, and recovers by itself', async () => {
      const running = await client.submit(factorsRequest(20, 2 ** 20, 1));
      await redis.config('SET', 'maxmemory', '1');
      for (const refused of [
        await client.call('POST', '/v1/jobs', smallRequest),
        await client.call('GET', '/readyz'),
      ]) {
        expect(refused.json).toMatchObject({ status: 503, code: 'redis-full' });
      }
      expect((await client.job(running.id, 1.5)).finishedAt).toBeNull();
      await redis.config('SET', 'maxmemory', '0');
      expect((await client.finish(running)).status).toBe('succeeded');
      await client.compute(smallRequest);
    });

    it('keeps a flow out of a Redis that it would fill', async () => {
      const worker = await new ServiceProcess('worker', { ...settings, THREADS: '1' }).start();
      onTestFinished(() => worker.stop());
      await redis.config('SET', 'maxmemory', '8mb');
      const request = { ...factorsRequest(50, 2 ** 20, 1), measures: [{ type: 'wang', lambda: 1 }] };
      expect((await client.submit(request, { prefer: 'wait=30' })).status).toBe('succeeded');
      await redis.config('SET', 'maxmemory', '0');
    });

    it('takes no jobs while Redis may evict them', async () => {
      await redis.config('SET', 'maxmemory-policy', 'allkeys-lru');
      expect((await client.call('GET', '/readyz')).json).toMatchObject({
        status: 503,
        detail: expect.stringContaining('noeviction'),
      });
      expect((await client.call('POST', '/v1/jobs', smallRequest)).json.code).toBe('redis-evicts');
      await redis.config('SET', 'maxmemory-policy', 'noeviction');
      await client.compute(smallRequest);
    });
  },
);
