// Runs a job's steps on the threads of this process.
import { evenRun, range } from '../numerics/vectors.js';
import type { JobFacts } from '../store/job-record.js';
import type { ComputeHandlers, JobSource, NextStep, OpenStep } from './threads/compute-handlers.js';
import { Crew, type CrewOptions } from './threads/crew.js';
import type { CallOptions, ThreadPool } from './threads/pool.js';

/**
 * The time that a group of tasks sent to a thread aims at. Longer groups need fewer messages, but leave threads idle
 * while the last one ends.
 */
const GROUP_MS = 25;

/** A shorter job gains nothing from a second thread, which would have to prepare it again. */
const SPLIT_FROM_MS = 40;

export type ComputePool = ThreadPool<ComputeHandlers>;

export function openJobCrew(options: CrewOptions): Crew {
  return new Crew(new URL('./threads/job-thread', import.meta.url), options);
}

export interface LocalRun {
  pool: ComputePool;
  source: JobSource;
  /** The engine's estimate of one thread's time for the whole job. */
  estimatedMs: number;
  owner?: string;
  signal?: AbortSignal;
  onProgress: (fraction: number) => void;
}

/** Those of every call for the job. */
export function optionsOf({ source, owner, signal }: LocalRun): CallOptions {
  return { job: source.id, owner, signal };
}

/** A copy that every thread can read, so that sending it with each call costs nothing. */
export function shareSource(source: JobSource): JobSource {
  const share = (bytes: Uint8Array): Uint8Array => {
    const shared = new Uint8Array(new SharedArrayBuffer(bytes.length));
    shared.set(bytes);
    return shared;
  };
  return {
    ...source,
    request: share(source.request),
    tables: source.tables.map(([name, table]) => [name, share(table)]),
  };
}

/** The estimated time of a step on one thread: its share of the job's. */
export function stepMs({ progress: [from, to] }: OpenStep, estimatedMs: number): number {
  return (to - from) * estimatedMs;
}

export function progressWithin([from, to]: OpenStep['progress'], fraction: number): number {
  return from + (to - from) * fraction;
}

/** Consecutive groups of near-equal size: about `wanted` of them, rounded up so that each of `threads` gets as many. */
export function groupTasks<Task>(tasks: Task[], wanted: number, threads: number): Task[][] {
  const count = Math.min(tasks.length, threads * Math.max(1, Math.ceil(wanted / threads)));
  return range(count).map((group) => tasks.slice(...evenRun(tasks.length, group, count)));
}

/** The first step runs on one thread. If tasks will follow, the others prepare the job meanwhile. */
export function start(run: LocalRun, hasTasks: boolean): Promise<NextStep> {
  const { pool, source } = run;
  const step = pool.call('start', source, optionsOf(run));
  // A warm-up may outlast a short job, whose end must not end its thread. The step reports any error that it meets.
  for (let other = 1; hasTasks && other < pool.threads; other++)
    pool.call('warmUp', source, { ...optionsOf(run), signal: undefined }).catch(() => {});
  return step;
}

/** For a small job that no other thread would share, it is the last step too. */
export function firstStep(run: LocalRun, { lane, transferBytes }: JobFacts): Promise<NextStep> {
  const isWhole = lane === 'small' && (run.estimatedMs < SPLIT_FROM_MS || run.pool.threads === 1);
  return isWhole ? run.pool.call('compute', run.source, optionsOf(run)) : start(run, transferBytes > 0);
}

export function advance(run: LocalRun, state: unknown, outputs: unknown[]): Promise<NextStep> {
  return run.pool.call('advance', { source: run.source, state, outputs }, { ...optionsOf(run), transfer: true });
}

/** Runs a step's tasks on all the pool's threads, and returns the step after it. */
export async function runStep(run: LocalRun, step: OpenStep): Promise<NextStep> {
  const { pool, source } = run;
  const groups = groupTasks(step.tasks, stepMs(step, run.estimatedMs) / GROUP_MS, pool.threads);
  const outputs: unknown[][] = [];
  let started = 0;
  let finished = 0;
  // No more calls at once than threads, so that jobs which share the pool take turns.
  const keepOneBusy = async (): Promise<void> => {
    while (started < groups.length) {
      const group = started++;
      outputs[group] = await pool.call('runTasks', { source, tasks: groups[group] }, optionsOf(run));
      run.onProgress(progressWithin(step.progress, ++finished / groups.length));
    }
  };
  await Promise.all(Array.from({ length: pool.threads }, keepOneBusy));
  if (step.isLast) pool.crew.leaveToOne(source.id);
  return advance(run, step.state, outputs.flat());
}
