// The service as a process. Standard output has only the log, as JSON lines; what is for people goes to standard error.
import { TINY_REQUEST } from '../http/openapi/examples.js';
import { VERSION } from '../version.js';
import { createLogger, type Role, startService } from './service.js';
import { readSettings } from './settings.js';
import { EXIT_CODES } from './usage.js';

const NOT_DURABLE = `There is no redis-server on PATH, so jobs are kept in memory and nothing survives a restart.
That is for a first try only. To keep them, install Redis (apt-get install redis-server, or brew install redis) or set REDIS_URL.`;

function welcome(url: string, keyed: boolean): string {
  const key = keyed ? ` -H 'Authorization: Bearer SECRET'` : '';
  return `
Tailgrad ${VERSION} is running. The docs page is ${url}/docs

Try:
  curl ${url}/v1/jobs${key} -H 'Content-Type: application/json' -H 'Prefer: wait=10' -d '${JSON.stringify(TINY_REQUEST)}'
`;
}

export async function serve(role: Role): Promise<never> {
  const settings = readSettings(process.env);
  const log = createLogger(settings.LOG_LEVEL);
  // The handlers stay, since npm repeats the signal that a terminal has already sent to the whole group.
  const signalled = new Promise<string>((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, resolve);
  });

  const service = await startService(role, settings, log);
  const { url } = service;
  log.info({ role, version: VERSION, url, docs: url && `${url}/docs` }, 'Started.');
  if (url) console.error(welcome(url, settings.API_KEYS.length > 0));
  if (!service.durable) console.error(`Warning: ${NOT_DURABLE}\n`);

  log.info({ signal: await signalled }, 'Shutting down.');
  setTimeout(() => {
    log.error('The shutdown passed SHUTDOWN_SECONDS. Work in hand goes to other workers when its locks run out.');
    process.exit(EXIT_CODES.failure);
  }, settings.SHUTDOWN_SECONDS * 1000);
  await service.stop();
  process.exit(0);
}
