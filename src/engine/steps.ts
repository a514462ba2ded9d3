// A job as a sequence of steps. Each step hands out independent tasks and takes back their outputs. A batch's sums are
// made within one task and combined in the order of the batches, so how tasks are shared out never changes a bit.
import { RequestError } from '../problems/problem.js';
import { withScratch } from '../numerics/scratch.js';
import { clamp, range } from '../numerics/vectors.js';
import type { Proposal } from '../sampling/proposal.js';
import { assembleResult } from './output/assemble.js';
import { batchingOf } from './planning/batching.js';
import { estimateByEnumeration } from './sources/enumerated.js';
import { type BatchSample, simulateBatches } from './passes/first-pass.js';
import { estimateFromGiven } from './sources/given.js';
import type { Job } from './job.js';
import { drawsPerScenario, type Split, splitBudget } from './planning/nested.js';
import type { Outcome } from './estimation/estimates.js';
import { tune } from './planning/pilot.js';
import { type Batching, ONLY_LAYER, type Plan } from './passes/plan.js';
import type { Result } from './result.js';
import { ScenarioRunner } from './passes/scenario-runner.js';
import { type BatchToWeigh, sumRows } from './passes/second-pass.js';
import { firstRound, nextRound, type Search, withToleranceReport } from './planning/tolerance.js';
import { columnsFrom, type LayerRecipes, Weighing } from './sources/drawn.js';
import { nanosecondsPerScenario, wantedSamples } from './setup/workload.js';

export type Task =
  { kind: 'simulate'; plan: Plan; batches: number[] } | { kind: 'differentiate'; plan: Plan; work: BatchToWeigh[] };

export type TaskOutput =
  | { kind: 'simulate'; batches: BatchSample[] }
  | { kind: 'differentiate'; sums: Float64Array[] }
  | { kind: 'undefined-loss' };

export type RunState =
  | { kind: 'simulate'; plan: Plan; search?: Search; progress: number }
  | { kind: 'differentiate'; outcome: Outcome; recipes: LayerRecipes[] };

export type RunStep =
  | { done: true; result: Result }
  | { done: false; state: RunState; tasks: Task[]; progress: [from: number, to: number] };

/** A task should be long beside the cost of handing it to a thread. */
const TASK_MILLISECONDS = 25;
const UNDEFINED_LOSS = ['evaluation-failed', 'loss-not-finite'];
const PROGRESS = { afterPilot: 0.02, beforeResult: 0.98 };

/** Cuts the items into a power of two of even runs, which two, four or eight threads can share equally. */
function inTasks<Item>(items: readonly Item[], job: Job, plan: Plan, share: number): Item[][] {
  const nanoseconds =
    share * plan.batches * plan.batchSize * nanosecondsPerScenario(job, drawsPerScenario(plan.layers));
  const count = clamp(2 ** Math.round(Math.log2(nanoseconds / 1e6 / TASK_MILLISECONDS)), 1, plan.batches);
  return range(count).map((k) =>
    items.slice(Math.floor((k * items.length) / count), Math.floor(((k + 1) * items.length) / count)),
  );
}

/** The first pass's share of the time. */
function firstPassShare(job: Job, plan: Plan): number {
  const draws = drawsPerScenario(plan.layers);
  return nanosecondsPerScenario({ ...job, columnCount: 0 }, draws) / nanosecondsPerScenario(job, draws);
}

function simulateStep(job: Job, plan: Plan, search: Search | undefined, from: number): RunStep {
  const share = firstPassShare(job, plan);
  const progress = from + (PROGRESS.beforeResult - from) * (search && !search.isAtCap ? share / 4 : share);
  const tasks = inTasks(range(plan.batches), job, plan, share).map((batches): Task => ({
    kind: 'simulate',
    plan,
    batches,
  }));
  return { done: false, state: { kind: 'simulate', plan, search, progress }, tasks, progress: [from, progress] };
}

function batchingOfRound(job: Job, search: Search, isShifted: boolean): Batching {
  const roundedUp = batchingOf(job, search.samples, isShifted, 'up');
  return roundedUp.batches * roundedUp.batchSize <= search.cap
    ? roundedUp
    : batchingOf(job, search.cap, isShifted, 'down');
}

function firstStep(job: Job, mayShift: boolean): RunStep {
  const { samples: asked, tolerance } = job.request.sampling;
  const splitBy = (proposal?: Proposal): Split =>
    job.model.scenarios.kind === 'nested'
      ? splitBudget(job, proposal)
      : { layers: [ONLY_LAYER], outer: wantedSamples(job) };
  const guess = splitBy();
  // With a tolerance, the pilot is sized for a modest run and not for the cap.
  const tuning = tune(job, guess.layers[0], tolerance ? Math.min(guess.outer, 2 ** 16) : guess.outer, mayShift);
  const { layers, outer, nested } = splitBy(tuning.proposal);
  const isShifted = tuning.proposal.mixture.length > 0;
  const search = tolerance && firstRound(job, outer, isShifted);
  const batching = search
    ? batchingOfRound(job, search, isShifted)
    : batchingOf(job, outer, isShifted, nested && !asked ? 'down' : 'up');
  return simulateStep(
    job,
    { ...tuning, ...batching, layers, nested, round: 0, gaveUpShifts: !mayShift },
    search,
    PROGRESS.afterPilot,
  );
}

/**
 * Importance sampling reaches inputs that plain sampling would never draw, and a model may be undefined there, as
 * log(10 + z) is. Unless the user insisted on it, the job then starts again without it.
 */
function mayRetryUnshifted(job: Job, error: unknown): boolean {
  return job.settings.importance === 'auto' && error instanceof RequestError && UNDEFINED_LOSS.includes(error.code);
}

/** Runs the pilot. Given and enumerated scenarios need no tasks, so for them this is the whole job. */
export function startJob(job: Job): RunStep {
  const { source } = job.settings;
  if (source !== 'drawn') {
    return {
      done: true,
      result: assembleResult(job, source === 'given' ? estimateFromGiven(job) : estimateByEnumeration(job)),
    };
  }
  try {
    return firstStep(job, true);
  } catch (error) {
    if (mayRetryUnshifted(job, error)) return firstStep(job, false);
    throw error;
  }
}

/** Does the model's slow preparation, so that a thread can have it behind it when its first task comes. */
export function warmUp(job: Job): void {
  withScratch((scratch) =>
    job.model.open(
      scratch,
      job.model.scenarios.kind === 'nested' ? { draws: 1, replica: 0, sampler: 'mc' } : undefined,
    ),
  );
}

export function runTask(job: Job, task: Task): TaskOutput {
  if (task.kind === 'differentiate') {
    return withScratch((scratch) => {
      const runner = new ScenarioRunner(scratch, job, task.plan.proposal, [
        ...new Set(task.work.map(({ layer }) => layer)),
      ]);
      return { kind: 'differentiate', sums: task.work.map((batch) => sumRows(runner, batch)) };
    });
  }
  try {
    return { kind: 'simulate', batches: simulateBatches(job, task.plan, task.batches) };
  } catch (error) {
    if (task.plan.proposal.mixture.length && mayRetryUnshifted(job, error)) return { kind: 'undefined-loss' };
    throw error;
  }
}

/** `outputs` are those of the last step's tasks, in their order. */
export function advanceJob(job: Job, state: RunState, outputs: readonly TaskOutput[]): RunStep {
  if (state.kind === 'differentiate') {
    const sums = outputs.flatMap((output) => (output.kind === 'differentiate' ? output.sums : []));
    return {
      done: true,
      result: assembleResult(job, { ...state.outcome, columns: columnsFrom(job, state.recipes, sums) }),
    };
  }
  if (outputs.some(({ kind }) => kind === 'undefined-loss')) return firstStep(job, false);
  const { plan, search, progress } = state;
  const weighing = new Weighing(
    job,
    plan,
    outputs.flatMap((output) => (output.kind === 'simulate' ? output.batches : [])),
  );
  let outcome = weighing.outcome();
  if (search) {
    const next = nextRound(job, search, outcome);
    const isShifted = plan.proposal.mixture.length > 0;
    if (next)
      return simulateStep(
        job,
        { ...plan, ...batchingOfRound(job, next, isShifted), round: plan.round + 1 },
        next,
        progress,
      );
    outcome = withToleranceReport(job, search, outcome);
  }
  if (!job.columnCount) return { done: true, result: assembleResult(job, outcome) };

  const { recipes, work } = weighing.secondPass();
  const tasks = inTasks(work, job, plan, 1 - firstPassShare(job, plan)).map((own): Task => ({
    kind: 'differentiate',
    plan,
    work: own,
  }));
  return {
    done: false,
    state: { kind: 'differentiate', outcome, recipes },
    tasks,
    progress: [progress, PROGRESS.beforeResult],
  };
}

/** The whole job on this thread. */
export function computeJob(job: Job, onProgress?: (fraction: number) => void): Result {
  let step = startJob(job);
  while (!step.done) {
    const {
      state,
      tasks,
      progress: [from, to],
    } = step;
    const outputs = tasks.map((task, finished) => {
      onProgress?.(from + ((to - from) * finished) / tasks.length);
      return runTask(job, task);
    });
    step = advanceJob(job, state, outputs);
  }
  return step.result;
}
