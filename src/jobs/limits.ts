// The limits on requests and jobs. A refusal names the setting whose limit was passed.
import type { Job } from '../engine/job.js';
import { refuse } from '../problems/problem.js';
import type { Quota } from '../store/jobs.js';

export const MEGABYTE = 2 ** 20;

/** The largest result or table, kept below the 512 MB that Redis takes in one value. */
export const LARGEST_VALUE_BYTES = 500 * MEGABYTE;

export interface Limits extends Quota {
  maxBodyBytes: number;
  maxDatasetBytes: number;
  maxItems: number;
  maxSamples: number;
  maxJobBytes: number;
  maxWorkMs: number;
  maxRunMs: number;
  maxFlowBytes: number;
  requestsPerMinute: number;
}

export function megabytes(bytes: number): string {
  return `${Number((bytes / MEGABYTE).toPrecision(4))} MB`;
}

export function checkWorkload({ items, samples, bytes, milliseconds }: Job['workload'], limits: Limits): void {
  const exceeded = (path: string[], value: string, limit: string, wayOut: string): never =>
    refuse(path, `${value}, and the limit is ${limit}. ${wayOut}, or raise the limit.`, 'limit-exceeded');
  const samplesPath = ['sampling', 'samples'];
  const lighten = 'Ask for fewer samples, sensitivities or contributions';
  if (items > limits.maxItems) {
    exceeded(['model'], `The model has ${items} items`, `${limits.maxItems} (MAX_ITEMS)`, 'Merge like items');
  }
  if (samples > limits.maxSamples) {
    exceeded(samplesPath, `The job has ${samples} samples`, `${limits.maxSamples} (MAX_SAMPLES)`, 'Ask for fewer');
  }
  if (bytes > limits.maxJobBytes) {
    const limit = `${megabytes(limits.maxJobBytes)} (MAX_JOB_MEMORY_MB)`;
    exceeded(samplesPath, `The job would need about ${megabytes(bytes)} of memory`, limit, lighten);
  }
  if (milliseconds > limits.maxWorkMs) {
    const work = `The job would be about ${Number((milliseconds / 1000).toPrecision(3))} seconds of work for one thread`;
    exceeded(samplesPath, work, `${limits.maxWorkMs / 1000} (MAX_WORK_SECONDS)`, lighten);
  }
}

export function storageFull({ maxStoredBytes }: Quota): never {
  refuse(
    [],
    `This would take what you have stored past the limit of ${megabytes(maxStoredBytes)} (MAX_STORED_MB). Delete datasets, wait for old jobs to expire, or raise the limit.`,
    'storage-full',
  );
}
