import { readCase } from '../../test/support/reference-cases.js';
import { rounded } from '../studies.js';
import { measurePollLatency } from './poll-latency.js';
import { timeJob, withService } from './timing.js';
import { requestOf, withSampling } from './workloads.js';

export async function* service() {
  const desk = withSampling(requestOf('desk'), { samples: 2 ** 19 });
  const everything = { ...desk, sensitivities: { wrt: 'all' } };
  const [alone, all, one] = await withService({}, async ({ client }) => [
    await timeJob(client, { model: desk.model, measures: desk.measures, sampling: desk.sampling }),
    await timeJob(client, everything),
    await timeJob(client, desk),
  ]);
  yield [
    'desk at 2^19: `"all"` sensitivities and contributions over measures alone',
    `${rounded(all.ms)} ms over ${rounded(alone.ms)} ms: ${(all.ms / alone.ms).toFixed(2)}×`,
    'at most 1.5×',
  ];
  for (const [name, options, target] of [
    ['two threads', { threads: 2 }, 'at least 1.7×'],
    ['two worker processes', { workers: 2 }, ''],
  ]) {
    const { ms } = await withService(options, ({ client }) => timeJob(client, desk, 11));
    yield [
      `desk at 2^19: ${name}`,
      `${rounded(ms)} ms against ${rounded(one.ms)} ms: ${(one.ms / ms).toFixed(2)}×`,
      target,
    ];
  }

  const put = withSampling(readCase('core/put').request, { samples: 2 ** 14 });
  const { ms } = await withService({}, ({ client }) => timeJob(client, put, 101));
  yield ['single put at 2^14, five sensitivities, defaults', `${rounded(ms)} ms`, 'under 20 ms'];

  const polls = await withService({ threads: 2 }, ({ client }) =>
    measurePollLatency(client, withSampling(desk, { samples: 2 ** 23 })),
  );
  yield [
    'polls while desk at 2^23 takes both cores',
    `99th percentile ${rounded(polls.p99Ms)} ms, of ${polls.polls}`,
    'under 50 ms',
  ];
}
