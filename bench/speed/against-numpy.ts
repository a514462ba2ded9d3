import { estimateFor } from '../../test/support/reference-cases.js';
import { mean, rounded } from '../studies.js';
import { timeJobs, withService } from './timing.js';
import { baselineMs, requestOf, withSampling } from './workloads.js';

const SEEDS = 22;
const WORKLOADS = [
  { name: 'book', target: '2×', estimate: { measure: 1, parameter: 'rate' }, label: 'CVaR by rate' },
  { name: 'desk', target: '10×', estimate: { measure: 1 }, label: 'CVaR' },
  { name: 'loans', target: '3×', estimate: { measure: 0 }, label: 'VaR' },
];

export async function* againstNumpy() {
  for (const { name, target, estimate, label } of WORKLOADS) {
    const request = requestOf(name);
    let theirs = Infinity;
    const timeBaseline = (run) => (theirs = run % 8 === 4 ? Math.min(theirs, baselineMs(name)) : theirs);
    const [[plain], [tuned]] = await withService({}, async ({ client }) => [
      await timeJobs([[client, request]], 16, timeBaseline),
      await timeJobs([[client, withSampling(request, { method: 'auto' })]], SEEDS),
    ]);
    yield [
      `${name}, plain sampling`,
      `${rounded(plain.ms)} ms against ${rounded(theirs)} ms: **${(theirs / plain.ms).toFixed(1)}×**`,
      target,
    ];

    // The baseline has one fixed seed. Its error is that of plain sampling, which our own plain runs measure.
    const plainError = mean(plain.results.map((result) => estimateFor(result, estimate).standardError ** 2));
    const estimates = tuned.results.map((result) => estimateFor(result, estimate).estimate);
    const tunedError =
      (mean(estimates.map((value) => (value - mean(estimates)) ** 2)) * estimates.length) / (estimates.length - 1);
    const gain = (theirs * plainError) / (tuned.ms * tunedError);
    yield [
      `${name}, defaults, time × MSE of ${label}`,
      `${rounded(tuned.ms)} ms, 1/${rounded(plainError / tunedError)} of the MSE: **${rounded(gain)}×**`,
      '100×',
    ];
  }
}
