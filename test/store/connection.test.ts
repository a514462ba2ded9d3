import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { createServer } from 'node:tls';
import { Redis } from 'ioredis';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { Client } from '../../bench/client.js';
import { RedisProcess, ServiceProcess } from '../../bench/service.js';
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
  TEST_SETTINGS,
} from '../support/service.js';

/** TLS in front of a unix socket. Redis cannot pick a free port for its own TLS, and one picked for it may be taken. */
async function serveTls(socket, certificate, key) {
  const request =
    'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=redis -addext subjectAltName=IP:127.0.0.1,DNS:localhost';
  execFileSync('openssl', [...request.split(' '), '-keyout', key, '-out', certificate], { stdio: 'ignore' });
  const options = { cert: readFileSync(certificate), key: readFileSync(key), noDelay: true };
  const server = createServer(options, (caller) => pipeline(caller, connect(socket), caller, () => {}));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server;
}

describeWith(
  { 'redis-server': redisServer, openssl: findProgram('openssl') },
  'a Redis behind TLS and a password',
  () => {
    const folder = temporaryFolder();
    const certificate = join(folder, 'certificate.pem');
    const password = 'p@ss/w:rd';
    const server = new RedisProcess(folder, ['--requirepass', password]);
    let tls, service, client, redis;

    const start = (role, database, settings = {}) =>
      new ServiceProcess(role, {
        ...TEST_SETTINGS,
        REDIS_URL: `rediss://:${encodeURIComponent(password)}@127.0.0.1:${tls.address().port}/${database}`,
        NODE_EXTRA_CA_CERTS: certificate,
        ...settings,
      }).start();

    beforeAll(async () => {
      await server.start();
      tls = await serveTls(server.socket, certificate, join(folder, 'key.pem'));
      service = await start('all', 1);
      client = new Client(service.url);
      redis = new Redis(server.socket, { password, db: 2 });
    });

    afterAll(async () => {
      redis?.disconnect();
      await Promise.all([service?.stop('SIGKILL'), server.stop('SIGKILL')]);
      tls?.close();
    });

    it('runs jobs, keeps the password out of the log, and leaves nothing of a job that has expired', async () => {
      const forgetful = await start('all', 2, { RETENTION_SECONDS: '0.1' });
      onTestFinished(() => forgetful.stop());
      const client = new Client(forgetful.url);
      await client.call('PUT', '/v1/datasets/pnl', pnlCsv(1));
      const job = await client.submit({ ...datasetRequest('pnl'), label: 'brief' }, { 'idempotency-key': 'brief' });
      // The job may expire before it can be read, but its line in the log stays.
      await eventually(() => expect(forgetful.lines.join()).toContain('Job succeeded.'));
      await client.call('DELETE', '/v1/datasets/pnl');
      expect(forgetful.lines.join()).not.toMatch(/p@ss|p%40ss/);

      await eventually(async () => expect((await client.call('GET', `/v1/jobs/${job.id}`)).status).toBe(404));
      await eventually(async () => {
        const left = (await redis.keys('*')).filter(
          (key) => !key.startsWith(keys.queues) && key !== keys.housekeepingLock && key !== keys.owners,
        );
        expect(left).toEqual([`${keys.owner('default')}submissions`]);
      });
    });

    it('is told the server name, if the URL has one', async () => {
      const names = new Set();
      tls.on('secureConnection', ({ servername }) => names.add(servername));
      const url = `rediss://:${encodeURIComponent(password)}@localhost:${tls.address().port}`;
      const api = await start('api', 3, { REDIS_URL: `${url}/3` });
      onTestFinished(() => api.stop());
      await eventually(() => expect(names).toContain('localhost'));
    });

    it('keeps a flow out of a Redis that it would fill', async () => {
      const worker = await start('worker', 1);
      onTestFinished(() => worker.stop());
      await redis.config('SET', 'maxmemory', '8mb');
      const request = { ...factorsRequest(50, 2 ** 20, 1), measures: [{ type: 'wang', lambda: 1 }] };
      expect((await client.run(request)).status).toBe('succeeded');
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
