import type { JobRecord } from '../store/job-record.js';
import type { Context } from './context.js';
import type { RenderHandlers } from './render-thread.js';
import { readResult } from './stored-json.js';

type Views = Omit<RenderHandlers, 'runsCsv'>;

/** A view of a job's result. The result is read only when a thread is free for it, which bounds how many are in memory. */
export function renderResult<Name extends keyof Views>(
  context: Context,
  job: JobRecord,
  view: Name,
  input: Omit<Parameters<Views[Name]>[0], 'result'>,
): Promise<Awaited<ReturnType<Views[Name]>>> {
  const withResult = async (): Promise<Parameters<Views[Name]>[0]> =>
    ({ ...input, result: job.status === 'succeeded' ? await readResult(context, job) : undefined }) as Parameters<
      Views[Name]
    >[0];
  return context.renderer.callWith(view, withResult, { owner: job.owner, transfer: true });
}
