import { startService } from '../service.js';
import { rounded } from '../studies.js';
import { withSampling } from './workloads.js';

const WARM_UP_RUNS = 2;

let nextSeed = 1;

export async function withService(options, work) {
  const service = await startService(options);
  try {
    return await work(service);
  } finally {
    await service.stop();
  }
}

export const withNewSeed = (request) => withSampling(request, { seed: nextSeed++ });

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The milliseconds from submit to result over HTTP, with a new seed, and the result. */
export async function timeJob(client, request) {
  const body = JSON.stringify(withNewSeed(request));
  const start = performance.now();
  const { result, status, error } = await client.run(body, { 'content-type': 'application/json' });
  if (!result) throw new Error(`The job is ${status}: ${error?.detail}`);
  return { ms: performance.now() - start, result };
}

/**
 * The times of each [client, request], after runs to warm up. They take turns, so that a slow spell of the machine falls on
 * all alike. `between` runs after each turn that counts.
 */
export async function timeJobs(jobs, runs, between?) {
  const times = jobs.map(() => []);
  for (let run = -WARM_UP_RUNS; run < runs; run++) {
    for (const [place, [client, request]] of jobs.entries()) {
      const { ms } = await timeJob(client, request);
      if (run >= 0) times[place].push(ms);
    }
    if (run >= 0) await between?.(run);
  }
  return times;
}

/** The same, for requests that take turns on one service with one thread. */
export const timeRequests = (requests, runs) =>
  withService({}, ({ client }) =>
    timeJobs(
      requests.map((request) => [client, request]),
      runs,
    ),
  );

/** The median, with the best in brackets. */
export function showTimes(times) {
  const [middle, best] = [median(times), Math.min(...times)];
  return middle < 10_000
    ? `${rounded(middle)} (${rounded(best)}) ms`
    : `${rounded(middle / 1000)} (${rounded(best / 1000)}) s`;
}

/** The ratio of the medians, with that of the bests in brackets. */
export function showRatio(above, below) {
  return `**${rounded(median(above) / median(below))}×** (${rounded(Math.min(...above) / Math.min(...below))}×)`;
}

/** How many times as long the first takes. */
export const showCost = (times, others) => `${showTimes(times)} over ${showTimes(others)}: ${showRatio(times, others)}`;

/** How many times as fast the first is. */
export const showGain = (times, others) =>
  `${showTimes(times)} against ${showTimes(others)}: ${showRatio(others, times)}`;
