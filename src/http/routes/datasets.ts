import multipart from '@fastify/multipart';
import { z } from 'zod';
import type { DatasetRecord } from '../../store/datasets.js';
import { readOptionsSchema, tableSummarySchema } from '../../tables/read-table.js';
import { decodeBody } from '../bodies.js';
import type { App, Context } from '../context.js';
import { notFound } from '../problems.js';
import { described, nameParams, problems, timeField } from '../replies.js';
import { uploadedFile } from '../uploads.js';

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

export async function datasetRoutes(app: App, { store, intake, limits }: Context): Promise<void> {
  // The kind of a file is told from its bytes, since clients label files carelessly.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'buffer' }, decodeBody);
  await app.register(multipart);

  app.put(
    '/datasets/:name',
    {
      bodyLimit: limits.maxDatasetBytes,
      config: { bodyLimitSetting: 'MAX_DATASET_MB' },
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
      const file = await uploadedFile(request);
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
