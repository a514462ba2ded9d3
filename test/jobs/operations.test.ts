// One service on a Redis that allows only the ACL in the manual, through failovers, a lack of memory and a restore.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { bitsOf, Client } from '../../bench/client.js';
import { RedisProcess, ServiceProcess } from '../../bench/service.js';
import { missedRuns } from '../../src/jobs/scheduled-runs.js';
import { findProgram } from '../../src/store/embedded/servers.js';
import { keys } from '../../src/store/keys.js';
import { LEAST_ACL } from '../../src/store/rights.js';
import { RedisGate } from '../support/redis-gate.js';
import { fireNow } from '../support/schedules.js';
import {
  datasetRequest,
  describeWith,
  endlessRequest,
  eventually,
  factorsRequest,
  pnlCsv,
  redisServer,
  serveTcp,
  smallRequest,
  temporaryFolder,
  TEST_SETTINGS,
} from '../support/service.js';

const NEW_YEAR = '0 0 1 1 *';
const loneFolder = temporaryFolder();

it('the manual gives the least ACL', () => {
  const [, rights] = /ACL SETUSER tailgrad on >PASSWORD ([^`]*)/.exec(readFileSync('docs/operations.md', 'utf8'));
  expect(rights.trim().split(/\s+/)).toEqual(LEAST_ACL);
});

it('the times that pass while a firing is overdue are reported, unless no worker was up', () => {
  const schedule = { cron: '0 * * * *', timezone: 'UTC', updatedAt: 0 };
  const missed = (due, taken) =>
    missedRuns(
      { opts: { prevMillis: Date.parse(due) }, processedOn: Date.parse(taken), stalledCounter: 0, attemptsMade: 0 },
      schedule,
    );
  expect(missed('2100-01-01T09:00Z', '2100-01-01T09:59Z')).toBeUndefined();
  expect(missed('2100-01-01T09:00Z', '2100-01-01T11:30Z').detail).toContain('from 2100-01-01T10:00:00.000Z');
  expect(missed('2000-01-01T09:00Z', '2000-01-01T11:30Z')).toBeUndefined();
});

it('a worker that has to start its own Redis says that no API is on it', async () => {
  const worker = await new ServiceProcess('worker', { ...TEST_SETTINGS, DATA_DIR: loneFolder }).start();
  onTestFinished(() => worker.stop());
  expect(worker.lines.join()).toContain('No API is on it');
});

describeWith(
  { 'redis-server': redisServer, 'redis-cli': findProgram('redis-cli') },
  'a service under the least ACL',
  () => {
    const folder = temporaryFolder();
    const server = new RedisProcess(folder, ['--repl-diskless-sync-delay', '0']);
    const gate = new RedisGate(join(folder, 'gate.sock'), server.socket);
    let tcp, settings, service, admin, rates, credit;

    const metric = async (name) =>
      Number(new RegExp(`^${name} (.*)$`, 'm').exec((await rates.call('GET', '/metrics')).text)[1]);
    const runsOf = async (client, name) => (await client.call('GET', `/v1/schedules/${name}/runs`)).json.items;

    beforeAll(async () => {
      admin = new Redis((await server.start()).socket);
      await admin.call('acl', 'setuser', 'tailgrad', 'on', '>secret', 'resetchannels', ...LEAST_ACL);
      tcp = await serveTcp((await gate.start()).socket);
      const REDIS_URL = `redis://tailgrad:secret@127.0.0.1:${tcp.address().port}`;
      settings = { ...TEST_SETTINGS, REDIS_URL, API_KEYS: 'rates:r,credit:c', LOCK_SECONDS: '3' };
      service = await new ServiceProcess('all', settings).start();
      [rates, credit] = ['r', 'c'].map((secret) => new Client(service.url, { authorization: `Bearer ${secret}` }));
    });

    afterAll(async () => {
      admin?.disconnect();
      await Promise.all([service?.stop('SIGKILL'), server.stop('SIGKILL')]);
      gate.close();
      tcp?.close();
    });

    it("runs one key's job while another's holds the lane's only thread", async () => {
      const endless = await rates.submit(endlessRequest);
      await eventually(async () => expect(await admin.exists(keys.checkpoint(endless.id))).toBe(1));
      // By its estimate it shares the endless job's lane, but it meets its tolerance at once.
      const short = { ...endlessRequest, sampling: { ...endlessRequest.sampling, tolerance: { relative: 0.1 } } };
      const job = await credit.run(short);
      expect([job.status, (await rates.job(endless.id)).status]).toEqual(['succeeded', 'running']);
      expect(await admin.hmget(keys.job(job.id), 'lane', 'turn')).toEqual([
        await admin.hget(keys.job(endless.id), 'lane'),
        'aside',
      ]);
      expect((await rates.call('DELETE', `/v1/jobs/${endless.id}`)).status).toBe(204);
      await eventually(async () => expect(await admin.keys(`*${endless.id}*`)).toEqual([]));
    });

    it('recovers from a failover that leaves its connections silent, and logs it', async () => {
      gate.silence();
      await eventually(() => expect(service.lines.join()).toContain('answers new connections and not the old ones'));
      await eventually(async () => expect((await rates.call('GET', '/readyz')).status).toBe(200));
      await eventually(async () => expect(await metric('tailgrad_workers')).toBe(1));
      await eventually(() => rates.compute(smallRequest));
    });

    it('fails a job whose result does not fit in Redis, and goes on to the next', async () => {
      const measures = Array.from({ length: 20 }, (_, k) => ({ type: 'cvar', level: 0.5 + k / 50 }));
      const large = { ...factorsRequest(2000, 256, 1), measures, contributions: true };
      const used = Number(/^used_memory:(\d+)/m.exec(await admin.info('memory'))[1]);
      await admin.config('SET', 'maxmemory', used + 3 * 2 ** 20);
      onTestFinished(() => admin.config('SET', 'maxmemory', 0));
      expect((await rates.run(large)).error).toMatchObject({
        code: 'redis-full',
        detail: expect.stringContaining('does not fit'),
      });
      await rates.compute(smallRequest);
    });

    it('keeps a run waiting for as long as the store refuses it', async () => {
      await rates.call('PUT', '/v1/datasets/pnl', pnlCsv(1));
      await rates.call('PUT', '/v1/schedules/close', { cron: NEW_YEAR, job: datasetRequest('pnl') });
      await admin.config('SET', 'maxmemory-policy', 'allkeys-lru');
      expect((await rates.call('GET', '/readyz')).status).toBe(503);
      await fireNow(admin, 'rates', 'close');
      await eventually(() => expect(service.lines.join()).toContain('A scheduled run waits.'));
      await admin.config('SET', 'maxmemory-policy', 'noeviction');
      await eventually(async () =>
        expect(await runsOf(rates, 'close')).toMatchObject([{ measures: [{ estimate: 95 }] }]),
      );
    });

    it('has needed no right that the ACL lacks', async () => {
      expect(await admin.call('acl', 'log')).toEqual([]);
    });

    it('is restored from the snapshot that the manual advises', async () => {
      const job = await rates.run(smallRequest);
      const dataDir = join(folder, 'restored');
      mkdirSync(dataDir);
      execFileSync('redis-cli', ['-s', server.socket, '--rdb', join(dataDir, 'appendonly.aof')], { stdio: 'ignore' });
      const restored = await new ServiceProcess('api', {
        ...TEST_SETTINGS,
        DATA_DIR: dataDir,
        API_KEYS: 'rates:r',
      }).start();
      onTestFinished(() => restored.stop());
      const client = new Client(restored.url, { authorization: 'Bearer r' });
      expect(bitsOf((await eventually(() => client.job(job.id))).result)).toBe(bitsOf(job.result));
      expect(await runsOf(client, 'close')).toEqual(await runsOf(rates, 'close'));
      expect((await client.call('GET', '/v1/datasets/pnl')).status).toBe(200);
    });

    it('stops the schedules of a key that is removed, and gives a schedule that lacks one its scheduler', async () => {
      await credit.call('PUT', '/v1/schedules/close', { cron: NEW_YEAR, job: smallRequest });
      await service.stop();
      await fireNow(admin, 'credit', 'close');
      service = await new ServiceProcess('all', { ...settings, API_KEYS: 'rates:r' }).start();
      await eventually(() => expect(service.lines.join()).toContain('no API has its key'));
      expect(await admin.exists(keys.runs('credit', 'close'))).toBe(0);

      await admin.del(await admin.keys(`${keys.queues}:schedules:repeat*`));
      await eventually(async () => expect(await admin.zcard(`${keys.queues}:schedules:repeat`)).toBe(1));
    });

    it('does not start without a right, and names it', async () => {
      await admin.call('acl', 'setuser', 'tailgrad', '-info');
      const worker = new ServiceProcess('worker', settings);
      // On a slow machine it may start before Redis has answered, and then it only logs.
      const words = await worker.start().then(() => eventually(() => /ACL: .*/.exec(worker.lines.join())[0]), String);
      expect(words).toContain('ACL: +info');
      expect([0, 2]).toContain(await worker.stop());
    });
  },
);
