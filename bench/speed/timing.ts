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

/** The median time over HTTP from submit to result, with a new seed each time, after two runs to warm up. */
export async function timeJob(client, request, runs = 7) {
  const times = [];
  const results = [];
  for (let run = -2; run < runs; run++) {
    const body = JSON.stringify(withSampling(request, { seed: nextSeed++ }));
    const start = performance.now();
    const reply = await client.call('POST', '/v1/jobs', body, {
      'content-type': 'application/json',
      prefer: 'wait=60',
    });
    if (!reply.json.result) throw new Error(`The job did not succeed within a minute: ${reply.text.slice(0, 500)}`);
    if (run >= 0) times.push(performance.now() - start);
    results.push(reply.json.result);
  }
  return { ms: times.sort((a, b) => a - b)[times.length >> 1], results };
}
