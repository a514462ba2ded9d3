// Runs to an accuracy. A run that stopped as soon as its own interval looked narrow would favour intervals that are too
// narrow. So each round only sizes the next, as in Stein's two-stage rule, and the result comes from a fresh round that
// was expected to pass.
import { criticalValue, standardErrorOf } from '../../estimators/errors/confidence.js';
import { clamp } from '../../numerics/vectors.js';
import { thinnestTail } from './batching.js';
import type { Job } from '../job.js';
import type { Outcome } from '../estimation/estimates.js';

const FEWEST_SAMPLES = 4096;
const WANTED_TAIL_POINTS = 160;
/** Both rounds estimate their errors with some noise. Aiming this far under the tolerance seldom needs a third. */
const MARGIN = 1.35;
/** Sobol's error falls faster than 1/√n, so a longer jump would overshoot. */
const MOST_GROWTH = 8;

export interface Search {
  cap: number;
  /** The scenarios in the rounds before this one. */
  spent: number;
  /** This round was expected to meet the tolerance, or is at the cap. */
  mayStop: boolean;
  isAtCap: boolean;
  samples: number;
}

function roundOf(cap: number, spent: number, wanted: number, isExpectedToPass: boolean): Search {
  const isAtCap = wanted >= cap;
  return { cap, spent, mayStop: isAtCap || isExpectedToPass, isAtCap, samples: Math.ceil(Math.min(wanted, cap)) };
}

function fewestSamples(job: Job, isShifted: boolean): number {
  return Math.max(FEWEST_SAMPLES, isShifted ? 0 : WANTED_TAIL_POINTS / thinnestTail(job));
}

export function firstRound(job: Job, cap: number, isShifted: boolean): Search {
  return roundOf(cap, 0, fewestSamples(job, isShifted), false);
}

/** The largest of the measures' half-widths, as a multiple of what it may be. */
export function excessOf(job: Job, { values, spread }: Outcome): number {
  const { relative = 0, absolute = 0 } = job.request.sampling.tolerance ?? {};
  const excesses = values.map(({ estimate, replicates }) => {
    if (!replicates.length) return Infinity;
    const halfWidth = criticalValue(spread) * standardErrorOf(replicates, spread);
    return halfWidth && halfWidth / Math.max(absolute, relative * Math.abs(estimate));
  });
  return Math.max(...excesses);
}

/** The next round, or undefined if this one is the result. */
export function nextRound(job: Job, search: Search, outcome: Outcome): Search | undefined {
  const excess = excessOf(job, outcome);
  if (search.isAtCap || (search.mayStop && excess <= 1)) return undefined;
  const { samples, importanceSampling } = outcome.run;
  const needed = samples * (MARGIN * excess) ** 2;
  const wanted = clamp(needed, fewestSamples(job, importanceSampling !== undefined), MOST_GROWTH * samples);
  return roundOf(search.cap, search.spent + samples, wanted, needed <= wanted);
}

export function withToleranceReport(job: Job, search: Search, outcome: Outcome): Outcome {
  const excess = excessOf(job, outcome);
  const met = excess <= 1;
  const { samples } = outcome.run;
  const advice = Number.isFinite(excess) ? ` About ${Math.ceil(excess ** 2)} times as many would meet it.` : '';
  const warning = {
    code: 'tolerance-not-met',
    message: `The tolerance was not met within the cap of ${samples} scenarios.${advice}`,
  };
  return {
    ...outcome,
    run: { ...outcome.run, tolerance: { met, sizingSamples: search.spent } },
    warnings: met ? outcome.warnings : [...outcome.warnings, warning],
  };
}
