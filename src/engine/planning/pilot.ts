// A small run before the batches: it turns the axes, tunes the shifts, and finds which losses are worth keeping.
import type { Distribution } from '../../estimators/sample/distribution.js';
import type { MeasureDefinition } from '../../estimators/measures/definition.js';

import { inverseNormal, normalCdf } from '../../numerics/special.js';
import { addScaled, clamp, range } from '../../numerics/vectors.js';
import { orthonormalise, principalDirections } from '../../sampling/directions.js';
import { PLAIN } from '../../sampling/proposal.js';
import { choosePivot } from './glr-conditions.js';

import { finalMixture, reachTails, tailsOf } from './importance.js';
import type { Job } from '../job.js';
import { lossGradients } from './loss-gradients.js';
import { PilotSample } from './pilot-sample.js';
import type { Layer, Tuning } from '../passes/plan.js';

/** Under these sample sizes, tuning and trimming cost more than they save. */
const FEWEST_TO_SHIFT = 2048;
const FEWEST_TO_TRIM = 2 ** 16;
const MOST_ANCHORS = 24;
const MOST_LEADING_NORMALS = 4096;

/** Points spread evenly over the tails, and over the body where it counts. */
function anchorsOf(pilot: PilotSample, measures: readonly MeasureDefinition[], samples: number): Float64Array[] {
  const { distribution } = pilot;
  const { tails, needsBody } = tailsOf(measures, distribution);
  const groups = tails.map(({ places }) => places);
  if (needsBody || !groups.length) groups.push(distribution.samples[0].indices);
  const count = clamp(
    Math.floor(clamp(samples / 16, 1024, 16_384) / (2 * pilot.width)),
    2,
    pilot.width > 1 ? MOST_ANCHORS : 2,
  );
  return range(count).map((k) => {
    const places = groups[k % groups.length];
    return pilot.normalsOf(places[Math.floor(((k + 0.5) / count) * places.length)]);
  });
}

/** Where the loss is flat at every anchor, their mean still points into the tail. */
function directionsAt(pilot: PilotSample, anchors: readonly Float64Array[]): Float64Array[] {
  const directions = principalDirections(lossGradients(pilot.job, pilot.layer, anchors));
  if (directions.length) return directions;
  const centre = new Float64Array(pilot.width);
  for (const normals of anchors) addScaled(centre, 1, normals);
  return orthonormalise([centre]);
}

/** Far enough under the lowest quantile to leave room for its kernel, which narrows as the samples grow. */
function floorOf(measures: readonly MeasureDefinition[], distribution: Distribution, samples: number): number {
  if (measures.some((definition) => definition.needsBody)) return -Infinity;
  const survivals = measures.flatMap(({ tails, threshold }) =>
    threshold === undefined ? tails : [distribution.above(threshold)],
  );
  const margin = 0.3 + 1.1 * (samples / 2 ** 15) ** (-1 / 8);
  const kept = Math.max(normalCdf(inverseNormal(Math.min(Math.max(0, ...survivals), 1)) + margin), 0.03);
  return kept > 0.5 ? -Infinity : distribution.nextBelow(distribution.quantile(kept));
}

export function tune(job: Job, layer: Layer, samples: number, mayShift: boolean): Tuning {
  const { model, settings, measures } = job;
  const shifts =
    settings.importance === true || (settings.importance === 'auto' && mayShift && samples >= FEWEST_TO_SHIFT);
  const pivots = settings.gradientMethod === 'glr' && job.columns.parameters.length > 0;
  const turns = shifts || pivots || (settings.sampler === 'sobol' && model.dimension > 1);
  const trims =
    samples >= FEWEST_TO_TRIM &&
    settings.gradientMethod === 'auto' &&
    !model.loss.discrete &&
    model.scenarios.kind !== 'chain' &&
    model.scenarios.kind !== 'nested' &&
    !model.loss.jumpReach(job.columns);
  const tuning: Tuning = { proposal: PLAIN, floor: -Infinity, pilotSamples: 0 };
  if (!turns && !trims) return tuning;

  const roundSize = clamp(2 ** Math.floor(Math.log2(samples / 64)), 512, model.dimension > 512 ? 512 : 2048);
  // A gradient costs two losses for each normal.
  const width = Math.min(model.dimension, clamp(Math.floor(samples / 8), 256, MOST_LEADING_NORMALS));
  const pilot = new PilotSample(job, layer, roundSize, width);
  pilot.addRound({ stretch: 1 });
  // A wider round finds the sides of the tail that begin too far out for a plain one to see.
  if (shifts) pilot.addRound({ stretch: 1 + 1 / Math.sqrt(width) });

  function turn(): void {
    const anchors = anchorsOf(pilot, measures, samples);
    tuning.pilotSamples += 2 * width * anchors.length;
    pilot.turnTo(directionsAt(pilot, anchors));
  }
  const insists = settings.importance === true;
  if (turns) turn();
  if (shifts) {
    reachTails(pilot, measures, insists);
    // The loss may climb another way in the far tail than in the near one.
    if (width > 1) turn();
  }
  tuning.proposal = { directions: pilot.directions, mixture: shifts ? finalMixture(pilot, measures, insists) : [] };
  tuning.pilotSamples += pilot.losses.length;
  if (pivots) {
    tuning.pivot = choosePivot(pilot);
  }
  if (trims) tuning.floor = floorOf(measures, pilot.distribution, samples);
  return tuning;
}
