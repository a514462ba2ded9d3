import { z } from 'zod';
import { smoothDistortion } from './definition.js';
import { measureFields, measureKind } from './kind.js';

/** Most of the weight lies within the survival probability 1/a. Up to this a, that is a quarter or more: not a tail. */
const MILD_AVERSION = 4;

/**
 * The exponential distortion, g(s) = (1 − e^(−as))/(1 − e^(−a)).
 *
 * Wang (1996), "Premium calculation by transforming the layer premium density", ASTIN Bulletin 26, 71–92.
 */
export const exponentialDistortion = measureKind({
  schema: measureFields('exponential', 'The distortion g(s) = (1 − e^(−as))/(1 − e^(−a)).', {
    aversion: z.number().gt(0).max(1e6).describe('The pure number a; the larger it is, the more large losses count.'),
  }),
  define({ aversion }) {
    const tails = aversion > MILD_AVERSION ? [1 / aversion] : [];
    return smoothDistortion((s) => Math.expm1(-aversion * s) / Math.expm1(-aversion), tails);
  },
});
