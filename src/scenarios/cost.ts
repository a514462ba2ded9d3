// What drawing scenarios costs, for planning. The times are rough, and need only be right within a factor of about two.
import { BLOCK } from '../numerics/block.js';

export interface ScenarioCost {
  nanosecondsPerScenario: number;
  /** Working memory. */
  bytes: number;
}

export const ROW_BYTES = BLOCK * Float64Array.BYTES_PER_ELEMENT;
/** A uniform and its inverse normal. */
export const NANOSECONDS_PER_NORMAL = 9;
/** One multiply-add of a matrix product. */
export const NANOSECONDS_PER_MULTIPLICATION = 0.15;
/** An entry of a correlation's root, and one of its inverse. */
export const BYTES_PER_MULTIPLICATION = 2 * Float64Array.BYTES_PER_ELEMENT;
