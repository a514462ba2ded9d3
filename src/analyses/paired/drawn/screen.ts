// Tells which sides are so near the first that they have its tails, and need no pilot of their own. It looks at the difference
// D of the two losses, in a few plain scenarios and far out along each factor's axis, where a far option would show. It only
// saves time: a side that it is unsure of gets a pilot.
import { blocksFrom } from '../../../engine/passes/blocks.js';
import { PURPOSE, streamOf } from '../../../engine/passes/streams.js';
import { bothWays, factorAxes } from '../../../engine/planning/ways/rays.js';
import type { InnerDraws, Model, RareEvent } from '../../../models/model.js';
import { BLOCK } from '../../../numerics/block.js';
import { type Scratch, withScratch } from '../../../numerics/scratch.js';
import { normalCdf, normalPdf } from '../../../numerics/special.js';
import { mean, range, sampleVariance, sum } from '../../../numerics/vectors.js';
import { NormalSampler, PLAIN } from '../../../sampling/proposal.js';
import { addSparse } from '../../../sampling/sparse-vector.js';
import type { PairedSetup } from '../setup.js';
import type { JointSimulator } from '../sides/joint.js';
import { copyRows } from '../sides/losses.js';

/** Enough to put a dozen beyond two standard deviations. */
const PLAIN_SCENARIOS = 4 * BLOCK;
/** In standard deviations. Each stands for a stretch of one. */
const RADII = [3, 4, 5, 6];
/**
 * In units of the loss's scale, a near side's D has at most this standard deviation, this slope along any axis, and this jump
 * at any default. That turns the way into the tail by under a standard deviation, which a shifted normal still covers.
 */
const NEAR = { deviation: 1 / 4, slope: 1 / 2, jump: 1 / 2 };
/** A twist that is made for one probability of default still serves this multiple of it. */
const MOST_PROBABILITY_RATIO = 2;

export interface Screening {
  /** For each side. */
  isNear: boolean[];
  /** How far the first side's loss rises from one standard deviation to two. For a normal loss it is the standard deviation. */
  scale: number;
}

export function screen(setup: PairedSetup, inner?: InnerDraws): Screening {
  const { joint, jobs } = setup;
  const [first] = joint.models;
  // Nothing says where a formula's far losses might be.
  if (!first.correlatedFactors) return { isNear: jobs.map((_, k) => k === 0), scale: 0 };
  return withScratch((scratch) => {
    const simulator = joint.open(scratch, range(jobs.length), { inner });
    const plain = plainLosses(scratch, setup, simulator);
    const sorted = plain[0].toSorted();
    const [atOne, atTwo] = [1, 2].map((score) => sorted[Math.floor(normalCdf(score) * PLAIN_SCENARIOS)]);
    const scale = atTwo - atOne;
    // A model's own draws would hide what the normals do, and its rare events are its far losses.
    const far = first.twistTowards ? undefined : lossesOnAxes(scratch, setup, simulator);

    const isNear = joint.models.map((model, k) => {
      if (k === 0) return true;
      const differences = plain[k].map((loss, i) => loss - plain[0][i]);
      const [centre, variance] = [mean(differences), sampleVariance(differences)];
      return (
        model.scenarios.kind === first.scenarios.kind &&
        Math.sqrt(variance) <= NEAR.deviation * scale &&
        (far
          ? isTame(
              far[k].map((loss, i) => loss - far[0][i] - centre),
              variance,
              scale,
            )
          : hasEventsOf(first, model, scale) && hasEventsOf(model, first, scale))
      );
    });
    return { isNear, scale };
  });
}

/** Whether D stays small along every axis, and has no more of its variance out there than plain scenarios show in all. */
function isTame(differences: Float64Array, variance: number, scale: number): boolean {
  return range(differences.length / RADII.length).every((ray) => {
    const along = differences.subarray(ray * RADII.length);
    return (
      RADII.every((radius, r) => Math.abs(along[r]) <= NEAR.slope * scale * radius) &&
      sum(RADII.map((radius, r) => normalPdf(radius) * along[r] ** 2)) <= variance
    );
  });
}

/** Whether scenarios that are twisted for `lead` also draw each large rare event of `other`. */
export function hasEventsOf(lead: Model, other: Model, scale: number): boolean {
  const known = new Map<string, RareEvent>(lead.loss.rareEvents().map((event) => [event.id, event]));
  return other.loss.rareEvents().every(({ id, probability, loss }) => {
    const own = known.get(id);
    const covered = own && probability <= MOST_PROBABILITY_RATIO * own.probability ? own.loss : 0;
    return probability === 0 || loss - covered <= Math.max(NEAR.jump * scale, NEAR.deviation * covered);
  });
}

function plainLosses(scratch: Scratch, { jobs }: PairedSetup, simulator: JointSimulator): Float64Array[] {
  const losses = jobs.map(() => new Float64Array(PLAIN_SCENARIOS));
  const sampler = new NormalSampler(scratch, 'sobol', jobs[0].model.dimension, PLAIN);
  const forEachBlock = blocksFrom(scratch, sampler);
  forEachBlock(streamOf(jobs[0], PURPOSE.pilot), PLAIN_SCENARIOS, (block, start) =>
    copyRows(simulator.losses(block), block, losses, start),
  );
  return losses;
}

/** For each side, its loss at each radius of each ray. The rays are those of every side that has other factors. */
function lossesOnAxes(scratch: Scratch, { jobs }: PairedSetup, simulator: JointSimulator): Float64Array[] {
  const models = jobs.map(({ model }) => model);
  const byFactorCount = new Map(models.map((model) => [model.correlatedFactors?.correlation.size, model]));
  const rays = bothWays([...byFactorCount.values()].flatMap(factorAxes));
  const points = rays.length * RADII.length;
  const losses = jobs.map(() => new Float64Array(points));
  const normals = scratch.rows(models[0].dimension);
  const addresses = { stream: streamOf(jobs[0], PURPOSE.pilot), indices: scratch.words(BLOCK) };
  for (let start = 0; start < points; start += BLOCK) {
    const count = Math.min(BLOCK, points - start);
    normals.fill(0);
    for (let s = 0, point = start; s < count; s++, point++) {
      addSparse(normals, RADII[point % RADII.length], rays[Math.floor(point / RADII.length)], s, BLOCK);
    }
    copyRows(simulator.losses({ ...addresses, normals, count }), { count }, losses, start);
  }
  return losses;
}
