// Serving under a proxy's path prefix. The prefix is BASE_PATH, or else what the proxy sends in X-Forwarded-Prefix.
import type { IncomingMessage } from 'node:http';
import type { App } from './context.js';

/** One or more segments. It cannot name another host, so it is safe to put before a path. */
export const PATH_PREFIX = /^(\/[\w.~-]+)+$/;

/** A proxy may take the prefix off or leave it on. */
export function withoutPrefix(basePath: string): (request: IncomingMessage) => string {
  return ({ url = '/' }) => {
    const rest = url.slice(basePath.length);
    if (!basePath || !url.startsWith(basePath) || !/^($|[/?])/.test(rest)) return url;
    return rest.startsWith('/') ? rest : `/${rest}`;
  };
}

/** Puts the prefix before each `Location`. */
export function serveUnderPrefix(app: App, basePath: string): void {
  app.decorateRequest('pathPrefix', {
    getter() {
      const forwarded = String(this.headers['x-forwarded-prefix'] ?? '').replace(/\/$/, '');
      return basePath || (PATH_PREFIX.test(forwarded) ? forwarded : '');
    },
  });
  app.addHook('onSend', (request, reply, payload, done) => {
    const location = reply.getHeader('location');
    if (typeof location === 'string' && location.startsWith('/'))
      reply.header('location', request.pathPrefix + location);
    done(null, payload);
  });
}
