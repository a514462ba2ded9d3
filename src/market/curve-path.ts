// A curve on the tape: its zero rates today, with their derivatives by the rates as quoted, and in a block of scenarios.
import type { Real } from '../autodiff/real.js';
import type { Curve } from './curve.js';
import type { ParameterInputs } from './parameter-inputs.js';
import { notNamed } from './risk-factor.js';

export class CurvePath {
  /** The zero rates of its own nodes. */
  private readonly today: Real[];
  /** Only the nodes that are among the market's factors have one. */
  private readonly atHorizon: (Real | undefined)[] = [];

  constructor(
    readonly curve: Curve,
    inputs: ParameterInputs,
  ) {
    const { nodes, zeroRates, jacobian } = curve;
    const quoted = nodes.map(({ rate }) => inputs.of(rate));
    const bootstrapped = jacobian?.map((slopes, node) => {
      const zeroRate = inputs.tape.lift(zeroRates[node]);
      for (let j = 0; j <= node; j++) if (slopes[j] !== 0) zeroRate.dependsOn(quoted[j], slopes[j]);
      return zeroRate;
    });
    this.today = bootstrapped ?? quoted;
  }

  /** With no change, the node stays still. */
  move(node: number, change?: Real): void {
    this.atHorizon[node] = change ? this.today[node].plus(change) : this.today[node];
  }

  nodeRate(node: number, isMoved: boolean): Real {
    return isMoved ? (this.atHorizon[node] ?? notNamed(this.curve.nodes[node])) : this.today[node];
  }

  /** Its own zero rate at this tenor, without that of the curve that it is over. */
  ownRate(tenor: number, isMoved: boolean): Real {
    const { before, share } = this.curve.bracketOf(tenor);
    const first = this.nodeRate(before, isMoved);
    return share === 0 ? first : first.times(1 - share).plusScaled(this.nodeRate(before + 1, isMoved), share);
  }
}
