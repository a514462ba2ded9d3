import { expect, test } from 'vitest';
import { lossesCluster } from '../../src/estimators/errors/clustering.js';
import { reachesBeside, studentisedInterval } from '../../src/estimators/errors/given-intervals.js';
import { errorOfResampledSum, errorOfSum } from '../../src/estimators/errors/resampling.js';
import { studentQuantile } from '../../src/numerics/special.js';
import { range } from '../../src/numerics/vectors.js';
import { lossSeries, shortfall, warningCodes } from '../support/books.js';
import { compute } from '../support/compute.js';
import { garch, normalsOf, studentFour } from '../support/series.js';

const run = (series, fields = {}) =>
  compute({
    model: lossSeries(series, fields),
    measures: [{ type: 'var', level: 0.975 }, { type: 'cvar', level: 0.975 }, { type: 'mean' }],
    confidence: { level: 0.9 },
    sampling: { batches: 400 },
  });
const widthOf = ({ interval: [low, high] }) => high - low;

test('the errors of a sum come from its blocks', () => {
  const series = Float64Array.of(1, 2, -4, 1);
  // The circular blocks of two add up to 3, −2, −3 and 2.
  expect(errorOfSum(series, 2)).toBeCloseTo(Math.sqrt(26 / 2), 12);
  // A block of three from the last place, and what is left of one from the third.
  expect(errorOfResampledSum(series, 3, [0.8, 0.5])).toBeCloseTo(Math.hypot(1 + 1 + 2, -4), 12);
});

test('the bootstrap-t turns the quantiles of t about', () => {
  const resamples = range(101).map((k) => ({ estimate: 10 + (k - 75) / 25, standardError: 1 }));
  const sureness = { level: 0.9, degreesOfFreedom: 1e7, blockShare: 0 };
  const [low, high] = studentisedInterval({ estimate: 10, standardError: 2 }, resamples, sureness);
  expect(low).toBeNear(10 - 2 * 0.8, { within: 1e-5 });
  expect(high).toBeNear(10 + 2 * 2.8, { within: 1e-5 });
});

test("the mean of normal losses gets Student's interval, and the CVaR of heavy ones one that leans up", () => {
  const series = normalsOf(1, 400);
  const [, , mean] = run(series).measures;
  const deviation = Math.hypot(...series.map((loss) => loss - mean.estimate)) / Math.sqrt(399);
  expect(widthOf(mean) / (2 * studentQuantile(0.95, 399) * (deviation / 20))).toBeNear(1, { within: 0.1 });

  const [, { estimate, interval }] = run(studentFour(1, 500)).measures;
  expect(interval[1] - estimate).toBeGreaterThan(estimate - interval[0]);
});

test("a bootstrap that stops after the tail's draws has the error of one that makes them all, and of the closed form", () => {
  const job = {
    model: lossSeries(normalsOf(1, 4000), { values: 'pnl' }),
    measures: [shortfall(0.9)],
    sampling: { batches: 200 },
  };
  const [ofTail] = compute(job).measures;
  const [ofAll] = compute({ ...job, contributions: true }).measures;
  expect(ofAll.standardError).toBeNear(ofTail.standardError, { within: 1e-12 });
  expect(ofAll.interval[1]).toBeNear(ofTail.interval[1], { within: 1e-12 });
  // For a normal loss, (L − VaR)⁺/0.1 has the standard deviation 1.926.
  expect(ofTail.standardError * Math.sqrt(4000)).toBeNear(1.926, { within: 0.35 });
});

test("a part's interval leans as the measure's does, as far as it follows the measure", () => {
  const sureness = { level: 0.9, degreesOfFreedom: 1e7, blockShare: 0 };
  const measure = { estimate: 10, replicates: [9, 11, 9, 11], bounds: [9, 13], sureness };
  // Twice the measure's opposite, and a rest whose variance is 4/3.
  const [down, up] = reachesBeside([3, -1, 1, -3], measure);
  const ofRest = 1.644854 * Math.sqrt(4 / 3);
  expect(down).toBeNear(Math.hypot(2 * 3, ofRest), { within: 1e-5 });
  expect(up).toBeNear(Math.hypot(2 * 1, ofRest), { within: 1e-5 });
});

test("a position that is a fixed share of the book gets that share of CVaR's interval", () => {
  const series = studentFour(1, 500);
  const positions = [1.5, -0.5].map((share, k) => ({ id: `p${k}`, series: series.map((loss) => share * loss) }));
  const [{ interval, contributions }] = compute({
    model: { type: 'scenarios', values: 'loss', positions },
    measures: [{ type: 'cvar', level: 0.975 }],
    contributions: true,
    sampling: { batches: 100 },
  }).measures;
  for (const end of [0, 1]) {
    expect(contributions[0].interval[end]).toBeNear(1.5 * interval[end], { within: 1e-9 });
    expect(contributions[1].interval[end]).toBeNear(-0.5 * interval[1 - end], { within: 1e-9 });
  }
});

test("VaR's interval with nearly equal probabilities is near the exact one with equal ones", () => {
  const series = normalsOf(2, 4000);
  const probabilities = series.map((_, i) => (i % 2 ? 0.999 : 1.001) / 4000);
  const [exact, weighted] = [{}, { probabilities }].map((fields) => run(series, fields).measures[0]);
  expect(widthOf(weighted) / widthOf(exact)).toBeNear(1, { within: 0.15 });
});

test('losses that cluster get a warning, and longer blocks where they are marked dependent', () => {
  const { losses } = garch(1, 4000);
  const [plain, blocked] = [false, true].map((dependent) => run(losses, { dependent }));
  expect([plain, blocked].map(warningCodes)).toEqual([['clustered-losses'], ['clustered-losses']]);
  for (const m of [0, 1]) expect(widthOf(blocked.measures[m])).toBeGreaterThan(widthOf(plain.measures[m]));
});

test('losses that are independent, sorted or merely overlapping do not cluster', () => {
  const clusters = (series, stride = 1) => lossesCluster(Float64Array.from(series), 0, stride);
  expect(range(200).filter((seed) => clusters(studentFour(seed, 500))).length).toBeLessThanOrEqual(2);
  expect(clusters(normalsOf(1, 500).sort((a, b) => a - b))).toBe(false);
  const daily = normalsOf(1, 2009);
  const tenDay = range(2000).map((t) => daily.slice(t, t + 10).reduce((total, loss) => total + loss));
  expect([clusters(tenDay), clusters(tenDay, 10)]).toEqual([true, false]);
});
