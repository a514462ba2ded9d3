// Redis with no set-up. The process that holds a data folder's lock keeps a server running on the folder's socket.
import { mkdirSync, realpathSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { adoptRedis, findRedisServer, serveFromMemory, spawnRedis, type StopServer } from './servers.js';
import { isListening, socketFolder, tryLock } from './sockets.js';

/** How soon a server that has died is started again. A check costs one connection to a unix socket. */
const CHECK_EVERY_MS = 250;

export interface EmbeddedRedis {
  socket: string;
  /** False if there is no real server to run, so that nothing survives a restart. */
  durable: boolean;
  /** Another process held the folder when this one started. */
  joined: boolean;
  stop(): Promise<void>;
}

/** With `share`, a process that finds the folder locked uses the holder's server, and takes over if the holder goes. */
export async function startEmbeddedRedis(folder: string, share: boolean, log: Logger): Promise<EmbeddedRedis> {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const dataDir = realpathSync(folder);
  const sockets = socketFolder(dataDir);
  const socket = join(sockets, 'redis.sock');
  const lockPath = join(sockets, 'lock.sock');
  const program = findRedisServer();

  let lock = await tryLock(lockPath);
  if (!lock && !share) {
    throw new Error(
      `DATA_DIR ${dataDir} is in use by another Tailgrad. Stop that one, set another DATA_DIR, or join it in one role, "api" or "worker".`,
    );
  }

  const joined = !lock;
  let stopServer: StopServer | undefined;
  const keepRunning = async (): Promise<void> => {
    lock ??= await tryLock(lockPath);
    if (!lock) return;
    if (await isListening(socket)) {
      stopServer ??= adoptRedis(socket);
      return;
    }
    // A server that is shutting down has closed its socket before it has closed its files.
    await stopServer?.();
    rmSync(socket, { force: true });
    stopServer = await (program ? spawnRedis(program, socket, dataDir) : serveFromMemory(socket));
  };
  await keepRunning().catch((error: unknown) => {
    lock?.close();
    throw error;
  });

  const stopping = new AbortController();
  const supervision = (async () => {
    while (await sleep(CHECK_EVERY_MS, true, { signal: stopping.signal }).catch(() => false)) {
      await keepRunning().catch((err: unknown) => log.error({ err }, 'The embedded Redis could not be restarted.'));
    }
  })();

  return {
    socket,
    durable: program !== undefined,
    joined,
    async stop() {
      stopping.abort();
      await supervision;
      await stopServer?.();
      lock?.close();
    },
  };
}
