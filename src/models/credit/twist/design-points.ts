// Where in the normals a large name's default does its harm. With a small pd and a high correlation, it defaults only
// when its own sector is far down, which the rest of the book may never lead a pilot to.
import { normalCdf } from '../../../numerics/special.js';
import { addScaled, dot, norm, range } from '../../../numerics/vectors.js';
import type { Twist } from '../../model.js';
import type { Portfolio } from '../book.js';
import type { Copula } from '../copula.js';
import { type Pool, valueAt } from '../pools.js';
import { gradientsInNormals, type TailLine } from './tail-line.js';

/** A name is large if it loses this share of the tail's threshold. */
const LARGE = 1 / 3;
/** Each point costs every scenario an exponential. More names than that are looked at, since many share a point. */
const MOST = { points: 16, names: 64 };
/** A unit normal serves what lies this near its mean. */
const REACH = 1;
const DEPTHS = range(33).map((k) => k / 4);
/** The mean excess beyond a threshold of a credit loss is about this share of it. */
const MEAN_EXCESS = 1 / 4;

export interface Tail {
  loss: number;
  probability: number;
  /** How far along the line the rest of the book reaches it. */
  radius: number;
}

/** The fall of the sector's factor, and the scale's normal, at which the density times p(X) is highest. */
function likeliestDefault({ threshold }: Pool, copula: Copula): { fall: number; normal: number } {
  let best = { fall: 0, normal: 0, height: -Infinity };
  for (const normal of copula.scaleNormals ? DEPTHS : [0]) {
    const scale = copula.scaleAt(normal);
    for (const fall of DEPTHS) {
      const height = Math.log(normalCdf(valueAt(threshold, -fall, scale))) - (fall ** 2 + normal ** 2) / 2;
      if (height > best.height) best = { fall, normal, height };
    }
  }
  return best;
}

export function designPointsOf(
  { borrowers, copula }: Portfolio,
  names: readonly Pool[],
  line: TailLine,
  tail: Tail,
): Twist['designPoints'] {
  const large = names
    .map((pool) => ({ pool, reach: borrowers.largestLosses[pool.members[0]] / tail.loss }))
    .filter(({ reach }) => reach >= LARGE)
    .map((name) => ({ ...name, weight: (name.pool.pd * name.reach) / (tail.probability * MEAN_EXCESS) }))
    .sort((a, b) => b.weight - a.weight)
    .slice(0, MOST.names);
  const axes = gradientsInNormals(
    copula,
    large.map(({ pool }) => new Map([[pool.sector, 1]])),
  );

  const points: Twist['designPoints'] = [];
  large.forEach(({ pool, reach, weight }, k) => {
    const { fall, normal } = likeliestDefault(pool, copula);
    const normals = axes[k].map((entry) => -fall * entry);
    if (copula.scaleNormals) normals[0] = normal;
    // The rest of the book must make up what the name itself falls short by.
    const missing = tail.radius * (1 - reach) - dot(line.direction, normals);
    if (missing > 0) addScaled(normals, missing, line.direction);

    const near = points.find((point) => norm(point.normals.map((entry, row) => entry - normals[row])) < REACH);
    if (near) near.weight += weight;
    else if (points.length < MOST.points) points.push({ normals, weight });
  });
  // A name that is likelier than the tail makes up all of it, and no more.
  return points.map(({ normals, weight }) => ({ normals, weight: Math.min(weight, 1) }));
}
