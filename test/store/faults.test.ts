// What the connections make of a Redis that fails over, refuses writes or is set up wrongly.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { pino } from 'pino';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { RedisProcess } from '../../bench/service.js';
import { Connections } from '../../src/store/connection.js';
import { countWorkers, JobEvents } from '../../src/store/events.js';
import { outageOf } from '../../src/store/outage.js';
import { RedisGate } from '../support/redis-gate.js';
import { describeWith, eventually, redisServer, serveTcp, temporaryFolder } from '../support/service.js';

describeWith({ 'redis-server': redisServer }, 'the connections to Redis', () => {
  const folder = temporaryFolder();
  const server = new RedisProcess(folder, ['--appendonly', 'no']);
  let admin, port;

  function open(url = server.socket) {
    const lines = [];
    const connections = new Connections({ url }, pino({}, { write: (line) => lines.push(line) }));
    onTestFinished(() => connections.close());
    const readiness = () =>
      connections.health.assertReady().then(
        () => 'ready',
        (error) => outageOf(error).message,
      );
    return { connections, readiness, log: () => lines.join() };
  }

  async function asUser(...rights) {
    await admin.call('acl', 'setuser', 'risk', 'reset', 'on', '>secret', ...rights);
    return open(`redis://risk:secret@127.0.0.1:${port}`);
  }

  beforeAll(async () => {
    admin = new Redis((await server.start()).socket);
    const tcp = await serveTcp(server.socket);
    port = tcp.address().port;
    return () => void tcp.close();
  });

  afterAll(async () => {
    admin?.disconnect();
    await server.stop('SIGKILL');
  });

  it('all move to the new primary after a planned switch, subscribers too', async () => {
    const second = await new RedisProcess(makeFolder(folder, 'second'), ['--appendonly', 'no']).start();
    const gate = await new RedisGate(join(folder, 'gate.sock'), second.socket).start();
    const old = new Redis(second.socket);
    onTestFinished(async () => {
      old.disconnect();
      gate.close();
      await second.stop('SIGKILL');
    });
    const { connections, readiness, log } = open(gate.socket);
    new JobEvents(connections, 'stops');
    await eventually(async () => expect(await countWorkers(old)).toBe(1));

    await old.replicaof('127.0.0.1', port);
    await eventually(async () => expect(await readiness()).toContain('READONLY'));
    gate.redisSocket = server.socket;
    await eventually(async () => expect([await readiness(), await countWorkers(admin)]).toEqual(['ready', 1]));
    expect(log()).toContain('has become a replica');
  });

  it('are not ready while Redis lacks its replicas, and say so', async () => {
    const { readiness } = open();
    await admin.config('SET', 'min-replicas-to-write', 3);
    await eventually(async () => expect(await readiness()).toContain('NOREPLICAS'));
    await admin.config('SET', 'min-replicas-to-write', 0);
    expect(await readiness()).toBe('ready');
  });

  it('are not ready while Redis cannot save, and say so', async () => {
    const { readiness } = open();
    // A snapshot cannot be renamed onto a folder.
    makeFolder(folder, 'dump.rdb');
    await admin.config('SET', 'save', '3600 1');
    await eventually(() => admin.bgsave());
    await eventually(async () => expect(await readiness()).toContain('MISCONF'));
    await admin.config('SET', 'save', '');
    expect(await readiness()).toBe('ready');
  });

  it.each([
    ['+info', ['~*', '&*', '+@all', '-@dangerous']],
    ['&tailgrad:*', ['~*', 'resetchannels', '+@all']],
    ['~tailgrad:*', ['~other:*', '&*', '+@all']],
    ['+evalsha +xadd', ['~*', '&*', '+@all', '-xadd', '-evalsha']],
    ['+multi', ['~*', '&*', '+@all', '-@transaction']],
  ])('name the missing right %s, and are ready once it is given', async (missing, rights) => {
    const { connections, readiness } = await asUser(...rights);
    await eventually(async () => expect((await readiness()).split("user's ACL: ")[1]).toBe(missing));
    await expect(connections.settled()).rejects.toThrow(missing);
    await admin.call('acl', 'setuser', 'risk', 'allkeys', 'allchannels', '+@all');
    await eventually(async () => expect(await readiness()).toBe('ready'));
  });

  it('never fall back on database 0', async () => {
    const { connections, readiness } = open(`redis://127.0.0.1:${port}/99`);
    void connections
      .open()
      .set('stray', 1)
      .catch(() => {});
    await eventually(async () => expect(await readiness()).toContain('refuses database 99'));
    await expect(connections.settled()).rejects.toThrow('out of range');
    expect(await admin.exists('stray')).toBe(0);
  });
});

function makeFolder(parent, name) {
  mkdirSync(join(parent, name));
  return join(parent, name);
}
