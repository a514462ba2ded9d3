// Every error leaves as RFC 9457 problem details.
import { STATUS_CODES } from 'node:http';
import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { megabytes } from '../jobs/limits.js';
import { quote, RequestError } from '../problems/problem.js';
import { outageOf } from '../store/outage.js';
import type { Failure } from '../store/job-record.js';

export const PROBLEM_TYPE = 'application/problem+json';

export const problemSchema = z.object({
  type: z.string().describe('Always "about:blank": `code` tells problems apart.'),
  title: z.string().describe('The name of the HTTP status.'),
  status: z.int().describe('The HTTP status.'),
  code: z.string().describe('A stable name for the kind of problem, such as "invalid-request".'),
  detail: z.string().describe('What went wrong, and the way out.'),
  errors: z
    .array(
      z.object({
        pointer: z.string().describe('A JSON Pointer to the field; empty for the whole request.'),
        detail: z.string().describe('The value, the rule and the way out.'),
      }),
    )
    .optional()
    .describe('The faults in a bad request.'),
});

export type Problem = z.infer<typeof problemSchema>;

/** Any other code means a request that is readable but wrong, which is 422. */
const STATUS_OF_CODE = new Map([
  ['unreadable', 400],
  ['unauthorized', 401],
  ['not-found', 404],
  ['method-not-allowed', 405],
  ['no-result', 409],
  ['too-large', 413],
  ['unsupported-media-type', 415],
  ['queue-full', 429],
  ['rate-limited', 429],
  ['internal-error', 500],
  ['worker-lost', 500],
  ['redis-unavailable', 503],
  ['redis-full', 503],
  ['redis-evicts', 503],
  ['shutting-down', 503],
]);

/** A refusal that is about no field of the request. */
export class HttpError extends Error {
  override readonly name = 'HttpError';

  constructor(
    readonly code: string,
    detail: string,
  ) {
    super(detail);
  }
}

export function notFound(kind: string, name: string, hint: string): never {
  throw new HttpError('not-found', `There is no ${kind} ${quote(name)}. ${hint}`);
}

export function bodyTooLarge({ routeOptions }: FastifyRequest): RequestError {
  const setting = routeOptions.config.bodyLimitSetting ?? 'MAX_BODY_MB';
  const detail = `The body is larger than the limit of ${megabytes(routeOptions.bodyLimit)} (${setting}). Send less, or raise the limit.`;
  return new RequestError('too-large', [{ pointer: '', detail }]);
}

export function problemOf({ code, detail, errors }: Failure): Problem {
  const status = STATUS_OF_CODE.get(code) ?? 422;
  return { type: 'about:blank', title: STATUS_CODES[status] ?? 'Error', status, code, detail, errors };
}

function failureOf(error: Error, request: FastifyRequest): Failure {
  if (error instanceof RequestError) return { code: error.code, detail: error.message, errors: error.errors };
  const known = error instanceof HttpError ? error : outageOf(error);
  if (known) return { code: known.code, detail: known.message };

  const { statusCode = 500 } = error as FastifyError;
  if (statusCode === 413) return failureOf(bodyTooLarge(request), request);
  if (statusCode === 415) {
    const detail = `The Content-Type is ${quote(request.headers['content-type'])}. Send JSON as application/json, and a file as its own type, such as text/csv.`;
    return { code: 'unsupported-media-type', detail, errors: [{ pointer: '', detail }] };
  }
  if (statusCode < 500) {
    const detail = `The request cannot be read: ${error.message}.`;
    return { code: 'unreadable', detail, errors: [{ pointer: '', detail }] };
  }
  request.log.error({ err: error }, 'A request met a fault.');
  return { code: 'internal-error', detail: `The request met a fault in Tailgrad. The log has it under ${request.id}.` };
}

export function sendProblem(error: Error, request: FastifyRequest, reply: FastifyReply): void {
  const problem = problemOf(failureOf(error, request));
  if ((problem.status === 429 || problem.status === 503) && !reply.hasHeader('retry-after'))
    reply.header('retry-after', 1);
  if (problem.status === 401) reply.header('www-authenticate', 'Bearer');
  // Closing the connection on a client that is still sending would keep this answer from it.
  reply.removeHeader('connection');
  void reply.code(problem.status).type(PROBLEM_TYPE).send(JSON.stringify(problem));
}
