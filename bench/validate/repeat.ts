// Runs a request under many seeds, and scores the results against known values.
import { Piscina } from 'piscina';
import { estimateFor } from '../../test/support/reference-cases.js';
import { mean } from '../studies.js';

const SEEDS_PER_TASK = 10;
const pool = new Piscina({
  filename: new URL('thread.ts', import.meta.url).href,
  execArgv: ['--import', 'tsx'],
  maxThreads: Number(process.env.THREADS) || undefined,
});

/** The results under the seeds 1 … count, with 90% intervals. */
export async function repeat(request, count) {
  const seeds = Array.from({ length: count }, (_, i) => i + 1);
  const asked = { ...request, confidence: { level: 0.9, ...request.confidence } };
  const tasks = [];
  while (seeds.length) tasks.push(pool.run({ request: asked, seeds: seeds.splice(0, SEEDS_PER_TASK) }));
  return (await Promise.all(tasks)).flat();
}

/** A truth is {measure, parameter?, value}. */
export const estimatesOf = (results, truth) => results.map((result) => estimateFor(result, truth).estimate);

export function meanSquaredError(results, truth) {
  return mean(estimatesOf(results, truth).map((estimate) => (estimate - truth.value) ** 2));
}

const holds = ([low, high], value) => low - 1e-12 * Math.abs(value) <= value && value <= high + 1e-12 * Math.abs(value);

export function intervalCoverage(results, truth) {
  return mean(results.map((result) => holds(estimateFor(result, truth).interval, truth.value)));
}

/** The coverage of the box and of the ellipsoid of `measures` or `sensitivities`. */
export function regionCoverage(results, name, truths) {
  const outcomes = results.map(
    ({
      regions: {
        [name]: { components, box, ellipsoid },
      },
    }) => {
      const values = components.map(
        ({ measure, parameter }) =>
          truths.find((truth) => truth.measure === measure && truth.parameter === parameter).value,
      );
      const offsets = values.map((value, i) => value - ellipsoid.center[i]);
      const distance =
        mean(ellipsoid.precision.flatMap((row, i) => row.map((entry, j) => offsets[i] * entry * offsets[j]))) *
        offsets.length ** 2;
      return { box: values.every((value, i) => holds(box[i], value)), ellipsoid: distance <= ellipsoid.radiusSquared };
    },
  );
  return { box: mean(outcomes.map(({ box }) => box)), ellipsoid: mean(outcomes.map(({ ellipsoid }) => ellipsoid)) };
}
