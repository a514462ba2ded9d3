// All that is fixed before the batches are drawn. Nothing in it depends on them, so they stay independent.
import type { BiasCorrection, CorrectionTerm } from '../../estimators/nested-bias.js';
import type { Distribution } from '../../estimators/sample/distribution.js';
import type { Proposal } from '../../sampling/proposal.js';
import type { DrawnLosses, FarEvent } from '../estimation/unseen-tail.js';
import { PURPOSE } from './streams.js';

/** What the pilot finds. */
export interface Tuning {
  /** The rotation of the normals, and the mixture of importance sampling. */
  proposal: Proposal;
  /** Under this loss no scenario has a weight, so the batches keep only a subsample of them. */
  cutoff: number;
  /** The direction among the normals along which GLR differentiates. */
  pivot?: Float64Array;
  pilotSamples: number;
  /** The ways into the tail, if there is no importance sampling to draw them. */
  farEvents: FarEvent[];
  /** About how much of a measure's weight lies in ways that the mixture has no room for. */
  weightLeftOut: number;
}

export interface NestedPlan {
  inner: number;
  biasCorrection: BiasCorrection;
  pilotDraws: number;
}

export interface Batching {
  batches: number;
  batchSize: number;
}

export interface Plan extends Tuning, Batching {
  corrections: CorrectionTerm[];
  /** The model twists its own draws, so scenarios have likelihood ratios even with no mixture. */
  isTwisted: boolean;
  nested?: NestedPlan;
  /** Importance sampling reached inputs at which the loss is undefined, and was dropped. */
  droppedImportance: boolean;
  /** A run to a tolerance has several rounds, each with fresh random numbers. */
  round: number;
}

export function usesImportance({ proposal, isTwisted }: Pick<Plan, 'proposal' | 'isTwisted'>): boolean {
  return isTwisted || proposal.mixture.length > 0;
}

export function drawnLossesOf({ batches, batchSize, farEvents }: Plan, pooled: Distribution): DrawnLosses {
  return { pooled, samples: batches * batchSize, farEvents };
}

export function purposeOf({ round }: Plan, { outerStream }: CorrectionTerm): number {
  return PURPOSE.firstRound + 2 * round + outerStream;
}
