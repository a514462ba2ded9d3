import { amount } from '../../schemas/fields.js';
import { measureFields, measureKind } from './kind.js';

/** P(L > threshold). It is a probability and not a loss, so it has no distortion and no contributions. */
export const exceedanceProbability = measureKind({
  schema: measureFields('exceedance', 'The probability P(loss > threshold).', {
    threshold: amount.describe('A loss, in money.'),
  }),
  define: ({ threshold }) => ({ jumps: [], threshold, tails: [], needsBody: false }),
});
