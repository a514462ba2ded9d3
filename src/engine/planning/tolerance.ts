// Runs to an accuracy. A run that stopped as soon as its own interval looked narrow would favour intervals that are too
// narrow. So each round only sizes the next, as in Stein's two-stage rule: after n scenarios and a half-width h, a
// half-width of ε takes n·(h/ε)². The result comes from a fresh round that was expected to pass.
//
// Stein (1945), "A two-sample test for a linear hypothesis whose power is independent of the variance", Annals of
// Mathematical Statistics 16(3), 243–258.
import { criticalValue, standardErrorOf } from '../../estimators/errors/confidence.js';
import { clamp } from '../../numerics/vectors.js';
import type { Warning } from '../../problems/problem.js';
import type { LossEstimates } from '../estimation/estimates.js';
import { type DrawnLosses, unseenErrors } from '../estimation/unseen-tail.js';
import { type Plan, usesImportance } from '../passes/plan.js';
import type { Run } from '../result.js';
import type { JobSetup } from '../setup/job-setup.js';
import { thinnestTail } from './batching.js';

/**
 * A round must be large enough for its own error estimate to be trusted: in all, and with ten in each of 16 batches'
 * tails.
 */
const FEWEST_SAMPLES = 4096;
const FEWEST_IN_TAIL = 160;
/** Both rounds estimate their errors with some noise. Aiming this far under the tolerance seldom needs a third. */
const MARGIN = 1.35;
/** Sobol's error falls faster than 1/√n, so a longer jump would overshoot. */
const MOST_GROWTH = 8;

export interface ToleranceRound {
  samples: number;
  /** The most scenarios that a round may have. */
  cap: number;
  /** The scenarios in the rounds before this one. */
  spent: number;
  /** This round was expected to meet the tolerance, or is at the cap. */
  mayStop: boolean;
  isAtCap: boolean;
}

function roundOf(cap: number, spent: number, wanted: number, isExpectedToPass: boolean): ToleranceRound {
  const isAtCap = wanted >= cap;
  return { cap, spent, mayStop: isAtCap || isExpectedToPass, isAtCap, samples: Math.ceil(Math.min(wanted, cap)) };
}

function fewestSamples(job: JobSetup, hasImportance: boolean): number {
  return Math.max(FEWEST_SAMPLES, hasImportance ? 0 : FEWEST_IN_TAIL / thinnestTail(job));
}

export function firstRound(job: JobSetup, cap: number, hasImportance: boolean): ToleranceRound {
  return roundOf(cap, 0, fewestSamples(job, hasImportance), false);
}

/**
 * h/ε: the largest of the measures' half-widths, as a multiple of what it may be. Batches that have all missed a rare
 * loss agree closely, so the error is at least what such losses are known to cause.
 */
export function excessOf(job: JobSetup, { values, errorEstimator }: LossEstimates, drawn: DrawnLosses): number {
  const unseen = unseenErrors(job, drawn);
  const { relative = 0, absolute = 0 } = job.request.sampling.tolerance ?? {};
  const excesses = values.map(({ estimate, replicates }, m) => {
    if (!replicates.length) return Infinity;
    const halfWidth =
      criticalValue(errorEstimator) * Math.max(standardErrorOf(replicates, errorEstimator), unseen[m].error);
    return halfWidth && halfWidth / Math.max(absolute, relative * Math.abs(estimate));
  });
  return Math.max(...excesses);
}

/** The round after the one that followed `plan`, or undefined if that one is the result. */
export function nextRound(
  job: JobSetup,
  plan: Plan,
  round: ToleranceRound,
  excess: number,
): ToleranceRound | undefined {
  if (round.isAtCap || (round.mayStop && excess <= 1)) return undefined;
  const samples = plan.batches * plan.batchSize;
  const needed = samples * (MARGIN * excess) ** 2;
  const wanted = clamp(needed, fewestSamples(job, usesImportance(plan)), MOST_GROWTH * samples);
  return roundOf(round.cap, round.spent + samples, wanted, needed <= wanted);
}

export function toleranceReport(
  plan: Plan,
  round: ToleranceRound,
  excess: number,
): { tolerance: Run['tolerance']; warnings: Warning[] } {
  const tolerance = { met: excess <= 1, sizingSamples: round.spent };
  if (tolerance.met) return { tolerance, warnings: [] };
  const advice = Number.isFinite(excess) ? ` About ${Math.ceil(excess ** 2)} times as many would meet it.` : '';
  const message = `The tolerance was not met within the cap of ${plan.batches * plan.batchSize} scenarios.${advice}`;
  return { tolerance, warnings: [{ code: 'tolerance-not-met', message }] };
}
