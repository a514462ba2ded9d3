import { z } from 'zod';
import type { App, Context } from '../context.js';
import { described, problems } from '../replies.js';

const count = (description: string): z.ZodInt => z.int().min(0).describe(description);

export const usageSchema = z.object({
  key: z.string().describe('The name of the API key; "default" if the service has none.'),
  storedBytes: count(
    'What counts against `limits.storedBytes`, with the room kept for the results of unfinished jobs.',
  ),
  jobs: count('The jobs that are kept, finished or not.'),
  unfinishedJobs: count('The jobs that are queued or running.'),
  queuedJobs: count('The jobs that wait for a worker.'),
  runningJobs: count('The jobs that have started and not finished.'),
  datasets: count('The datasets.'),
  schedules: count('The schedules.'),
  limits: z
    .object({
      storedBytes: count('MAX_STORED_MB, in bytes.'),
      unfinishedJobs: count('MAX_QUEUE_DEPTH.'),
      requestsPerMinute: z.int().nullable().describe('MAX_REQUESTS_PER_MINUTE; null if the service has no keys.'),
      bodyBytes: count('MAX_BODY_MB, in bytes.'),
      datasetBytes: count('MAX_DATASET_MB, in bytes.'),
      items: count('MAX_ITEMS.'),
      samples: count('MAX_SAMPLES.'),
      jobMemoryBytes: count('MAX_JOB_MEMORY_MB, in bytes.'),
      workSeconds: z.number().describe('MAX_WORK_SECONDS.'),
      runSeconds: z.number().describe('MAX_RUN_SECONDS.'),
    })
    .describe("This API's limits on the key and on each of its jobs."),
});

export function usageRoutes(app: App, { store, limits }: Context, hasKeys: boolean): void {
  app.get(
    '/usage',
    {
      schema: {
        tags: ['jobs'],
        operationId: 'getUsage',
        summary: "Get a key's use and limits",
        response: {
          200: described('What the key has stored and queued, and what it may.', usageSchema),
          ...problems(),
        },
      },
    },
    async ({ owner }): Promise<z.infer<typeof usageSchema>> => {
      const usage = await store.jobLists.usage(owner);
      return {
        key: owner,
        ...usage,
        unfinishedJobs: usage.queuedJobs + usage.runningJobs,
        limits: {
          storedBytes: limits.maxStoredBytes,
          unfinishedJobs: limits.maxQueueDepth,
          requestsPerMinute: hasKeys ? limits.requestsPerMinute : null,
          bodyBytes: limits.maxBodyBytes,
          datasetBytes: limits.maxDatasetBytes,
          items: limits.maxItems,
          samples: limits.maxSamples,
          jobMemoryBytes: limits.maxJobBytes,
          workSeconds: limits.maxWorkMs / 1000,
          runSeconds: limits.maxRunMs / 1000,
        },
      };
    },
  );
}
