import { readCase } from '../../test/support/reference-cases.js';
import { rounded } from '../studies.js';
import { measurePollLatency } from './poll-latency.js';
import { timeJobs, withService } from './timing.js';
import { requestOf, withSampling } from './workloads.js';

export async function* service() {
  const desk = withSampling(requestOf('desk'), { samples: 2 ** 19 });
  const everything = { ...desk, sensitivities: { wrt: 'all' } };
  const measuresAlone = { model: desk.model, measures: desk.measures, sampling: desk.sampling };
  const [alone, all] = await withService({}, ({ client }) =>
    timeJobs(
      [
        [client, measuresAlone],
        [client, everything],
      ],
      9,
    ),
  );
  yield [
    'desk at 2^19: `"all"` sensitivities and contributions over measures alone',
    `${rounded(all.ms)} ms over ${rounded(alone.ms)} ms: ${(all.ms / alone.ms).toFixed(2)}×`,
    'at most 1.5×',
  ];
  for (const [name, options, target] of [
    ['two threads', { threads: 2 }, 'at least 1.7×'],
    ['two worker processes', { workers: 2 }, ''],
  ]) {
    const [one, { ms }] = await withService({}, (single) =>
      withService(options, ({ client }) =>
        timeJobs(
          [
            [single.client, desk],
            [client, desk],
          ],
          14,
        ),
      ),
    );
    yield [
      `desk at 2^19: ${name}`,
      `${rounded(ms)} ms against ${rounded(one.ms)} ms: ${(one.ms / ms).toFixed(2)}×`,
      target,
    ];
  }

  const put = withSampling(readCase('core/put').request, { samples: 2 ** 14 });
  const [{ ms, medianMs }] = await withService({}, ({ client }) => timeJobs([[client, put]], 301));
  yield [
    'single put at 2^14, five sensitivities, defaults',
    `median ${rounded(medianMs)} ms, best ${rounded(ms)} ms`,
    'median under 20 ms',
  ];

  const polls = await withService({ threads: 2 }, ({ client }) =>
    measurePollLatency(client, withSampling(desk, { samples: 2 ** 23 })),
  );
  yield [
    'polls while desk at 2^23 takes both cores',
    `99th percentile ${rounded(polls.p99Ms)} ms, of ${polls.polls}`,
    'under 50 ms',
  ];
}
