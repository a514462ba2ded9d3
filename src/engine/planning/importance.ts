// Adaptive importance sampling: rounds of the pilot bridge from a moderate tail to the ones asked for.
import type { Distribution } from '../../estimators/sample/distribution.js';
import type { MeasureDefinition } from '../../estimators/measures/definition.js';
import { BLOCK } from '../../numerics/block.js';
import { withScratch } from '../../numerics/scratch.js';
import { range, sum } from '../../numerics/vectors.js';
import { fitMixture, withPlainShare } from '../../sampling/mixture-fit.js';
import { type MixtureComponent, PointBlocks } from '../../sampling/mixture.js';
import type { PilotSample } from './pilot-sample.js';

const MOST_ROUNDS = 8;
/** A threshold is brought in until at least this many pilot scenarios lie beyond it. */
const FEWEST_BEYOND = 60;
/** A tail more likely than this is part of the body. */
const WIDEST_TAIL = 0.25;
const UNSHIFTED_SHARES = [1 / 4, 1 / 2, 5 / 8, 3 / 4, 7 / 8];

/** The pilot's scenarios beyond a threshold, farthest first. */
export interface Tail {
  places: Uint32Array;
  isBridged: boolean;
}

function tailBeyond(distribution: Distribution, loss: number, survival: number): Tail {
  const [{ losses, indices }] = distribution.samples;
  const size = losses.length;
  // Ties with the threshold count as beyond it only if nothing else is.
  if (survival <= 0.5) {
    const threshold = Math.min(loss, losses[FEWEST_BEYOND]);
    const count = distribution.countAtLeast(distribution.nextAbove(threshold)) || distribution.countAtLeast(threshold);
    return { places: indices.slice(0, count), isBridged: count < 2 * FEWEST_BEYOND };
  }
  const threshold = Math.max(loss, losses[size - 1 - FEWEST_BEYOND]);
  const first = distribution.countAtLeast(distribution.nextAbove(threshold));
  return { places: indices.slice(first).reverse(), isBridged: size - first < 2 * FEWEST_BEYOND };
}

/** The tails that the measures rest on, as far as the pilot has reached, and whether they need the body too. */
export function tailsOf(
  measures: readonly MeasureDefinition[],
  distribution: Distribution,
): { tails: Tail[]; needsBody: boolean } {
  const byLevel = [...new Set(measures.flatMap((definition) => definition.tails))].map((survival) => ({
    survival,
    loss: distribution.quantile(survival),
  }));
  const byThreshold = measures.flatMap(({ threshold: loss }) =>
    loss === undefined ? [] : [{ loss, survival: distribution.above(loss) }],
  );
  const targets = [...byLevel, ...byThreshold];
  const thin = targets.filter(({ survival }) => Math.min(survival, 1 - survival) <= WIDEST_TAIL);
  return {
    tails: thin
      .map(({ loss, survival }) => tailBeyond(distribution, loss, survival))
      .filter(({ places }) => places.length < distribution.size),
    needsBody: thin.length < targets.length || measures.some((definition) => definition.needsBody),
  };
}

/** Dividing by the squared probability makes the sum of the tails' relative variances the thing to minimise. */
function fitTo({ masses, coordinates, directions }: PilotSample, tails: readonly Tail[]): MixtureComponent[] {
  const all = new Float64Array(masses.length);
  for (const { places } of tails) {
    let probability = 0;
    for (const place of places) probability += masses[place];
    for (const place of places) all[place] += masses[place] / probability ** 2;
  }
  const places = range(all.length).filter((place) => all[place] > 0);
  const importances = new Float64Array(BLOCK * Math.ceil(places.length / BLOCK));
  places.forEach((place, i) => (importances[i] = all[place]));
  return withScratch((scratch) =>
    fitMixture({ ...new PointBlocks(scratch, coordinates, directions.length, places), importances }),
  );
}

/** The variance of the mean of `values` under the ratios, with the ratio as a control, over that under plain sampling. */
function varianceRatio(values: Float64Array, masses: Float64Array, ratios: Float64Array): number {
  let [mean, square, meanRatio, cross, weightedSquare] = [0, 0, 0, 0, 0];
  for (let i = 0; i < values.length; i++) mean += masses[i] * values[i];
  for (let i = 0; i < values.length; i++) {
    const deviation = values[i] - mean;
    square += masses[i] * deviation ** 2;
    meanRatio += masses[i] * ratios[i];
    cross += masses[i] * ratios[i] * deviation;
    weightedSquare += masses[i] * ratios[i] * deviation ** 2;
  }
  return (weightedSquare - cross ** 2 / Math.max(meanRatio - 1, 0.05)) / square;
}

/** Keeps as much unshifted as it takes for nothing to be estimated worse than by plain sampling; undefined if none will do. */
function harmlessMixture(
  pilot: PilotSample,
  fitted: MixtureComponent[],
  tails: readonly Tail[],
  needsBody: boolean,
): MixtureComponent[] | undefined {
  const total = sum(pilot.masses);
  const masses = pilot.masses.map((mass) => mass / total);
  const quantities = tails.map(({ places }) => {
    const indicator = new Float64Array(masses.length);
    for (const place of places) indicator[place] = 1;
    return indicator;
  });
  if (needsBody) quantities.push(new Float64Array(pilot.losses));

  const least = needsBody ? Math.max(fitted[0].share, 1 / 2) : fitted[0].share;
  for (const share of [least, ...UNSHIFTED_SHARES.filter((candidate) => candidate > least)]) {
    const mixture = withPlainShare(fitted, share);
    const ratios = pilot.densitiesOf(mixture).map((density) => 1 / density);
    // At the last share the body loses at most a seventh, which Sobol more than makes up.
    const judged = share >= 7 / 8 ? quantities.slice(0, tails.length) : quantities;
    if (judged.every((values) => varianceRatio(values, masses, ratios) < 1)) return mixture;
  }
  return undefined;
}

/** With `insists`, a job that rests on no tail is shifted towards its larger losses all the same. */
function targetsOf(
  pilot: PilotSample,
  measures: readonly MeasureDefinition[],
  insists: boolean,
): ReturnType<typeof tailsOf> {
  const { distribution } = pilot;
  const asked = tailsOf(measures, distribution);
  return asked.tails.length || !insists
    ? asked
    : { ...asked, tails: [tailBeyond(distribution, distribution.quantile(0.1), 0.1)] };
}

/** Adds rounds to the pilot, each drawn from the best mixture so far, until it has enough scenarios in every tail. */
export function reachTails(pilot: PilotSample, measures: readonly MeasureDefinition[], insists: boolean): void {
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const { tails } = targetsOf(pilot, measures, insists);
    if (!tails.length) return;
    pilot.addRound({ mixture: fitTo(pilot, tails) });
    if (round > 0 && !tails.some((tail) => tail.isBridged)) return;
  }
}

/** The mixture for the batches; empty where shifting does not help and is not insisted on. */
export function finalMixture(
  pilot: PilotSample,
  measures: readonly MeasureDefinition[],
  insists: boolean,
): MixtureComponent[] {
  const { tails, needsBody } = targetsOf(pilot, measures, insists);
  if (!tails.length) return [];
  const fitted = fitTo(pilot, tails);
  return harmlessMixture(pilot, fitted, tails, needsBody) ?? (insists ? withPlainShare(fitted, 7 / 8) : []);
}
