// Whether and when a barrier is hit before the horizon, given the prices at the dates of the time grid. Between two dates
// the log price is a Brownian bridge, whose formulas are in pricing/bridge-crossing.ts.
import type { Real } from '../../../autodiff/real.js';
import type { Tape } from '../../../autodiff/tape.js';
import type { Asset } from '../../../market/asset.js';
import type { MarketPath } from '../../../market/market.js';
import { TINY } from '../../../pricing/black-scholes.js';
import { type BridgeSegment, hitProbability, meanShareBeforeHit } from '../../../pricing/bridge-crossing.js';
import type { Paths } from '../../../scenarios/paths.js';

export interface MonitoredLevel {
  asset: Asset;
  /** 1 if the level is above the spot, −1 if below. */
  side: number;
  level: Real;
  /** The time at the horizon, or a date of the time grid. */
  until: number;
}

/** From one date to the next. */
interface Segment {
  from: number;
  to: number;
  bridge: BridgeSegment;
  probability: Real;
}

/** What happens to the barrier in one monitoring interval, whatever happened in the others. */
export interface IntervalCrossing {
  /** Its place among the asset's intervals. */
  interval: number;
  probability: Real;
  /** 1 where it is hit, else 0. */
  hit: Real;
}

export class BarrierCrossing {
  readonly intervals: IntervalCrossing[] = [];
  private readonly segments: Segment[] = [];
  private readonly tape: Tape;
  /** With no aging there is no path, and a hit is a price that ends at or past the level. */
  private readonly isHitAtOnce?: Real;

  constructor(market: MarketPath, paths: Paths, { asset, side, level, until }: MonitoredLevel) {
    this.tape = market.inputs.tape;
    const { grid, annualVariance, uniforms } = paths.monitoring(asset, market.inputs);
    const logLevel = level.log();
    const distanceAt = (time: number): Real => market.at(time).logSpot(asset).minus(logLevel).times(-side);

    let from = 0;
    let startDistance = distanceAt(0);
    if (market.atHorizon.time === 0) this.isHitAtOnce = startDistance.isAbove(0).complement();
    for (const to of until > 0 ? [...grid.dates.filter((date) => date < until), until] : []) {
      const bridge = { startDistance, endDistance: distanceAt(to), variance: annualVariance.times(to - from) };
      this.segments.push({ from, to, bridge, probability: hitProbability(bridge) });
      from = to;
      startDistance = bridge.endDistance;
    }

    grid.intervals.forEach((monitored, interval) => {
      if (monitored.side !== side || monitored.to > until) return;
      const within = this.segments.filter((segment) => segment.from >= monitored.from && segment.to <= monitored.to);
      // P(A or B) = P(A) + (1 − P(A))·P(B), since the segments are independent given their ends.
      const probability = within.map((segment) => segment.probability).reduce((sofar, next) => sofar.choose(1, next));
      this.intervals.push({ interval, probability, hit: probability.isAbove(this.tape.lift(uniforms[interval])) });
    });
  }

  /** 1 where the barrier is hit, else 0. */
  isHit(): Real {
    return this.intervals.reduce((sofar, { hit }) => sofar.max(hit), this.isHitAtOnce ?? this.tape.lift(0));
  }

  /**
   * The mean of `valueAt` at the time of the first hit, given the prices at the dates and that there is a hit. It is taken
   * to be linear between two dates.
   */
  meanAtHit(valueAt: (time: number) => Real): Real {
    let hitSoFar = this.tape.lift(0);
    let weighted = this.tape.lift(0);
    for (const { from, to, bridge, probability } of this.segments) {
      const firstHitHere = hitSoFar.complement().times(probability);
      const atStart = valueAt(from);
      const meanHere = meanShareBeforeHit(bridge).times(valueAt(to).minus(atStart)).plus(atStart);
      weighted = weighted.plus(firstHitHere.times(meanHere));
      hitSoFar = hitSoFar.plus(firstHitHere);
    }
    return weighted.over(hitSoFar.plus(TINY));
  }
}
