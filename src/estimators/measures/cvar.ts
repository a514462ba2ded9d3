import { rampDistortion, survivalOf } from './definition.js';
import { confidenceLevel, measureFields, measureKind } from './kind.js';

/**
 * CVaR = VaR + E[(L − VaR)⁺]/(1 − level), which holds for a loss with atoms too. Its distortion is
 * g(s) = min(s/(1 − level), 1).
 *
 * Rockafellar and Uryasev (2002), "Conditional value-at-risk for general loss distributions", Journal of Banking &
 * Finance 26(7), 1443–1471.
 */
export const conditionalValueAtRisk = measureKind({
  schema: measureFields('cvar', 'Conditional value at risk: VaR + E[(loss − VaR)⁺]/(1 − level).', {
    level: confidenceLevel,
  }),
  define: ({ level }) => rampDistortion(0, survivalOf(level)),
});
