// What the tests of the service share. They run the built command, as users do; `npm test` builds it first.
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { afterAll, beforeAll, describe, vi } from 'vitest';
import { Client } from '../../bench/client.js';
import { ServiceProcess } from '../../bench/service.js';
import type { Role } from '../../src/cli/service.js';
import { findProgram, findRedisServer } from '../../src/store/embedded/servers.js';
import { socketFolder } from '../../src/store/embedded/sockets.js';

export const redisServer = findRedisServer();
export const chromium = findProgram('chromium', 'chromium-browser', 'google-chrome');

/** A suite that is skipped, and says so, where a program that it needs is missing. In CI nothing is skipped. */
export function describeWith(needs: Record<string, string | undefined>, name: string, suite: () => void) {
  const missing = Object.keys(needs).filter((program) => !needs[program]);
  if (!missing.length || process.env.CI) return describe(name, suite);
  process.stderr.write(`Skipped "${name}": it needs ${missing.join(' and ')} on PATH.\n`);
  return describe.skip(name, suite);
}

/** A folder that lasts as long as the file or suite that asks for it. */
export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'tailgrad-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

/** Where the embedded Redis of a service with this DATA_DIR listens. */
export const redisSocketIn = (dataDir: string) => join(socketFolder(dataDir), 'redis.sock');

/** A free port of loopback in front of a unix socket, since only a URL with a port can have a user or a database. */
export async function serveTcp(socket: string) {
  const server = createServer({ noDelay: true }, (caller) => pipeline(caller, connect(socket), caller, () => {}));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server;
}

/** For every process that a test starts: one thread, a free port at each start, and no deadline on a slow exit. */
export const TEST_SETTINGS = { THREADS: '1', PORT: '0', SHUTDOWN_SECONDS: '600' };

/** `npm start` for a file or suite, on whichever embedded Redis this machine can run. */
export function useService(settings: Record<string, string> = {}, role: Role = 'all') {
  const dataDir = temporaryFolder();
  const server = new ServiceProcess(role, { ...TEST_SETTINGS, DATA_DIR: dataDir, ...settings });
  const service = { server, dataDir, client: new Client('') };
  beforeAll(async () => void (service.client = new Client((await server.start()).url)));
  afterAll(() => server.stop());
  return service;
}

/**
 * Waits until the check passes, for what happens in another process. Wait only for a state that lasts: one that comes
 * and goes can be missed. The limit only ends a hang, in time for the check's own failure to be shown.
 */
export function eventually<Value>(check: () => Value | Promise<Value>) {
  return vi.waitFor(check, { timeout: 180_000, interval: 20 });
}

export const measures = [
  { type: 'var', level: 0.99 },
  { type: 'cvar', level: 0.975 },
];

export function factorsRequest(count: number, samples: number, seed?: number) {
  const factors = Array.from({ length: count }, (_, index) => ({ id: `f${index}`, delta: 1000, volatility: 0.02 }));
  return { model: { type: 'delta-gamma', factors }, measures, sampling: { method: 'mc', samples, seed } };
}

export const smallRequest = factorsRequest(2, 4096, 1);

/** Most of a minute's work, for tests that stop it. */
export const endlessRequest = factorsRequest(500, 2 ** 24, 1);

/** Its losses are `scale` times 1 to 100. */
export const pnlCsv = (scale: number) =>
  ['day,desk', ...Array.from({ length: 100 }, (_, day) => `d${day},${-scale * (day + 1)}`)].join('\n');

/** On `pnlCsv(scale)`, its VaR is 95 times `scale`. */
export const datasetRequest = (dataset: string) => ({
  model: { type: 'scenarios', values: 'pnl', dataset, positions: [{ id: 'desk' }] },
  measures: [{ type: 'var', level: 0.95 }],
});
