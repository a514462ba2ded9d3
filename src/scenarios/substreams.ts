import { SUBSTREAM } from '../sampling/stream.js';

/** The random numbers that a portfolio draws for itself, beside the engine's normals. No two uses may share one. */
export const PORTFOLIO_SUBSTREAM = {
  /** The part of a path that the engine's normals do not cover. */
  path: SUBSTREAM.model,
  /** Today's value of a position that has no closed form. */
  presentValue: SUBSTREAM.model + 1,
  /** Which strike boundaries a scenario is moved onto. */
  boundaryVisits: SUBSTREAM.model + 2,
} as const;
