import { z } from 'zod';
import { inverseNormal, normalCdf } from '../../numerics/special.js';
import { smoothDistortion } from './definition.js';
import { measureFields, measureKind } from './kind.js';

/**
 * In normal scores the weights are a unit normal centred on λ. Sampling aims this much farther out, to cover its far
 * side.
 */
const SCORES_PAST_CENTRE = 1.5;

/**
 * The Wang transform, g(s) = Φ(Φ⁻¹(s) + λ). For a normal loss it gives the mean plus λ standard deviations.
 *
 * Wang (2000), "A class of distortion operators for pricing financial and insurance risks", Journal of Risk and
 * Insurance 67(1), 15–36.
 */
export const wangTransform = measureKind({
  schema: measureFields('wang', 'The distortion g(s) = Φ(Φ⁻¹(s) + λ) of the survival probability s.', {
    lambda: z.number().min(-5).max(5).describe('The shift λ, in standard deviations.'),
  }),
  define({ lambda }) {
    const outwards = lambda < 0 ? -SCORES_PAST_CENTRE : SCORES_PAST_CENTRE;
    return smoothDistortion((s) => normalCdf(inverseNormal(s) + lambda), [normalCdf(-lambda - outwards)]);
  },
});
