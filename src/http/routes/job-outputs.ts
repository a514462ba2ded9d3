// Other views of a job: its request, its progress, and its result as a table and as a page.
import { Readable } from 'node:stream';
import { z } from 'zod';
import { requestSchema } from '../../datasets/request.js';
import { isFinished, type JobRecord } from '../../store/job-record.js';
import { asBuffer } from '../../store/scripts.js';
import type { App, Context } from '../context.js';
import { findJob, jobParams, noSuchJob, resultOf, summaryOf } from '../job-view.js';
import { watchJob } from '../job-watch.js';
import { HttpError } from '../problems.js';
import { described, problems, sendJsonBytes } from '../replies.js';

const common = { tags: ['jobs'], params: jobParams };

/** The page is self-contained, and runs no script. */
const REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

async function* eventsOf(records: AsyncIterable<JobRecord>): AsyncGenerator<string> {
  let last = '';
  for await (const job of records) {
    const data = JSON.stringify(summaryOf(job));
    // A line of just a colon is a comment, which keeps proxies from closing a quiet stream.
    yield data === last ? ':\n\n' : `data: ${data}\n\n`;
    last = data;
  }
}

export function jobOutputRoutes(app: App, context: Context): void {
  app.get(
    '/jobs/:id/request',
    {
      schema: {
        ...common,
        operationId: 'getJobRequest',
        summary: "Get a job's request",
        response: {
          200: described('The request with its seed and data pinned. Posting it replays the job.', requestSchema),
          ...problems(404),
        },
      },
    },
    async (request, reply) => {
      const job = await findJob(context, request, request.params.id);
      return sendJsonBytes(reply, (await context.store.jobs.request(job)) ?? noSuchJob(job.id));
    },
  );

  app.get(
    '/jobs/:id/events',
    {
      // A HEAD would hold a stream that nobody reads.
      exposeHeadRoute: false,
      schema: {
        ...common,
        operationId: 'getJobEvents',
        summary: "Follow a job's progress",
        response: {
          200: described(
            'Server-sent events, until the job ends. Each is the job as JSON, without its result.',
            z.string(),
            'text/event-stream',
          ),
          ...problems(404),
        },
      },
    },
    async (request, reply) => {
      const { id } = await findJob(context, request, request.params.id);
      reply.type('text/event-stream').headers({ 'cache-control': 'no-store', 'x-accel-buffering': 'no' });
      return reply.send(Readable.from(eventsOf(watchJob(context, id, reply))));
    },
  );

  app.get(
    '/jobs/:id/result.csv',
    {
      schema: {
        ...common,
        operationId: 'getJobCsv',
        summary: "Get a job's result as CSV",
        response: { 200: described('A row for each estimate.', z.string(), 'text/csv'), ...problems(404, 409) },
      },
    },
    async (request, reply) => {
      const job = await findJob(context, request, request.params.id);
      const result = await resultOf(context, job);
      if (!result) {
        if (!isFinished(job.status)) reply.header('retry-after', 1);
        throw new HttpError(
          'no-result',
          `The job's status is ${job.status}. Only a job that has succeeded has a result.`,
        );
      }
      const csv = await context.renderer.call('csv', result, { transfer: true });
      reply.header('content-disposition', `attachment; filename="tailgrad-${job.id}.csv"`);
      return reply.type('text/csv; charset=utf-8').send(asBuffer(csv));
    },
  );

  app.get(
    '/jobs/:id/report',
    {
      schema: {
        ...common,
        operationId: 'getJobReport',
        summary: "Get a job's report",
        response: {
          200: described(
            "A self-contained page with the result and its plots, or the job's progress.",
            z.string(),
            'text/html',
          ),
          ...problems(404),
        },
      },
    },
    async (request, reply) => {
      const job = await findJob(context, request, request.params.id);
      const input = { job: summaryOf(job), result: await resultOf(context, job) };
      const page = await context.renderer.call('page', input, { transfer: true });
      return reply
        .type('text/html; charset=utf-8')
        .header('content-security-policy', REPORT_POLICY)
        .send(asBuffer(page));
    },
  );
}
