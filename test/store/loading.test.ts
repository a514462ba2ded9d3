// Redis accepts connections while it loads its data, after a restart or as a new replica, and answers INFO meanwhile.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { Redis } from 'ioredis';
import { pino } from 'pino';
import { afterEach, beforeEach, expect, it } from 'vitest';
import { RedisProcess } from '../../bench/service.js';
import { Connections } from '../../src/store/connection.js';
import { outageOf } from '../../src/store/outage.js';
import { describeWith, eventually, redisServer, temporaryFolder } from '../support/service.js';

/** At this pause for each key, loading outlasts the test's time limit unless the test ends it. */
const KEY_DELAY_MICROSECONDS = 100_000;
const KEYS = 5_000;

/** Before version 7 DEBUG is always allowed, and the setting is unknown. */
function debugFlags() {
  const version = execFileSync(redisServer, ['--version'], { encoding: 'utf8' });
  return /v=[56]\./.test(version) ? [] : ['--enable-debug-command', 'yes'];
}

describeWith({ 'redis-server': redisServer }, 'a Redis that is loading its data', () => {
  const folder = temporaryFolder();
  let server, admin, loader, connections, mainId, loaded;

  const refusal = { code: 'redis-unavailable' };
  const readiness = () => connections.health.assertReady().then(() => 'ready', outageOf);

  async function finishLoading() {
    await admin.config('SET', 'key-load-delay', 0);
    await loaded;
  }

  beforeEach(async () => {
    const flags = ['--appendonly', 'no', '--loading-process-events-interval-bytes', '1024', ...debugFlags()];
    server = await new RedisProcess(folder, flags).start();
    [admin, loader] = [new Redis(server.socket), new Redis(server.socket)];
    connections = new Connections({ url: server.socket }, pino({ enabled: false }));
    await eventually(() => connections.health.assertReady());
    mainId = await connections.main.client('ID');
    await admin.debug('POPULATE', KEYS, 'key', 1024);
    await admin.config('SET', 'rdbcompression', 'no');
    await admin.config('SET', 'key-load-delay', KEY_DELAY_MICROSECONDS);
    loaded = loader.debug('RELOAD').catch(() => {});
    await eventually(async () => expect(await admin.info('persistence')).toMatch(/^loading:1/m));
  });

  afterEach(async () => {
    connections.close();
    for (const redis of [admin, loader]) redis.disconnect();
    await server.stop('SIGKILL');
  });

  it('is not ready until it has finished', async () => {
    expect(await readiness()).toMatchObject(refusal);
    await finishLoading();
    expect(await readiness()).toBe('ready');
  });

  it('is not ready while one connection still waits for it, though the other is back', async () => {
    const reconnected = once(connections.main, 'connect');
    await admin.client('KILL', 'ID', mainId);
    await reconnected;
    expect(await readiness()).toMatchObject(refusal);
    await finishLoading();
    await eventually(async () => expect(await readiness()).toBe('ready'));
    expect(await connections.main.exists('key:0')).toBe(1);
  });
});
