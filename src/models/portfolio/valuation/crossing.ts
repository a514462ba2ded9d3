// Whether and when a barrier is hit before the horizon, given the prices at the path's dates.
import type { Real } from '../../../autodiff/real.js';
import { hitProbability } from '../instruments/barrier-simulation.js';
import type { Watch } from '../instruments/instrument.js';
import type { AssetPath } from '../paths/layout.js';
import type { AssetState } from './asset-state.js';

/** From one date of the path to the next. */
interface Step {
  from: number;
  to: number;
  /** The log distances to the barrier at both ends, and the variance of the log price between them. */
  start: Real;
  end: Real;
  variance: Real;
  probability: Real;
}

/** A stretch of the path in which a barrier may be hit. */
export interface Chance {
  /** Its place in the asset's stretches. */
  stretch: number;
  probability: Real;
  /** 1 where it is hit, else 0. */
  hit: Real;
}

export class Crossing {
  readonly chances: Chance[] = [];
  private readonly steps: Step[] = [];

  /** `until` is the horizon, or the maturity if that comes first. */
  constructor(
    private readonly state: AssetState,
    { track, crossings, replayed }: AssetPath,
    { level, side }: Watch,
    until: number,
  ) {
    const { tape } = state;
    const distanceAt = (time: number): Real => state.logSpotAt(time).minus(Math.log(level)).times(-side);
    const annualVariance = replayed ? tape.lift(0) : state.volatility.squared();
    let [from, start] = [0, distanceAt(0)];
    for (const to of [...track.dates, state.book.horizon].filter((time) => time <= until)) {
      const [end, variance] = [distanceAt(to), annualVariance.times(to - from)];
      this.steps.push({ from, to, start, end, variance, probability: hitProbability(start, end, variance) });
      [from, start] = [to, end];
    }
    track.stretches.forEach((stretch, index) => {
      if (stretch.side !== side || stretch.to > until) return;
      const within = this.steps.filter((step) => step.from >= stretch.from && step.to <= stretch.to);
      const probability = within.map((step) => step.probability).reduce((sofar, next) => sofar.choose(1, next));
      this.chances.push({ stretch: index, probability, hit: probability.isAbove(tape.lift(crossings[index])) });
    });
  }

  /** 1 where the barrier is hit, else 0. */
  isHit(): Real {
    return this.chances.reduce((sofar, { hit }) => sofar.max(hit), this.state.tape.lift(0));
  }

  /** The mean time of the first hit, given the dates' prices and that there is one. */
  meanTime(): Real {
    let probability = this.state.tape.lift(0);
    let total = probability;
    for (const step of this.steps) {
      const isFirst = probability.complement().times(step.probability);
      total = total.plus(
        isFirst.times(
          meanShareOf(step)
            .times(step.to - step.from)
            .plus(step.from),
        ),
      );
      probability = probability.plus(isFirst);
    }
    return total.over(probability.plus(1e-100));
  }
}

/**
 * A bridge with unit variance that starts a from a barrier, ends b from it and hits it, does so on average a·R(a + |b|) of
 * the way through, where R is Mills's ratio. R(x) is within 6% of 2/(x + √(x² + 8/π)), and equal to it at 0 and far out.
 */
function meanShareOf({ start, end, variance }: Step): Real {
  const before = start.max(0);
  const travel = before.plus(end.max(end.times(-1)));
  const root = travel
    .squared()
    .plusScaled(variance.plus(1e-100), 8 / Math.PI)
    .sqrt();
  return before.times(2).over(travel.plus(root));
}
