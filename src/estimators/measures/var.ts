import { rampDistortion, survivalOf } from './definition.js';
import { confidenceLevel, measureFields, measureKind } from './kind.js';

/**
 * VaR = inf{x : P(L ≤ x) ≥ level}. Its distortion jumps from 0 to 1 at s = 1 − level.
 *
 * Rockafellar and Uryasev (2002), "Conditional value-at-risk for general loss distributions", Journal of Banking &
 * Finance 26(7), 1443–1471.
 */
export const valueAtRisk = measureKind({
  schema: measureFields('var', 'Value at risk: the least x with P(loss ≤ x) ≥ level.', { level: confidenceLevel }),
  define: ({ level }) => rampDistortion(survivalOf(level), survivalOf(level)),
});
