// Splits a nested model's budget of c draws between n outer scenarios and m inner draws for each. More inner draws
// lower the bias, and more scenarios the standard error. A pilot doubles m until the bias that the correction leaves is
// under that error. estimators/nested-bias.ts has the corrections and their sources.
import {
  type BiasCorrection,
  type CorrectionTerm,
  correctionTermsOf,
  drawsPerScenario,
} from '../../estimators/nested-bias.js';
import { withScratch } from '../../numerics/scratch.js';
import { descendingOrder } from '../../numerics/sorting.js';
import { mean, sampleVariance } from '../../numerics/vectors.js';
import type { Proposal } from '../../sampling/proposal.js';
import type { NestedPlan } from '../passes/plan.js';
import { ScenarioRunner } from '../passes/scenario-runner.js';
import { PURPOSE, streamOf } from '../passes/streams.js';
import type { JobSetup } from '../setup/job-setup.js';
import { DEFAULT_BUDGET } from '../setup/settings.js';
import { thinnestTail } from './batching.js';

/** m is only doubled or not, so the noise needs to be known only roughly. The top quarter then has 64 scenarios. */
const PILOT_SCENARIOS = 256;
/** These bound the pilot's time. When the scenarios are fixed, each doubling also doubles the time of the run. */
const MOST_INNER = { withBudget: 2 ** 16, withSamples: 256 };
/** Without importance sampling, the split leaves at least this many scenarios in the thinnest tail. */
const FEWEST_IN_TAIL = 20;
/** The variance of a standard normal within its top quarter. */
const TOP_QUARTER_VARIANCE = 0.24;
/** √n times the standard error of a tail quantile, in standard deviations of a normal loss: 2.1 at the level 0.95. */
const QUANTILE_ERROR = 2;
/** The bias that is left, over ε². Extrapolating from m/8 draws leaves more of it than from m/2. */
const SECOND_ORDER_BIAS = { jackknife: 2, pilot: 16 };
/**
 * m starts at this root of c, since with very few draws a payoff that is mostly zero can tie every loss, and the pilot
 * then sees no noise. Sobol draws start higher: their noise falls so fast that more of them cost little accuracy, and
 * they guard against a kink in the loss's density, where no correction works.
 */
const STARTING_ROOT = { mc: 5, sobol: 3 };

export interface BudgetSplit {
  corrections: CorrectionTerm[];
  outer: number;
  nested?: NestedPlan;
}

/**
 * ε: the variance of a loss's inner error over the variance of the true loss, overall or in the top quarter if worse.
 */
function noiseRatio(job: JobSetup, inner: number, proposal: Proposal): number {
  const terms = correctionTermsOf(inner, 'jackknife');
  const byTerm = terms.map(() => new Float64Array(PILOT_SCENARIOS));
  withScratch((scratch) => {
    const runner = new ScenarioRunner(scratch, job, proposal, terms);
    runner.forEachBlock(streamOf(job, PURPOSE.innerPilot), PILOT_SCENARIOS, (block, start) =>
      terms.forEach((term, k) => runner.writeLosses(term, block, byTerm[k], start)),
    );
  });
  const [losses, firstHalf, secondHalf] = byTerm;
  function ratioAmong(scenarios: number[], varianceShare: number): number {
    const noise = mean(scenarios.map((i) => (firstHalf[i] - secondHalf[i]) ** 2 / 4));
    const signal = (sampleVariance(scenarios.map((i) => losses[i])) - noise) / varianceShare;
    return noise === 0 ? 0 : noise / Math.max(signal, 0);
  }
  const order = [...descendingOrder(losses)];
  return Math.max(ratioAmong(order, 1), ratioAmong(order.slice(0, PILOT_SCENARIOS / 4), TOP_QUARTER_VARIANCE));
}

/**
 * In standard deviations of the loss, a tail quantile's bias is about the noise ratio ε, or ε² once corrected. Its
 * standard error is about 2/√n, or ε^¼/√n where Sobol leaves only the inner noise. With ε ∝ 1/m, balancing the two
 * gives m ∝ c^⅓ with no correction and m ∝ c^⅕ with one.
 */
function isBalanced(job: JobSetup, ratio: number, outer: number, correction: BiasCorrection): boolean {
  const error = (job.settings.sampler === 'sobol' ? Math.min(ratio, 1) ** 0.25 : QUANTILE_ERROR) / Math.sqrt(outer);
  const bias = correction === 'none' ? ratio : SECOND_ORDER_BIAS[correction] * ratio ** 2;
  return bias <= error;
}

function startingInner({ settings }: JobSetup, budget: number): number {
  return 2 ** Math.max(Math.floor(Math.log2(budget) / STARTING_ROOT[settings.innerSampler]), 1);
}

/**
 * The pilot draws from the proposal, since it is the tail's noise that counts. With none, the split is the first guess.
 */
export function splitBudget(job: JobSetup, proposal?: Proposal): BudgetSplit {
  const { samples, batches = 2, nested = {} } = job.request.sampling;
  const { budget = DEFAULT_BUDGET, inner: asked, biasCorrection = 'jackknife' } = nested;
  const outerFor = (inner: number): number =>
    samples ?? Math.floor(budget / drawsPerScenario(correctionTermsOf(inner, biasCorrection)));
  const fewestOuter = Math.max(
    PILOT_SCENARIOS,
    Math.sqrt(budget),
    batches,
    job.settings.importance ? 0 : FEWEST_IN_TAIL / thinnestTail(job),
  );
  const mayDouble = (inner: number): boolean =>
    samples ? inner < MOST_INNER.withSamples : inner < MOST_INNER.withBudget && outerFor(2 * inner) >= fewestOuter;

  // A correction compares two numbers of draws, and the jackknife halves them.
  let inner = asked ?? startingInner(job, samples ? DEFAULT_BUDGET : budget);
  if (biasCorrection !== 'none') inner = Math.max(inner, 2);
  if (biasCorrection === 'jackknife') inner += inner % 2;
  let pilotDraws = 0;
  while (proposal && !asked && mayDouble(inner)) {
    pilotDraws += PILOT_SCENARIOS * inner;
    if (isBalanced(job, noiseRatio(job, inner, proposal), outerFor(inner), biasCorrection)) break;
    inner *= 2;
  }
  return {
    nested: { inner, biasCorrection, pilotDraws },
    corrections: correctionTermsOf(inner, biasCorrection),
    outer: outerFor(inner),
  };
}
