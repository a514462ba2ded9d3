// Real processes of the built service, on loopback and a private Redis, for the benchmarks and the tests.
import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import type { Role } from '../src/cli/service.js';
import { VARIABLE_NAMES } from '../src/cli/settings.js';
import { findRedisServer } from '../src/store/embedded/servers.js';
import { Client } from './client.js';

export const COMMAND = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));

const KEPT_LINES = 2_000;

type Environment = Record<string, string>;

const running = new Set<ChildProcess>();
process.on('exit', () => running.forEach((child) => child.kill('SIGKILL')));

/** This process's environment without the service's settings, so that a run never touches a Redis of the user's. */
export function cleanEnvironment(settings: Environment = {}): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(([name]) => !VARIABLE_NAMES.includes(name));
  return { ...Object.fromEntries(inherited), ...settings };
}

/** A process that can be killed and started again. */
abstract class Restartable {
  /** The latest lines of its output. */
  readonly lines: string[] = [];
  private child?: ChildProcess;
  private exit: Promise<unknown> = Promise.resolve();

  get pid(): number {
    return this.child?.pid ?? NaN;
  }

  /** Resolves with the exit code, which is null if the signal itself ended the process. */
  async stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<number | null> {
    this.child?.kill(signal);
    await this.exit;
    return this.child?.exitCode ?? null;
  }

  residentBytes(): number {
    return 1024 * Number(execFileSync('ps', ['-o', 'rss=', '-p', String(this.pid)], { encoding: 'utf8' }));
  }

  /** Resolves with the line that says it is ready. */
  protected launch(program: string, words: string[], env: NodeJS.ProcessEnv, ready: RegExp): Promise<string> {
    const child = (this.child = spawn(program, words, { env, stdio: ['ignore', 'pipe', 'pipe'] }));
    running.add(child);
    this.exit = once(child, 'exit').then(() => running.delete(child));
    return new Promise((resolve, reject) => {
      for (const input of [child.stdout, child.stderr]) {
        createInterface({ input }).on('line', (line) => {
          if (this.lines.push(line) > 2 * KEPT_LINES) this.lines.splice(0, KEPT_LINES);
          if (ready.test(line)) resolve(line);
        });
      }
      child.once('close', (code) => reject(new Error(`${program} ended with code ${code}:\n${this.lines.join('\n')}`)));
    });
  }
}

/** A Redis on a unix socket in its own folder, with the durability of docker/redis.conf. */
export class RedisProcess extends Restartable {
  readonly socket: string;

  constructor(
    private readonly folder: string,
    private readonly flags: string[] = [],
  ) {
    super();
    this.socket = join(folder, 'redis.sock');
  }

  async start(): Promise<this> {
    const program = findRedisServer();
    if (!program) throw new Error('This needs redis-server or valkey-server on PATH.');
    const place = ['--port', '0', '--unixsocket', this.socket, '--dir', this.folder];
    const durability = ['--save', '', '--appendonly', 'yes', '--appendfsync', 'always'];
    await this.launch(program, [...place, ...durability, ...this.flags], process.env, /ready to accept connections/i);
    return this;
  }
}

export class ServiceProcess extends Restartable {
  /** Where its API listens. A restart keeps the port. */
  url = '';

  constructor(
    private readonly role: Role,
    private readonly settings: Environment,
  ) {
    super();
  }

  async start(): Promise<this> {
    const env = cleanEnvironment({ PORT: this.url ? new URL(this.url).port : '0', ...this.settings });
    const words = this.role === 'all' ? [COMMAND] : [COMMAND, this.role];
    const line = await this.launch(process.execPath, words, env, /"msg":"Started\."/);
    this.url = (JSON.parse(line) as { url?: string }).url ?? '';
    return this;
  }
}

export interface ServiceOptions {
  /** THREADS of each worker. */
  threads?: number;
  /** Worker processes beside the API's. With none, one process has both roles, as under `npm start`. */
  workers?: number;
  settings?: Environment;
  redisFlags?: string[];
}

export interface RunningService {
  url: string;
  client: Client;
  api: ServiceProcess;
  workers: ServiceProcess[];
  redis: RedisProcess;
  stop(): Promise<void>;
}

export async function startService({
  threads = 1,
  workers: count = 0,
  ...options
}: ServiceOptions = {}): Promise<RunningService> {
  const folder = mkdtempSync(join(tmpdir(), 'tailgrad-'));
  const redis = new RedisProcess(folder, options.redisFlags);
  const settings = { REDIS_URL: redis.socket, THREADS: String(threads), ...options.settings };
  const api = new ServiceProcess(count ? 'api' : 'all', settings);
  const workers = Array.from({ length: count }, () => new ServiceProcess('worker', settings));
  const stop = async (): Promise<void> => {
    await Promise.all([api, ...workers, redis].map((each) => each.stop('SIGKILL')));
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  };
  try {
    await redis.start();
    await Promise.all([api, ...workers].map((each) => each.start()));
  } catch (error) {
    await stop();
    throw error;
  }
  return { url: api.url, client: new Client(api.url), api, workers, redis, stop };
}
