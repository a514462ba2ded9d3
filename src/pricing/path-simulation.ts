// Risk-neutral paths by Brownian bridge: Glasserman (2004), Monte Carlo Methods in Financial Engineering, Springer, §3.1.
// The last time is drawn first, and then ever finer midpoints, so that Sobol's best coordinates decide the most. Given
// the log prices x(s) and x(u), that at a time t between them is normal, with w = (t − s)/(u − s),
//   the mean (1 − w)·x(s) + w·x(u) and the variance σ²·w·(u − t).
import type { Real } from '../autodiff/real.js';
import { type BlackScholesInputs, logDriftOf } from './black-scholes.js';

/** The place of the spot, which comes before the first time. */
const START = -1;

/** An option's fixings, seen from a time of valuation. */
export interface Fixings {
  /** The prices that were observed before today. */
  pastPrices: readonly number[];
  /** The log prices that were observed from today up to the time of valuation. */
  knownLogPrices: Real[];
  /** How many years ahead the others are, ascending. */
  timesAhead: number[];
}

/** A point to draw between two that are already drawn, each by its place among the times. */
interface Bisection {
  point: number;
  before: number;
  after: number;
  /** w */
  weight: number;
  /** √(w·(u − t)) */
  standardDeviation: number;
}

function bisectionsOf(times: readonly number[]): Bisection[] {
  const bisections: Bisection[] = [];
  const intervals = [[START, times.length - 1]];
  // The loop also visits the halves that it adds.
  for (const [before, after] of intervals) {
    if (after - before < 2) continue;
    const point = Math.floor((before + after) / 2);
    const start = before === START ? 0 : times[before];
    const weight = (times[point] - start) / (times[after] - start || 1);
    const standardDeviation = Math.sqrt(weight * (times[after] - times[point]));
    bisections.push({ point, before, after, weight, standardDeviation });
    intervals.push([before, point], [point, after]);
  }
  return bisections;
}

/** A function that turns a uniform for each of the ascending `timesAhead` into the log prices at those times. */
export function logPathSampler(
  inputs: BlackScholesInputs,
  timesAhead: readonly number[],
): (uniforms: Real[]) => Real[] {
  const { logSpot, volatility } = inputs;
  const bisections = bisectionsOf(timesAhead);
  const last = timesAhead.length - 1;
  const meanAtLast = logSpot.plusScaled(logDriftOf(inputs), timesAhead[last]);
  return (uniforms) => {
    const normals = uniforms.map((uniform) => uniform.inverseNormal());
    const logPrices = new Array<Real>(timesAhead.length);
    logPrices[last] = meanAtLast.plusScaled(volatility.times(normals[0]), Math.sqrt(timesAhead[last]));
    bisections.forEach(({ point, before, after, weight, standardDeviation }, i) => {
      const earlier = before === START ? logSpot : logPrices[before];
      const mean = earlier.times(1 - weight).plusScaled(logPrices[after], weight);
      logPrices[point] = mean.plusScaled(volatility.times(normals[i + 1]), standardDeviation);
    });
    return logPrices;
  };
}
