// What is fixed before the batches are drawn, so that they stay independent.
import type { Proposal } from '../../sampling/proposal.js';

/** The streams of a job. Each use takes consecutive numbers from its own. */
export const PURPOSE = { pilot: 0, innerPilot: 20, enumeration: 22, bootstrap: 24, firstRound: 32 } as const;

/**
 * A result is a linear combination of estimates, each on its own layer of losses. A plain model has one layer; the bias
 * corrections of a nested model add more.
 */
export interface Layer {
  coefficient: number;
  /** Its coefficient in the estimate of the first layer's bias. */
  biasCoefficient: number;
  /** Layers with the same number have the same outer scenarios. */
  outerStream: 0 | 1;
  /** The loss is the mean over these replicas of an inner simulation with this many draws; 0 if there is none. */
  draws: number;
  replicas: number[];
}

export const ONLY_LAYER: Layer = { coefficient: 1, biasCoefficient: 0, outerStream: 0, draws: 0, replicas: [0] };

export interface Tuning {
  proposal: Proposal;
  /** Under this loss no scenario has a weight, so the batches keep only a sketch of them. */
  floor: number;
  /** The direction among the normals along which GLR differentiates. */
  pivot?: Float64Array;
  pilotSamples: number;
}

export interface Nested {
  inner: number;
  biasCorrection: 'jackknife' | 'pilot' | 'none';
  pilotDraws: number;
}

export interface Batching {
  batches: number;
  batchSize: number;
}

export interface Plan extends Tuning, Batching {
  layers: Layer[];
  nested?: Nested;
  /** Importance sampling reached inputs at which the loss is undefined, and was dropped. */
  gaveUpShifts: boolean;
  /** A run to a tolerance has several rounds, each with fresh random numbers. */
  round: number;
}

export function purposeOf({ round }: Plan, { outerStream }: Layer): number {
  return PURPOSE.firstRound + 2 * round + outerStream;
}
