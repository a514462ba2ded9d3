import { startService } from '../service.js';
import { withSampling } from './workloads.js';

let nextSeed = 1;

export async function withService(options, work) {
  const service = await startService(options);
  try {
    return await work(service);
  } finally {
    await service.stop();
  }
}

/**
 * Times each [client, request] over HTTP from submit to result, with a new seed each time, after two runs to warm up.
 * They take turns, so that a slow spell of the machine falls on all alike. `between` runs after each turn.
 */
export async function timeJobs(jobs, runs, between = () => {}) {
  const timings = jobs.map(() => ({ times: [], results: [] }));
  for (let run = -2; run < runs; run++) {
    for (const [place, [client, request]] of jobs.entries()) {
      const body = JSON.stringify(withSampling(request, { seed: nextSeed++ }));
      const start = performance.now();
      const reply = await client.call('POST', '/v1/jobs', body, {
        'content-type': 'application/json',
        prefer: 'wait=60',
      });
      if (!reply.json.result) throw new Error(`The job did not succeed within a minute: ${reply.text.slice(0, 500)}`);
      if (run >= 0) timings[place].times.push(performance.now() - start);
      timings[place].results.push(reply.json.result);
    }
    between(run);
  }
  return timings.map(({ times, results }) => ({
    ms: Math.min(...times),
    medianMs: times.sort((a, b) => a - b)[runs >> 1],
    results,
  }));
}
