// The private unix sockets of a data folder: one for Redis, and one that is the folder's lock.
import { once } from 'node:events';
import { lstatSync, mkdirSync, rmSync } from 'node:fs';
import { connect, createServer, type Server } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { digest } from '../keys.js';

/** A socket's whole path must fit in 104 bytes on macOS and 108 on Linux. */
const LONGEST_FOLDER_BYTES = 88;

/** A folder that only this user can enter: inside `dataDir` if that path is short enough, else named after it. */
export function socketFolder(dataDir: string): string {
  const name = `tailgrad-${digest(dataDir).slice(0, 16)}`;
  const folder =
    [join(dataDir, 'run'), join(tmpdir(), name)].find((path) => Buffer.byteLength(path) <= LONGEST_FOLDER_BYTES) ??
    join('/tmp', name);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const found = lstatSync(folder);
  if (!found.isDirectory() || found.uid !== process.getuid?.()) {
    throw new Error(`${folder} belongs to another user. Remove it, or set another DATA_DIR.`);
  }
  return folder;
}

export async function isListening(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, 'connect');
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}

/** Listens, unless a live process already does. Unlike a file with a process id, this cannot outlive its holder. */
export async function tryLock(path: string): Promise<Server | undefined> {
  const listen = async (): Promise<Server | undefined> => {
    const lock = createServer((socket) => socket.destroy()).listen(path);
    try {
      await once(lock, 'listening');
      return lock;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EADDRINUSE') return undefined;
      throw error;
    }
  };
  const lock = await listen();
  if (lock || (await isListening(path))) return lock;
  rmSync(path, { force: true });
  return listen();
}
