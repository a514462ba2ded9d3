// Checks API keys, and the rate limit on each.
import { createHash, timingSafeEqual } from 'node:crypto';
import rateLimit from '@fastify/rate-limit';
import { keys } from '../store/keys.js';
import { type ApiKey, DEFAULT_OWNER } from './api-keys.js';
import type { App, Context } from './context.js';
import { HttpError } from './problems.js';

/** Secrets are compared by their digests, which all have one length. */
const hash = (secret: string): Buffer => createHash('sha256').update(secret).digest();

/** Guards the routes that are added to `app` after it. */
export async function requireKey(app: App, apiKeys: ApiKey[], { store, limits }: Context): Promise<void> {
  app.decorateRequest('owner', DEFAULT_OWNER);
  if (!apiKeys.length) return;

  const known = apiKeys.map(({ name, secret }) => ({ name, digest: hash(secret) }));
  app.addHook('onRequest', (request, _reply, done) => {
    const given = hash(/^Bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1] ?? '');
    // Every key is compared, so the time taken does not tell which one matched.
    const [match] = known.filter(({ digest }) => timingSafeEqual(digest, given));
    if (!match)
      return done(new HttpError('unauthorized', 'Send a valid API key, as "Authorization: Bearer <secret>".'));
    request.owner = match.name;
    done();
  });

  await app.register(rateLimit, {
    max: limits.requestsPerMinute,
    timeWindow: 60_000,
    keyGenerator: (request) => request.owner,
    redis: store.connections.main,
    nameSpace: keys.rates,
    // If Redis is down the route says so; if it is full, results can still be read.
    skipOnError: true,
    errorResponseBuilder: (_request, { max, after }) =>
      new HttpError(
        'rate-limited',
        `This key has made its ${max} requests for the minute (MAX_REQUESTS_PER_MINUTE). Try again in ${after}.`,
      ),
  });
}
