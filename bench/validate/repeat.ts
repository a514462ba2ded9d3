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

/** The results under `count` seeds from `first` on, with 90% intervals. */
export async function repeat(request, count, first = 1) {
  const seeds = Array.from({ length: count }, (_, i) => first + i);
  const asked = { ...request, confidence: { level: 0.9, ...request.confidence } };
  const tasks = [];
  while (seeds.length) tasks.push(pool.run({ request: asked, seeds: seeds.splice(0, SEEDS_PER_TASK) }));
  return (await Promise.all(tasks)).flat();
}

/** A truth is {measure, parameter?, contribution?, value}, with a `slack` if it has an error of its own. */
export const estimatesOf = (results, truth) => results.map((result) => estimateFor(result, truth).estimate);

export function meanSquaredError(results, truth) {
  return mean(estimatesOf(results, truth).map((estimate) => (estimate - truth.value) ** 2));
}

const holds = (interval, value, slack = 1e-12 * Math.abs(value)) =>
  interval !== null && interval[0] - slack <= value && value <= interval[1] + slack;

/** Whether an estimate's interval holds the value, with no slack. */
export const holdsExactly = ({ interval }, value) => holds(interval, value, 0);

export const covers = (result, truth) => holds(estimateFor(result, truth).interval, truth.value, truth.slack);

export function intervalCoverage(results, truth) {
  return mean(results.map((result) => covers(result, truth)));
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
