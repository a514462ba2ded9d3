// A rough picture of the tail, from which the twist is planned without drawing a scenario. At the distance r along the
// tail's line, Chernoff's bound gives −log P(L ≥ x | r) ≈ max over θ of θ·x − ψ(θ, r), where ψ is the cumulant function
// of the loss. So the loss x is reached with the probability Φ(−z), where
//
//   z²/2 ≈ min over r of r²/2 + max over θ of θ·x − ψ(θ, r).
//
// A twisted name counts in ψ for no more than x, since a larger loss is no surer to reach x. Otherwise one huge name
// would hold θ down for all the others. The rest of the book counts as a normal loss.
import { normalCdf } from '../../../numerics/special.js';
import { dot, range, sum } from '../../../numerics/vectors.js';
import type { Portfolio } from '../book.js';
import type { Pool } from '../pools.js';
import type { TailLine } from './tail-line.js';

/** The grids need only be about as fine as the rungs of the ladder. A level under 1 has a score of at most 8. */
const RADII = range(17).map((k) => k / 2);
/** θ·x, from a twist that hardly shows to 300, where a ladder's exponentials are still finite. */
const EXPONENTS = range(27).map((k) => 300 * 1.3 ** (k - 26));
/** Near the largest loss the rate keeps rising with θ, but ever less. The first θ this near to its top will do. */
const RATE_SLACK = 0.05;
/** Bisections of log x, over at most 20 powers of e. They leave 1%. */
const SEARCH = { steps: 10, range: 20 };

/** The book at one distance along the line. */
interface Slice {
  radius: number;
  /** For each twisted name. */
  probabilities: number[];
  /** Of the loss on the rest. */
  mean: number;
  variance: number;
}

/** The likeliest way to a loss. */
export interface Route {
  /** z²/2 */
  rate: number;
  radius: number;
  /** The twist that it takes to reach the loss from one standard deviation short of that radius. */
  theta: number;
}

export class LargeDeviations {
  /** The twisted names' mean losses on default. */
  readonly amounts: number[];
  private readonly slices: Slice[];

  constructor({ borrowers, pools }: Portfolio, line: TailLine, names: readonly Pool[]) {
    const isTwisted = new Set(names.map(({ members }) => members[0]));
    this.amounts = [...isTwisted].map((borrower) => borrowers.meanLosses[borrower]);
    const rest = pools.map(({ members }) => members.map((b) => (isTwisted.has(b) ? 0 : borrowers.meanLosses[b])));
    const totals = rest.map(sum);
    const squares = rest.map((own) => dot(own, own));
    this.slices = RADII.map((radius) => {
      const thresholdOf = line.thresholdsAt(radius);
      const probabilityOf = (pool: Pool): number => normalCdf(thresholdOf(pool));
      const byPool = pools.map(probabilityOf);
      const variances = byPool.map((p) => p * (1 - p));
      return {
        radius,
        probabilities: names.map(probabilityOf),
        mean: dot(byPool, totals),
        variance: dot(variances, squares),
      };
    });
  }

  routeTo(loss: number): Route {
    const thetas = EXPONENTS.map((exponent) => exponent / loss);
    const rises = thetas.map((theta) => this.amounts.map((amount) => Math.expm1(theta * Math.min(amount, loss))));
    const given = this.slices.map(({ radius, probabilities, mean, variance }) => {
      const rates = thetas.map((theta, k) => {
        let product = 1;
        for (let name = 0; name < probabilities.length; name++) product *= 1 + rises[k][name] * probabilities[name];
        return theta * (loss - mean) - (theta ** 2 * variance) / 2 - Math.log(product);
      });
      const rate = Math.max(0, ...rates);
      const theta =
        thetas[
          Math.max(
            rates.findIndex((own) => own >= rate - RATE_SLACK),
            0,
          )
        ];
      return { rate: rate + radius ** 2 / 2, radius, theta };
    });
    const best = given.reduce((least, route) => (route.rate < least.rate ? route : least));
    return { ...best, theta: given.find(({ radius }) => radius >= best.radius - 1)!.theta };
  }

  /** The loss whose tail has this normal score. */
  lossAt(score: number): number {
    let high = Math.log(sum(this.amounts) + Math.max(...this.slices.map(({ mean }) => mean)));
    let low = high - SEARCH.range;
    for (let step = 0; step < SEARCH.steps; step++) {
      const middle = (low + high) / 2;
      if (this.routeTo(Math.exp(middle)).rate <= score ** 2 / 2) low = middle;
      else high = middle;
    }
    return Math.exp(high);
  }
}
