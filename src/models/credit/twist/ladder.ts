// Plans the twist of a book's defaults from the tails that are asked for. sampler.ts states the method.
import { inverseNormal, normalCdf } from '../../../numerics/special.js';
import { clamp, sum } from '../../../numerics/vectors.js';
import type { Aim, Twist } from '../../model.js';
import type { Portfolio } from '../book.js';
import type { Pool } from '../pools.js';
import { designPointsOf, type Tail } from './design-points.js';
import { LargeDeviations } from './large-deviations.js';
import { namesToTwist } from './names.js';
import { tailLineOf } from './tail-line.js';

/** The kernel has as many. Between two of them, the variance is little more than at the best θ. */
export const RUNGS = 4;
/** The range of the normal score that the names are chosen for, and the score that a threshold is taken to have. */
const SCORE = { least: 1, most: 8, ofThreshold: 3.5 };

export interface Ladder {
  /** Each is a pool of one borrower, with the m and the u of sampler.ts. */
  names: { pool: Pool; odds: number; size: number }[];
  /** θ, at the first rung. */
  theta: number;
  /** The losses to reach. */
  aims: number[];
  designPoints: Twist['designPoints'];
}

function scoreOf(aim: Aim): number {
  return 'survival' in aim ? clamp(-inverseNormal(aim.survival), 0, SCORE.most) : SCORE.ofThreshold;
}

/** The nearest, the middle and the farthest of the tails. Each costs a scenario time, and serves those near it too. */
function tailsOf(aims: readonly Aim[], deviations: LargeDeviations): (Tail & { theta: number })[] {
  const fewOf = (values: number[]): number[] => {
    const sorted = [...new Set(values)].sort((a, b) => a - b);
    return sorted.filter((_, k) => k === 0 || k === sorted.length >> 1 || k === sorted.length - 1);
  };
  const scores = fewOf(aims.filter((aim) => 'survival' in aim).map(scoreOf));
  // Any default at all passes a threshold of 0.
  const least = Math.min(...deviations.amounts);
  const losses = [
    ...scores.map((score) => deviations.lossAt(score)),
    ...aims.flatMap((aim) => ('loss' in aim ? aim.loss : [])),
  ];
  return fewOf(losses.map((loss) => Math.max(loss, least / 2))).map((loss) => {
    const { rate, radius, theta } = deviations.routeTo(loss);
    return { loss, radius, theta, probability: normalCdf(-Math.min(Math.sqrt(2 * rate), SCORE.most)) };
  });
}

/** Undefined if no name is worth twisting. */
export function planLadder(portfolio: Portfolio, asked: readonly Aim[]): Ladder | undefined {
  const { borrowers, pools } = portfolio;
  // No twist can pass a threshold that the whole book does not.
  const aims = asked.filter((aim) => 'survival' in aim || aim.loss < sum(borrowers.largestLosses));
  if (!aims.length) return undefined;
  const score = Math.max(SCORE.least, ...aims.map(scoreOf));
  const amounts = pools.map(({ members }) => sum(members.map((member) => borrowers.meanLosses[member])));
  const line = tailLineOf(portfolio, amounts, score);
  const names = namesToTwist(portfolio, line, score);
  if (!names.length) return undefined;

  const deviations = new LargeDeviations(portfolio, line, names);
  const tails = tailsOf(aims, deviations);
  const farthest = tails[tails.length - 1];
  // The rung before the last is the one that is expected to serve.
  const theta = farthest.theta / (RUNGS - 1);
  /** The excess loss that a name brings by itself, over the probabilities of the tails. */
  const excessOf = (largest: number): number =>
    sum(tails.map(({ loss, probability }) => Math.max(largest - loss, 0) / probability));
  const excesses = names.map(({ members }) => excessOf(borrowers.largestLosses[members[0]]));
  const largestExcess = Math.max(...excesses);
  return {
    names: names.map((pool, name) => ({
      pool,
      odds: Math.exp(theta * Math.min(deviations.amounts[name], farthest.loss)),
      size: excesses[name] && excesses[name] / largestExcess,
    })),
    theta,
    aims: tails.map(({ loss }) => loss),
    designPoints: designPointsOf(portfolio, names, line, farthest),
  };
}
