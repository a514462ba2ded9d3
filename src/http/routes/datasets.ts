import multipart from '@fastify/multipart';
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { refuse } from '../../problems/problem.js';
import type { DatasetRecord } from '../../store/datasets.js';
import { readOptionsSchema, tableSummarySchema } from '../../tables/read-table.js';
import type { App, Context } from '../context.js';
import { notFound, tooLarge } from '../problems.js';
import { bytesOf, described, nameParams, problems, timeField } from '../replies.js';

/** A second file is read so that the refusal can say there are two. Fields are ignored, and a form may have a few. */
const MULTIPART_LIMITS = { files: 2, fields: 20 };

const SETTING = 'MAX_DATASET_MB';

/** Room for the boundaries and headers around a multipart file. */
const MULTIPART_SLACK_BYTES = 64 * 1024;

const common = { tags: ['datasets'], params: nameParams };

export const datasetSchema = z.object({
  name: z.string().describe("The dataset's name."),
  version: z.string().describe('A digest of its content. A request may name exactly this content as "name@version".'),
  uploadedAt: timeField.describe('When it was uploaded, in UTC.'),
  ...tableSummarySchema.shape,
});

export const datasetListSchema = z.object({ items: z.array(datasetSchema).describe('The datasets, by name.') });

function viewOf({ name, version, uploadedAt, summary }: DatasetRecord): z.infer<typeof datasetSchema> {
  return { name, version, uploadedAt: new Date(uploadedAt).toISOString(), ...summary };
}

function noSuchDataset(name: string): never {
  notFound('dataset', name, 'GET /v1/datasets lists yours.');
}

async function uploadedFile(request: FastifyRequest, maxBytes: number): Promise<Buffer> {
  if (!request.isMultipart()) return bytesOf(request.body);
  if (Number(request.headers['content-length']) > maxBytes + MULTIPART_SLACK_BYTES) throw tooLarge(maxBytes, SETTING);
  const files: Buffer[] = [];
  try {
    for await (const part of request.files({ limits: { fileSize: maxBytes, ...MULTIPART_LIMITS } })) {
      files.push(await part.toBuffer());
    }
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'FST_REQ_FILE_TOO_LARGE') throw tooLarge(maxBytes, SETTING);
    refuse(
      [],
      `The multipart body cannot be read (${message}). Send one file, as curl -F file=@prices.csv does.`,
      'unreadable',
    );
  }
  if (files.length !== 1) {
    refuse(
      [],
      `The multipart body has ${files.length} files. Send one, as curl -F file=@prices.csv does.`,
      'unreadable',
    );
  }
  return files[0];
}

export async function datasetRoutes(app: App, { store, intake, limits }: Context): Promise<void> {
  // The kind of a file is told from its bytes, since clients label files carelessly.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body));
  await app.register(multipart);

  app.put(
    '/datasets/:name',
    {
      bodyLimit: limits.maxDatasetBytes,
      config: { bodyLimitSetting: SETTING },
      schema: {
        ...common,
        operationId: 'putDataset',
        summary: 'Upload a table',
        description:
          'CSV, TSV or xlsx, as the raw body or a multipart file. Jobs already submitted keep the old content.',
        querystring: readOptionsSchema,
        response: {
          200: described('The dataset was replaced. This is what was understood.', datasetSchema),
          201: described('The dataset was created. This is what was understood.', datasetSchema),
          ...problems(400, 413, 422),
        },
      },
    },
    async (request, reply) => {
      const { name } = request.params;
      const file = await uploadedFile(request, limits.maxDatasetBytes);
      const { dataset, created } = await intake.putDataset(request.owner, name, file, request.query);
      if (created) reply.code(201).header('location', `/v1/datasets/${encodeURIComponent(name)}`);
      return viewOf(dataset);
    },
  );

  app.get(
    '/datasets',
    {
      schema: {
        tags: common.tags,
        operationId: 'listDatasets',
        summary: 'List datasets',
        response: { 200: described("The key's datasets.", datasetListSchema), ...problems() },
      },
    },
    async (request) => ({ items: (await store.datasets.list(request.owner)).map(viewOf) }),
  );

  app.get(
    '/datasets/:name',
    {
      schema: {
        ...common,
        operationId: 'getDataset',
        summary: 'Describe a dataset',
        response: { 200: described('What was understood of the file.', datasetSchema), ...problems(404, 422) },
      },
    },
    async ({ owner, params: { name } }) => viewOf((await store.datasets.get(owner, name)) ?? noSuchDataset(name)),
  );

  app.delete(
    '/datasets/:name',
    {
      schema: {
        ...common,
        operationId: 'deleteDataset',
        summary: 'Delete a dataset',
        description: 'Jobs already submitted keep its content until they expire.',
        response: { 204: z.undefined().describe('The dataset was deleted.'), ...problems(404, 422) },
      },
    },
    async ({ owner, params: { name } }, reply) => {
      if (!(await store.datasets.delete(owner, name))) noSuchDataset(name);
      return reply.code(204).send();
    },
  );
}
