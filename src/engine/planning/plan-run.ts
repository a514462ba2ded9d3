// Puts the pilots' findings together into the plan of a run of drawn scenarios.
import { UNCORRECTED } from '../../estimators/nested-bias.js';
import type { Proposal } from '../../sampling/proposal.js';
import { type Batching, type Plan, usesImportance } from '../passes/plan.js';
import type { JobSetup } from '../setup/job-setup.js';
import { wantedSamples } from '../setup/workload.js';
import { batchingOf } from './batching.js';
import { type BudgetSplit, splitBudget } from './nested.js';
import { tune } from './pilot.js';
import { firstRound, type ToleranceRound } from './tolerance.js';

/** A run to a tolerance may end far under its cap, so its pilot is sized for at most this many scenarios. */
const TYPICAL_TOLERANCE_SAMPLES = 2 ** 16;

export interface PlannedRound {
  plan: Plan;
  /** Set in a run to a tolerance. */
  toleranceRound?: ToleranceRound;
}

function splitOf(job: JobSetup, proposal?: Proposal): BudgetSplit {
  return job.settings.isNested ? splitBudget(job, proposal) : { corrections: [UNCORRECTED], outer: wantedSamples(job) };
}

function batchingOfRound(job: JobSetup, { samples, cap }: ToleranceRound, hasImportance: boolean): Batching {
  const roundedUp = batchingOf(job, samples, hasImportance, 'up');
  return roundedUp.batches * roundedUp.batchSize <= cap ? roundedUp : batchingOf(job, cap, hasImportance, 'down');
}

export function planFirstRound(job: JobSetup, mayUseImportance: boolean): PlannedRound {
  const { samples: asked, tolerance } = job.request.sampling;
  // The tuning needs a split of the budget, and the split needs the tuned proposal. A guess at the split goes first.
  const guess = splitOf(job);
  const tunedFor = tolerance ? Math.min(guess.outer, TYPICAL_TOLERANCE_SAMPLES) : guess.outer;
  const tuning = { ...tune(job, guess.corrections[0], tunedFor, mayUseImportance), isTwisted: Boolean(job.twist()) };
  const { corrections, outer, nested } = splitOf(job, tuning.proposal);

  const hasImportance = usesImportance(tuning);
  const toleranceRound = tolerance && firstRound(job, outer, hasImportance);
  const batching = toleranceRound
    ? batchingOfRound(job, toleranceRound, hasImportance)
    : batchingOf(job, outer, hasImportance, nested && !asked ? 'down' : 'up');
  const plan = { ...tuning, ...batching, corrections, nested, round: 0, droppedImportance: !mayUseImportance };
  return { plan, toleranceRound };
}

export function planNextRound(job: JobSetup, last: Plan, toleranceRound: ToleranceRound): PlannedRound {
  const batching = batchingOfRound(job, toleranceRound, usesImportance(last));
  return { plan: { ...last, ...batching, round: last.round + 1 }, toleranceRound };
}
