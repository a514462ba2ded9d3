// One line in the log for each request.
import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { FastifyRequest } from 'fastify';
import type { App } from './context.js';

/** No name that can be stored is longer. */
const LONGEST_NAME = 128;

export function requestIdOf({ headers }: IncomingMessage): string {
  const given = headers['x-request-id'];
  return typeof given === 'string' && /^[\w.:-]{1,128}$/.test(given) ? given : randomUUID();
}

/** What a write is about, and where it came from. */
function auditOf({ method, jobId, params, address }: FastifyRequest): object | undefined {
  if (method === 'GET' || method === 'HEAD') return undefined;
  return { object: jobId ?? (params as { name?: string }).name?.slice(0, LONGEST_NAME), address };
}

/**
 * A line has the route and not the URL, which may hold a caller's own text. It is written as the answer starts, so that a
 * caller who hangs up cannot keep a write out of the log.
 */
export function logRequests(app: App): void {
  app.decorateRequest('jobId', undefined);
  app.decorateRequest('address', undefined);
  app.addHook('onRequest', (request, reply, done) => {
    reply.headers({ 'x-request-id': request.id, 'x-content-type-options': 'nosniff' });
    // It is kept now, because a socket that has closed has no address.
    request.address = request.ip;
    done();
  });
  app.addHook('onSend', (request, { statusCode: status, elapsedTime }, payload, done) => {
    const { log, method, routeOptions, owner, jobId } = request;
    const isKeyed = routeOptions.url?.startsWith('/v1/');
    const ms = Number(elapsedTime.toFixed(1));
    const line = { method, route: routeOptions.url, status, ms, key: status === 401 ? undefined : owner, jobId };
    log[isKeyed || status >= 400 ? 'info' : 'debug'](
      { ...line, ...(isKeyed && auditOf(request)) },
      'Request answered.',
    );
    done(null, payload);
  });
}
