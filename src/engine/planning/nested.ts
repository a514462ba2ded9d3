// Splits a nested model's budget between outer scenarios and inner draws, and sets up the bias correction (Lee, 1998).
import { withScratch } from '../../numerics/scratch.js';
import { descendingOrder } from '../../numerics/sorting.js';
import { mean, sampleVariance } from '../../numerics/vectors.js';
import type { Proposal } from '../../sampling/proposal.js';
import { thinnestTail } from './batching.js';
import type { Job } from '../job.js';
import { type Layer, type Nested, ONLY_LAYER, PURPOSE } from '../passes/plan.js';
import { ScenarioRunner } from '../passes/scenario-runner.js';
import { DEFAULT_BUDGET } from '../setup/settings.js';

const PILOT_SCENARIOS = 256;
const MOST_INNER = 2 ** 16;
/** The `pilot` correction's small run has this fraction of the inner draws. */
const SMALL_RUN = 1 / 8;
/** The variance of the top quarter of a standard normal. */
const TOP_QUARTER_VARIANCE = 0.24;

export interface Split {
  layers: Layer[];
  outer: number;
  nested?: Nested;
}

function layersOf(inner: number, correction: Nested['biasCorrection']): Layer[] {
  const whole = { ...ONLY_LAYER, draws: inner };
  if (correction === 'pilot') {
    // The bias is about b/m, so two runs with different m give b.
    const draws = Math.max(Math.round(inner * SMALL_RUN), 1);
    const share = draws / (inner - draws);
    return [
      { ...whole, coefficient: 1 + share, biasCoefficient: -share },
      { ...whole, draws, outerStream: 1, coefficient: -share, biasCoefficient: share },
    ];
  }
  if (inner % 2) return [whole];
  // Half the draws have twice the bias (Gordy and Juneja). With no correction the halves only measure it.
  const removed = correction === 'jackknife' ? 1 : 0;
  const half = { ...whole, draws: inner / 2, coefficient: -removed / 2, biasCoefficient: 1 / 2 };
  return [
    { ...half, replicas: [0, 1], coefficient: 1 + removed, biasCoefficient: -1 },
    { ...half, replicas: [0] },
    { ...half, replicas: [1] },
  ];
}

/** The variance of a loss's inner error over the variance of the true loss: overall or in the top quarter, if worse. */
function noiseRatio(job: Job, inner: number, proposal: Proposal): number {
  const layers = layersOf(inner, 'jackknife');
  const [losses, first, second] = layers.map(() => new Float64Array(PILOT_SCENARIOS));
  withScratch((scratch) => {
    const runner = new ScenarioRunner(scratch, job, proposal, layers);
    runner.forEachBlock(
      { seed: job.request.sampling.seed, purpose: PURPOSE.innerPilot, batch: 0 },
      PILOT_SCENARIOS,
      (block, start) => [losses, first, second].forEach((out, l) => runner.writeLosses(layers[l], block, out, start)),
    );
  });
  function ratioAmong(scenarios: number[], varianceShare: number): number {
    const noise = mean(scenarios.map((i) => (first[i] - second[i]) ** 2 / 4));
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
function isBalanced(job: Job, ratio: number, outer: number, correction: Nested['biasCorrection']): boolean {
  const error = (job.settings.sampler === 'sobol' ? Math.min(ratio, 1) ** 0.25 : 2) / Math.sqrt(outer);
  if (correction === 'none') return ratio <= error;
  // Extrapolating from an eighth of the draws leaves more of the second-order bias than from a half.
  return (correction === 'pilot' ? 16 : 2) * ratio ** 2 <= error;
}

/**
 * With very few draws, a payoff that is mostly zero can tie every loss, and the pilot then sees no noise. So plain draws
 * start at c^⅕. Sobol draws start at c^⅓: their noise falls so fast that more of them cost little accuracy, and they
 * guard against a kink in the loss's density, where no correction works.
 */
function fewestInner({ settings }: Job, budget: number): number {
  return 2 ** Math.max(Math.floor(Math.log2(budget) / (settings.innerSampler === 'sobol' ? 3 : 5)), 1);
}

/** The pilot draws from the proposal, since it is the tail's noise that counts. With none, the split is the first guess. */
export function splitBudget(job: Job, proposal?: Proposal): Split {
  const {
    samples,
    batches = 2,
    nested: { budget = DEFAULT_BUDGET, inner: asked, biasCorrection = 'jackknife' } = {},
  } = job.request.sampling;
  const outerFor = (inner: number): number =>
    samples ?? Math.floor(budget / drawsPerScenario(layersOf(inner, biasCorrection)));

  let inner = Math.max(asked ?? fewestInner(job, samples ? DEFAULT_BUDGET : budget), biasCorrection === 'none' ? 1 : 2);
  if (biasCorrection === 'jackknife') inner += inner % 2;
  let pilotDraws = 0;
  const fewestOuter = Math.max(
    PILOT_SCENARIOS,
    Math.sqrt(budget),
    batches,
    job.settings.importance ? 0 : 20 / thinnestTail(job),
  );
  for (
    ;
    proposal && !asked && inner < MOST_INNER && (samples ? inner < 256 : outerFor(2 * inner) >= fewestOuter);
    inner *= 2
  ) {
    pilotDraws += PILOT_SCENARIOS * inner;
    if (isBalanced(job, noiseRatio(job, inner, proposal), outerFor(inner), biasCorrection)) break;
  }
  return {
    nested: { inner, biasCorrection, pilotDraws },
    layers: layersOf(inner, biasCorrection),
    outer: outerFor(inner),
  };
}

/** Layers on the same outer scenarios share the first one's draws. */
export function drawsPerScenario(layers: readonly Layer[]): number {
  const own = layers.filter((layer, l) => l === 0 || layer.outerStream !== layers[0].outerStream);
  return own.reduce((total, { draws, replicas }) => total + draws * replicas.length, 0);
}
