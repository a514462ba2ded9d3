import { z } from 'zod';
import { smoothDistortion } from './definition.js';
import { measureFields, measureKind } from './kind.js';

/** Sampling aims at the loss beyond which only this share of the weight is left. */
const WEIGHT_BEYOND_TAIL = 0.02;
/** A small exponent would put that loss farther out than a pilot's few rounds can reach. */
const THINNEST_TAIL = 1e-9;

/**
 * The proportional hazard transform, g(s) = s^exponent.
 *
 * Wang (1996), "Premium calculation by transforming the layer premium density", ASTIN Bulletin 26, 71–92.
 */
export const powerDistortion = measureKind({
  schema: measureFields('power', 'The distortion g(s) = s^exponent.', {
    exponent: z.number().gt(0).max(100).describe('A pure number; under 1, large losses count for more.'),
  }),
  define({ exponent }) {
    const tails = exponent < 1 ? [Math.max(WEIGHT_BEYOND_TAIL ** (1 / exponent), THINNEST_TAIL)] : [];
    return smoothDistortion((s) => s ** exponent, tails);
  },
});
