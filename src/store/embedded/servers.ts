// The two servers that can stand in for a Redis of the user's own.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { accessSync, constants } from 'node:fs';
import type { Socket } from 'node:net';
import { delimiter, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { isListening } from './sockets.js';

/** Redis with little data starts in a few of these, and the service waits for it. */
const START_POLL_MS = 10;

export type StopServer = () => Promise<void>;

/** The first of these programs that is on PATH. */
export function findProgram(...names: string[]): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  return names.flatMap((name) => folders.map((folder) => resolve(folder, name))).find(isExecutable);
}

export function findRedisServer(): string | undefined {
  return findProgram('redis-server', 'valkey-server');
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** Starts a real server as a child, which syncs each write to disk before it answers. */
export async function spawnRedis(program: string, socket: string, dataDir: string): Promise<StopServer> {
  const logFile = join(dataDir, 'redis.log');
  const settings = {
    port: '0',
    unixsocket: socket,
    unixsocketperm: '700',
    dir: dataDir,
    logfile: logFile,
    save: '',
    appendonly: 'yes',
    appendfsync: 'always',
    'maxmemory-policy': 'noeviction',
  };
  const flags = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, value]);
  // On a terminal Ctrl-C goes to the whole group, and Redis must outlast the workers that hand their work back.
  const child = spawn(program, flags, { stdio: 'ignore', detached: process.stderr.isTTY });
  let ended = false;
  const ending = new Promise((resolve) => child.once('exit', resolve).once('error', resolve)).then(
    () => (ended = true),
  );
  while (!(await isListening(socket))) {
    if (ended) throw new Error(`${program} did not start. Its reason is in ${logFile}.`);
    await sleep(START_POLL_MS);
  }
  return async () => {
    child.kill();
    await ending;
  };
}

/** Takes over the server that a killed process left running on the folder's socket. */
export function adoptRedis(socket: string): StopServer {
  return async () => {
    const redis = new Redis(socket, { retryStrategy: null, maxRetriesPerRequest: 0 }).on('error', () => {});
    // It answers by closing the connection.
    await redis.shutdown().catch(() => {});
    redis.disconnect();
  };
}

/** A Redis written in JavaScript, inside this process. Its own `listen` would bind every interface. */
export async function serveFromMemory(socket: string): Promise<StopServer> {
  const { createRedisCommandExecutor, RedisServerState, Resp2Server } = await import('js-redis-server/core');
  const redis = new Resp2Server({ server: new RedisServerState(), executor: createRedisCommandExecutor() });
  const clients = new Set<Socket>();
  redis.server.on('connection', (client) => clients.add(client.once('close', () => clients.delete(client))));
  await once(redis.server.listen(socket), 'listening');
  return () => {
    for (const client of clients) client.destroy();
    return redis.close();
  };
}
