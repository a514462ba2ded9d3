import { readFileSync } from 'node:fs';
import { rounded } from '../studies.js';
import { timeJobs, withService } from './timing.js';
import { multiplied, requestOf, wideDesk, withSampling } from './workloads.js';

/** Linux only. */
function peakMegabytes(pid) {
  return (1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1])) / 1e6;
}

export async function* scaling() {
  const [book, desk, loans] = ['book', 'desk', 'loans'].map(requestOf);
  const pairs = [
    ['scenarios of book', book, withSampling(book, { samples: 10 * 2 ** 20 })],
    ['options of desk', desk, multiplied(desk, 'positions', 10)],
    ['obligors of loans', loans, multiplied(loans, 'obligors', 10)],
    ['assets and options, by loadings', wideDesk(desk, 200), wideDesk(desk, 2000)],
    ['assets and options, by one correlation', wideDesk(desk, 200, 0.3), wideDesk(desk, 2000, 0.3)],
  ];
  for (const [name, ...requests] of pairs) {
    const [small, large] = await withService({}, ({ client }) =>
      timeJobs(
        requests.map((request) => [client, request]),
        2,
      ),
    );
    yield [
      `ten times the ${name}`,
      `${rounded(large.ms)} ms over ${rounded(small.ms)} ms: ${(large.ms / small.ms).toFixed(1)}×`,
      'at most 12×',
    ];
  }

  const large = [
    ['book at 2^24', withSampling(book, { samples: 2 ** 24 })],
    ['50,000 options on 2,000 assets', wideDesk(desk, 2000)],
    ['100,000 obligors', multiplied(loans, 'obligors', 50)],
  ];
  for (const [name, request] of large) {
    const cells = [];
    for (const method of ['mc', 'auto']) {
      await withService({ threads: 2 }, async ({ client, api }) => {
        const { run } = await client.compute(withSampling(request, { method }));
        cells.push(`\`${method}\` ${rounded(peakMegabytes(api.pid))} MB in ${rounded(run.elapsedMs / 1000)} s`);
      });
    }
    yield [`peak memory, API and two threads: ${name}`, cells.join('; '), 'under 1 GB'];
  }
}
