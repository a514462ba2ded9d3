// Puts the service together from its settings, and takes it apart in the reverse order.
import type { AddressInfo } from 'node:net';
import { type Logger, pino } from 'pino';
import type { App } from '../http/context.js';
import { openServices } from '../jobs/services.js';
import { startWorker } from '../jobs/worker.js';
import { type EmbeddedRedis, startEmbeddedRedis } from '../store/embedded/embedded-redis.js';
import { checkExposure, limitsOf, retentionMsOf, type Settings } from './settings.js';

export type Role = 'all' | 'api' | 'worker';

export interface Service {
  /** Where the API listens, if this process has one. */
  url?: string;
  /** Whether jobs survive a restart. */
  durable: boolean;
  stop(): Promise<void>;
}

export function createLogger(level: string): Logger {
  // An error from Redis carries its command, and with it a caller's positions.
  const err = ({ name, message, stack }: Error): object => ({ type: name, message, stack });
  return pino({ level, serializers: { err } });
}

export async function startService(role: Role, settings: Settings, log: Logger): Promise<Service> {
  if (role !== 'worker') checkExposure(settings);
  let embedded: EmbeddedRedis | undefined;
  const redis =
    settings.REDIS_URL ?? (embedded = await startEmbeddedRedis(settings.DATA_DIR, role !== 'all', log)).socket;
  const durable = embedded?.durable ?? true;
  const retentionMs = retentionMsOf(settings, durable);
  const services = openServices({ redis, retentionMs, limits: limitsOf(settings), warmIntake: role !== 'worker' }, log);

  let app: App | undefined;
  const lockMs = Math.ceil(settings.LOCK_SECONDS * 1000);
  const stopWorker = role === 'api' ? undefined : startWorker(services, { threads: settings.THREADS, lockMs });
  const stop = async (): Promise<void> => {
    await Promise.all([app?.close(), stopWorker?.()]);
    await services.close();
    await embedded?.stop();
  };

  try {
    if (role !== 'worker') app = await (await import('../http/app.js')).buildApp(services, settings.API_KEYS);
    await services.store.connections.settled();
    await app?.listen({ host: settings.HOST, port: settings.PORT });
  } catch (error) {
    await stop();
    if ((error as NodeJS.ErrnoException).code !== 'EADDRINUSE') throw error;
    throw new Error(`Port ${settings.PORT} of ${settings.HOST} is in use. Set another PORT.`, { cause: error });
  }
  return { url: app && urlOf(app.server.address() as AddressInfo), durable, stop };
}

function urlOf({ address, family, port }: AddressInfo): string {
  const host = ['0.0.0.0', '::'].includes(address) ? 'localhost' : family === 'IPv6' ? `[${address}]` : address;
  return `http://${host}:${port}`;
}
