// Adaptive importance sampling, after Egloff and Leippold. Scenarios are drawn from a mixture q of shifted normals in
// place of the standard normal φ, and count by the likelihood ratio w = φ/q. For the tails Aⱼ that the measures rest
// on, q minimises
//
//   Σⱼ E[1{Aⱼ}·w]/P(Aⱼ)²,
//
// which is the sum of the relative variances of their probabilities, but for a constant. sampling/mixture-fit.ts takes
// their Robbins–Monro steps towards that minimum (§4.4). A plain sample has no scenario in a far tail to learn from, so
// the pilot bridges to it: each round fits q to the farthest tail that it has seen enough of, and draws the next round
// from q. Unlike theirs, this q is frozen before the run, so that the batches are independent.
//
// Egloff and Leippold (2010), "Quantile estimation with adaptive importance sampling", Annals of Statistics 38(2),
// 1244–1278.
import type { MeasureDefinition } from '../../estimators/measures/definition.js';
import type { Distribution } from '../../estimators/sample/distribution.js';
import { BLOCK } from '../../numerics/block.js';
import { withScratch } from '../../numerics/scratch.js';
import { range, sum } from '../../numerics/vectors.js';
import { type MixtureComponent, PointBlocks } from '../../sampling/mixture.js';
import { fitMixture, withPlainShare } from '../../sampling/mixture-fit.js';
import type { PilotSample } from './pilot-sample.js';

/**
 * Each round reaches a tail that is many times thinner than the last, so this only ends a search that makes no headway.
 */
const MOST_ROUNDS = 8;
/**
 * A threshold is brought in until this many pilot scenarios lie beyond it. Fewer give longer strides, and noisier
 * shifts.
 */
const FEWEST_BEYOND = 60;
/** A tail more likely than this is part of the body, which plain sampling serves well. */
const WIDEST_TAIL = 0.25;
/** The tail that is aimed at if importance sampling is insisted on and no measure has one. */
export const DEFAULT_TAIL = 0.1;
/**
 * With this share of the mixture unshifted, no variance can rise by more than a seventh, which Sobol more than makes
 * up.
 */
const SAFE_UNSHIFTED_SHARE = 7 / 8;
/** The shares that are tried in turn. */
const UNSHIFTED_SHARES = [1 / 4, 1 / 2, 5 / 8, 3 / 4, SAFE_UNSHIFTED_SHARE];
/** If a measure needs the body: no likelihood ratio is then over 2. */
export const UNSHIFTED_SHARE_FOR_BODY = 1 / 2;
/** The pilot's estimate of the ratios' variance is a divisor, and may be near 0 or under it by chance. */
const LEAST_RATIO_VARIANCE = 0.05;

interface Tail {
  /** The pilot's scenarios beyond a threshold, farthest first. */
  places: Uint32Array;
  /** It has few scenarios, or its threshold had to be brought in, so another round is due. */
  needsRound: boolean;
}

export function tailBeyond(distribution: Distribution, loss: number, survival: number): Tail {
  const [{ losses, indices }] = distribution.samples;
  const size = losses.length;
  // Ties with the threshold count as beyond it only if nothing else is.
  if (survival <= 0.5) {
    const threshold = Math.min(loss, losses[FEWEST_BEYOND]);
    const count = distribution.countAtLeast(distribution.nextAbove(threshold)) || distribution.countAtLeast(threshold);
    return { places: indices.slice(0, count), needsRound: count < 2 * FEWEST_BEYOND };
  }
  const threshold = Math.max(loss, losses[size - 1 - FEWEST_BEYOND]);
  const first = distribution.countAtLeast(distribution.nextAbove(threshold));
  return { places: indices.slice(first).reverse(), needsRound: size - first < 2 * FEWEST_BEYOND };
}

/** The tails that the measures rest on, as far as the pilot has reached, and whether they need the body too. */
export function tailsOf(
  measures: readonly MeasureDefinition[],
  distribution: Distribution,
): { tails: Tail[]; needsBody: boolean } {
  const byLevel = [...new Set(measures.flatMap(({ tails }) => tails))].map((survival) => ({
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
    needsBody: thin.length < targets.length || measures.some((measure) => measure.needsBody),
  };
}

/** The mixture that minimises the sum above, with each expectation taken over the pilot's scenarios. */
function fitTo(
  { masses, twistRatios, coordinates, directions }: PilotSample,
  tails: readonly Tail[],
): MixtureComponent[] {
  const all = new Float64Array(masses.length);
  for (const { places } of tails) {
    let probability = 0;
    for (const place of places) probability += masses[place];
    for (const place of places) all[place] += (masses[place] * twistRatios[place]) / probability ** 2;
  }
  const places = range(all.length).filter((place) => all[place] > 0);
  const importances = new Float64Array(BLOCK * Math.ceil(places.length / BLOCK));
  places.forEach((place, i) => (importances[i] = all[place]));
  return withScratch((scratch) =>
    fitMixture({ ...new PointBlocks(scratch, coordinates, directions.length, places), importances }),
  );
}

/**
 * The variance of the mean of `values` under importance sampling, over that under plain sampling. Normalising the
 * ratios makes them a control variate, which takes out the second term.
 */
function varianceRatio(values: Float64Array, masses: Float64Array, ratios: Float64Array): number {
  let mean = 0;
  for (let i = 0; i < values.length; i++) mean += masses[i] * values[i];
  let square = 0;
  let meanRatio = 0;
  let cross = 0;
  let weightedSquare = 0;
  for (let i = 0; i < values.length; i++) {
    const deviation = values[i] - mean;
    square += masses[i] * deviation ** 2;
    meanRatio += masses[i] * ratios[i];
    cross += masses[i] * ratios[i] * deviation;
    weightedSquare += masses[i] * ratios[i] * deviation ** 2;
  }
  return (weightedSquare - cross ** 2 / Math.max(meanRatio - 1, LEAST_RATIO_VARIANCE)) / square;
}

/**
 * Keeps as much unshifted as it takes for nothing to be estimated worse than by plain sampling; undefined if none will
 * do.
 */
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

  const least = needsBody ? Math.max(fitted[0].share, UNSHIFTED_SHARE_FOR_BODY) : fitted[0].share;
  for (const share of [least, ...UNSHIFTED_SHARES.filter((candidate) => candidate > least)]) {
    const mixture = withPlainShare(fitted, share);
    const ratios = pilot.densitiesOf(mixture).map((density) => 1 / density);
    const judged = share >= SAFE_UNSHIFTED_SHARE ? quantities.slice(0, tails.length) : quantities;
    if (judged.every((values) => varianceRatio(values, masses, ratios) < 1)) return mixture;
  }
  return undefined;
}

/** If importance sampling is forced, a job that rests on no tail is shifted towards its larger losses all the same. */
function targetsOf(pilot: PilotSample, isForced: boolean): ReturnType<typeof tailsOf> {
  const { distribution } = pilot;
  const asked = tailsOf(pilot.job.measures, distribution);
  return asked.tails.length || !isForced
    ? asked
    : { ...asked, tails: [tailBeyond(distribution, distribution.quantile(DEFAULT_TAIL), DEFAULT_TAIL)] };
}

/** Adds rounds to the pilot, each drawn from the best mixture so far, until it has enough scenarios in every tail. */
export function reachTails(pilot: PilotSample, isForced: boolean): void {
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const { tails } = targetsOf(pilot, isForced);
    if (!tails.length) return;
    pilot.addRound({ mixture: fitTo(pilot, tails) });
    if (round > 0 && !tails.some((tail) => tail.needsRound)) return;
  }
}

/** The mixture for the batches; empty where shifting does not help and is not insisted on. */
export function finalMixture(pilot: PilotSample, isForced: boolean): MixtureComponent[] {
  const { tails, needsBody } = targetsOf(pilot, isForced);
  if (!tails.length) return [];
  const fitted = fitTo(pilot, tails);
  return (
    harmlessMixture(pilot, fitted, tails, needsBody) ?? (isForced ? withPlainShare(fitted, SAFE_UNSHIFTED_SHARE) : [])
  );
}
