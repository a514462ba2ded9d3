import type { Real } from '../../../autodiff/real.js';
import { logDriftOf } from './black-scholes.js';
import type { Market } from './instrument.js';

/** A point of a Brownian bridge between two points that are already drawn; −1 is the start. */
interface Bisection {
  point: number;
  before: number;
  after: number;
  share: number;
  deviation: number;
}

/** The last time first, then ever finer midpoints, so that the leading draws decide the most. */
function bisectionsOf(times: readonly number[]): Bisection[] {
  const bisections: Bisection[] = [];
  const gaps = [[-1, times.length - 1]];
  for (const [before, after] of gaps) {
    if (after - before < 2) continue;
    const point = (before + after) >> 1;
    const start = before < 0 ? 0 : times[before];
    const share = (times[point] - start) / (times[after] - start || 1);
    bisections.push({ point, before, after, share, deviation: Math.sqrt(share * (times[after] - times[point])) });
    gaps.push([before, point], [point, after]);
  }
  return bisections;
}

/** Draws the risk-neutral log prices at ascending `times`, counted from the market's time, from as many uniforms. */
export function logPricesOf(market: Market, times: readonly number[]): (uniforms: Real[]) => Real[] {
  const bisections = bisectionsOf(times);
  const [start, logDrift, last] = [market.logSpotAt(market.time), logDriftOf(market), times.length - 1];
  const median = start.plusScaled(logDrift, times[last]);
  return (uniforms) => {
    const normals = uniforms.map((uniform) => uniform.inverseNormal());
    const logPrices = new Array<Real>(times.length);
    logPrices[last] = median.plusScaled(market.volatility.times(normals[0]), Math.sqrt(times[last]));
    bisections.forEach(({ point, before, after, share, deviation }, i) => {
      const line = (before < 0 ? start : logPrices[before]).times(1 - share).plusScaled(logPrices[after], share);
      logPrices[point] = line.plusScaled(market.volatility.times(normals[i + 1]), deviation);
    });
    return logPrices;
  };
}

/** The log prices at the fixings up to the market's time, and how far ahead the others are. */
export function splitFixings(market: Market, fixings: readonly number[]): { known: Real[]; ahead: number[] } {
  return {
    known: fixings.filter((time) => time <= market.time).map((time) => market.logSpotAt(time)),
    ahead: fixings.filter((time) => time > market.time).map((time) => time - market.time),
  };
}
