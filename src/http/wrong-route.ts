// Answers a request that matches no route, with the route that was probably meant.
import type { FastifyReply, FastifyRequest } from 'fastify';
import { quote } from '../problems/problem.js';
import { HttpError, notFound } from './problems.js';

const METHODS = ['GET', 'POST', 'PUT', 'DELETE'] as const;

export function refuseRoute({ server, method, url }: FastifyRequest, reply: FastifyReply): never {
  // The router takes an empty name for a parameter, and no route does.
  const methodsOf = (path: string): string[] =>
    path.endsWith('/') ? [] : METHODS.filter((other) => server.findRoute({ method: other, url: path }));
  const routesAt = (path: string): string =>
    methodsOf(path)
      .map((other) => `${other} ${path}`)
      .join(' or ');

  const [path] = url.split('?');
  if (methodsOf(path).length > 0) {
    reply.header('allow', methodsOf(path).join(', '));
    throw new HttpError('method-not-allowed', `${quote(path)} does not take ${method}. Use ${routesAt(path)}.`);
  }
  const tidy = path.replace(/\/+/g, '/').replace(/\/$/, '');
  const meant = routesAt(tidy) || routesAt(`/v1${tidy}`);
  const slash = path.endsWith('/') ? ', with no slash at the end' : '';
  notFound('route', `${method} ${url}`, meant ? `Use ${meant}${slash}.` : 'The routes are listed at /docs.');
}

/** "/v1/jobs/" would otherwise be the job whose id is empty. */
export function refuseEmptyName(request: FastifyRequest, reply: FastifyReply, done: () => void): void {
  if (Object.values(request.params as object).includes('')) refuseRoute(request, reply);
  done();
}
