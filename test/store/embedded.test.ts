import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { describe, expect, it, onTestFinished } from 'vitest';
import { bitsOf, Client } from '../../bench/client.js';
import { ServiceProcess } from '../../bench/service.js';
import { isListening, socketFolder } from '../../src/store/embedded/sockets.js';
import { compute } from '../support/compute.js';
import {
  datasetRequest,
  describeWith,
  eventually,
  factorsRequest,
  pnlCsv,
  redisServer,
  redisSocketIn,
  smallRequest,
  temporaryFolder,
  TEST_SETTINGS,
  useService,
} from '../support/service.js';

describeWith({ 'redis-server': redisServer }, 'with redis-server on PATH', () => {
  const dataDir = join(temporaryFolder(), 'a folder whose path is too long for a socket'.repeat(3));

  it('keeps jobs and schedules through the deaths of the server and of its parent, and locks the folder', async () => {
    const server = await new ServiceProcess('all', { ...TEST_SETTINGS, DATA_DIR: dataDir }).start();
    onTestFinished(() => server.stop());
    let client = new Client(server.url);
    const socket = redisSocketIn(dataDir);
    const job = await client.run(smallRequest);
    expect(Date.parse(job.expiresAt) - Date.parse(job.finishedAt)).toBe(7 * 86_400_000);
    await client.call('PUT', '/v1/schedules/close', { cron: '0 0 1 1 *', job: smallRequest });

    await expect(new ServiceProcess('all', { DATA_DIR: dataDir }).start()).rejects.toThrow(
      /code 1:.*in use by another Tailgrad/s,
    );

    const redis = new Redis(socket);
    const pid = Number(/process_id:(\d+)/.exec(await redis.info('server'))[1]);
    expect(await redis.config('GET', 'port')).toEqual(['port', '0']);
    redis.disconnect();
    process.kill(pid, 'SIGKILL');
    await eventually(() => expect(server.lines.join()).toContain('cannot be reached'));
    await eventually(async () => expect(await client.job(job.id)).toEqual(job));

    await server.stop('SIGKILL');
    client = new Client((await server.start()).url);
    expect(await client.job(job.id)).toEqual(job);
    expect((await client.call('GET', '/v1/schedules/close')).status).toBe(200);
    expect(await server.stop()).toBe(0);
    expect(await isListening(socket)).toBe(false);
    rmSync(socketFolder(dataDir), { recursive: true });
  });
});

describe('with only Node', () => {
  const service = useService({ PATH: '', THREADS: '2' });

  it('says that nothing survives, where the docs are and what to try', async () => {
    await eventually(() => expect(service.server.lines.join()).toContain('nothing survives a restart'));
    expect(service.server.lines.join()).toContain(`${service.client.url}/docs`);
    const [, body] = /curl .* -d '(.*)'$/m.exec(service.server.lines.join('\n'));
    expect((await service.client.compute(JSON.parse(body))).measures[0].estimate).toBeNear(20 * 2.3263479, {
      within: 0.05,
    });
  });

  it('runs a job in steps, and a job on a dataset', async () => {
    const request = factorsRequest(20, 2 ** 19, 1);
    expect(bitsOf(await service.client.compute(request))).toBe(bitsOf(compute(request)));
    await service.client.call('PUT', '/v1/datasets/pnl', pnlCsv(1));
    expect((await service.client.compute(datasetRequest('pnl'))).measures[0].estimate).toBe(95);
  });
});

describe('with a REDIS_URL that cannot be reached', () => {
  const service = useService({ REDIS_URL: join(temporaryFolder(), 'nothing.sock') });

  it('says so, answers 503 and never falls back', async () => {
    await eventually(() => expect(service.server.lines.join()).toMatch(/nothing\.sock cannot be reached/));
    expect((await service.client.call('POST', '/v1/jobs', smallRequest)).json).toMatchObject({ status: 503 });
    expect(readdirSync(service.dataDir)).toEqual([]);
    expect(await service.server.stop()).toBe(0);
  });
});
